"""Listing the neighbours."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import discrim
import formulas
from discrim import OptionError


def listed(x, weights, point, k, measure, s2d):
    """Rows and distances, with each row repeated by its weight."""
    rows = np.arange(len(x)).repeat(weights)
    apart = np.array([formulas.dissimilarity(measure, point, row, s2d) for row in x])[rows]
    order = np.argsort(apart.round(11), kind="stable")[:k]
    apart = np.where(apart < 1e-12, 0, apart)[order]
    return rows[order], apart if measure in formulas.DISSIMILARITIES or s2d == "oneminus" else np.sqrt(apart)


@pytest.fixture
def gappy():
    """Row 0 is passed over, row 2 is incomplete, and row 4 has no weight."""
    values = {"a": [0, 1, np.nan, 3, 4, 7, 15], "g": list("uuuvvvu"), "w": [1, 1, 1, 1, 0, 1, 1]}
    frame = pd.DataFrame(values, index=list("tuvwxyz"))
    return frame, {"varlist": "a", "group": "g", "weights": "w", "where": "a != 0", "k": 2}


@pytest.mark.parametrize("measure", [*formulas.DISSIMILARITIES, *formulas.SIMILARITIES, *formulas.BINARY])
@pytest.mark.parametrize("s2d", ["standard", "oneminus"])
def test_rows_and_distances_equal_their_formula(measure, s2d):
    rng = np.random.default_rng(len(measure))
    x = rng.integers(0, 2, (30, 6)) if measure in formulas.BINARY else rng.integers(-2, 3, (30, 3)) / 10
    x = x[np.ptp(x, axis=1) > 0]
    x, new = np.vstack([x[5:], x[[5] * 8]]), x[:7]
    y = rng.integers(0, 3, len(x))
    w = rng.integers(1, 4, len(x)) if s2d == "standard" else np.ones(len(x), int)
    model = discrim.knn(x, group=y, weights=w, k=6, measure=measure, s2d=s2d)
    for near, points, weights in [
        (model.neighbours(new), new, [w] * len(new)),
        (model.neighbours(), x, w - np.eye(len(x), dtype=int)),
    ]:
        cases = [listed(x, each, point, 6, measure, s2d) for point, each in zip(points, weights, strict=True)]
        rows, distances = zip(*cases, strict=True)
        assert_array_equal(near.rows, rows)
        assert_allclose(near.distances, distances)
        assert_array_equal(near.groups, y[near.rows])


@pytest.mark.parametrize(
    ("options", "metric"), [({"standardize": True}, "seuclidean"), ({"mahalanobis": True}, "mahalanobis")]
)
def test_distances_are_those_after_the_transformation(options, metric):
    x, y = formulas.clouds(1)
    inverse = np.linalg.inv(formulas.pooled_covariance(x, y))
    apart = cdist(
        x, x, metric, **{"V": x.var(axis=0, ddof=1)} if "standardize" in options else {"VI": inverse}
    )
    near = discrim.knn(x, group=y, k=1, **options).neighbours(k=44)
    assert_array_equal(near.rows, apart.argsort()[:, 1:])
    assert_allclose(near.distances, np.sort(apart)[:, 1:])


@pytest.mark.parametrize(("unit", "far"), [(1e-150, 1), (1e150, 1), (1e-150, 1e150), (1, 1e150)])
@pytest.mark.parametrize("measure", ["euclidean", "sqeuclidean", "cityblock"])
def test_distances_keep_their_units_at_extreme_scales(unit, far, measure):
    x, y = formulas.clouds(2)
    x, new = x * unit, np.vstack([x[:4] * 1.1 * far * unit, np.zeros(3)])
    near = discrim.knn(x, group=y, k=3, measure=measure).neighbours(new)
    assert_allclose(near.distances, np.sort(cdist(new, x, measure))[:, :3])


def test_positions_count_the_rows_that_were_left_out(gappy):
    frame, options = gappy
    model = discrim.knn(frame, **options | {"where": "in 2/7"})
    own, new = model.neighbours(), model.neighbours(frame, where="in 1/3", k=1)
    assert own.queries.tolist() == [1, 2, 3, 4, 5, 6]
    assert own.rows.tolist() == [[3, 5], [-1, -1], [1, 5], [-1, -1], [3, 1], [5, 3]]
    assert model.neighbours(where="a > 5").rows.tolist() == [[3, 1], [5, 3]]
    assert new.rows.tolist() == [[1], [1], [-1]]
    assert_array_equal(new.distances, [[1], [0], [np.nan]])
    assert new.groups.tolist() == [["u"], ["u"], [None]]
    lines = [line.replace("|", "").split() for line in str(model.neighbours(frame[2:4], k=1)).splitlines()]
    assert ["0", "1", "-1", ".", "."] in lines
    assert ["1", "1", "3", "v", "0"] in lines
    assert own.to_frame().loc[(6, 2)].tolist() == [3, "v", 12]


def test_files_in_chunks_give_the_same(gappy, tmp_path, monkeypatch):
    monkeypatch.setattr("discrim.files._text.BLOCK_BYTES", 300)
    monkeypatch.setattr("discrim.files._input.PIECE_BYTES", 150)
    frame, options = pd.concat([gappy[0]] * 30), gappy[1]
    frame.to_csv(path := tmp_path / "rows.csv", index=False)
    whole = discrim.knn(frame, **options)
    with discrim.scan(path) as table:
        model = discrim.knn(table, **options)
        assert_array_equal(model.neighbours().rows, whole.neighbours().rows)
        assert_array_equal(model.neighbours(table).rows, whole.neighbours(frame).rows)


def test_saved_models_list_too(gappy, tmp_path):
    frame, options = gappy
    model, loaded = discrim.knn(frame, **options), {}
    for rows in (True, False):
        model.save(path := tmp_path / "model.npz", rows=rows)
        loaded[rows] = discrim.load(path)
    for again in (loaded[True], pickle.loads(pickle.dumps(model))):
        assert again.neighbours(frame[-1:]).rows.tolist() == [[6, 5]]
        assert str(again.neighbours()) == str(model.neighbours())
    bare = loaded[False].neighbours(frame[-1:])
    assert loaded[False].e["community"][bare.rows[0], 0].tolist() == [15, 7]
    assert "only its usable rows are counted" in str(bare)


def test_a_row_without_a_direction_has_no_neighbours():
    x, y = formulas.clouds(0)
    with pytest.warns(discrim.DiscrimWarning, match="1 row without a result"):
        near = discrim.knn(x, group=y, k=1, measure="angular").neighbours([[0, 0, 0], 2 * x[7]])
    assert near.rows.tolist() == [[-1], [7]]
    assert_array_equal(near.distances, [[np.nan], [0]])


def test_no_rows_give_an_empty_list(iris):
    assert discrim.knn(iris, group="iris", k=3).neighbours(iris, where="seplen > 99").rows.shape == (0, 3)


def test_many_copies_of_a_row_are_not_each_met_by_each_other():
    n = 200_000
    rows = discrim.knn(np.arange(n)[:, None] % 2, group=np.arange(n) % 3, k=2).neighbours().rows
    assert rows[:4].tolist() == [[2, 4], [3, 5], [0, 4], [1, 5]]
    assert_array_equal(rows[4:], np.tile([[0, 2], [1, 3]], (n // 2 - 2, 1)))


def test_what_cannot_be_listed_is_refused(iris):
    model = discrim.knn(iris, group="iris", k=3)
    assert model.neighbours(iris[:1], k=150).rows.shape == (1, 150)
    for k, message in [(150, "k=150 is more than the 149 other rows"), (0, "k=0"), (1.5, "whole number")]:
        with pytest.raises(OptionError, match=message):
            model.neighbours(k=k)
    with pytest.raises(OptionError, match="use a smaller k, or choose fewer rows"):
        discrim.knn(iris, group="iris", k=10**7, weights=np.full(150, 10**6)).neighbours()
    with pytest.raises(OptionError, match="not available after lda; fit knn"):
        discrim.lda(iris, group="iris").neighbours()


def test_the_published_neighbours_of_the_cycles_data(example):
    near = discrim.knn(example("cycles"), group="PHASEN", k=5).neighbours(where="in 1/1")
    assert (near.rows + 1).tolist() == [[18, 56, 55, 22, 17]]
    assert_allclose(near.distances, [[7.217403, 8.511968, 8.988159, 12.134649, 12.410467]], atol=5e-7)
