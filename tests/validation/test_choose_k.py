"""choose_k beside a separate knn fit at each k, and beside its definition."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim

COSTS = np.array([[0, 1, 4], [9, 0, 1], [1, 2, 0]])


def sample(shape, n=90):
    rng = np.random.default_rng(3)
    y = rng.choice(3, n, p=[0.5, 0.3, 0.2])
    x = rng.normal(size=(n, 4)) + rng.normal(size=(3, 4))[y]
    return {"normal": x, "grid": x.round(), "bits": 1.0 * (x > 0)}[shape], y


def padded(counts, width):
    return np.pad(counts, [(0, 0), (0, width - counts.shape[1])])


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ("normal", {}),
        ("normal", {"priors": "proportional"}),
        ("grid", {"priors": "proportional", "weights": np.arange(90) % 4}),
        ("grid", {"measure": "L1", "where": "in 11/80"}),
        ("bits", {"measure": "Jaccard"}),
        ("normal", {"measure": "correlation"}),
        ("normal", {"priors": [0, 0.5, 0.5]}),
        ("normal", {"priors": "proportional", "costs": COSTS}),
        ("normal", {"priors": "proportional", "threshold": 0.6}),
        ("grid", {"costs": COSTS, "threshold": 0.5}),
        ("normal", {"mahalanobis": True}),
        ("normal", {"mahalanobis": True, "noupdate": True}),
        ("normal", {"mahalanobis": True, "measure": "L1", "where": "in 1/30"}),
    ],
)
def test_the_tables_equal_those_of_a_fit_at_each_k(shape, options):
    x, y = sample(shape)
    counts = discrim.choose_k(x, group=y, max_k=12, **options).counts
    fitting = {name: value for name, value in options.items() if name != "noupdate"}
    for k, table in enumerate(counts, start=1):
        estat = discrim.knn(x, group=y, k=k, **fitting).estat
        expected = estat.classtable(looclass=True, noupdate="noupdate" in options).counts
        assert_array_equal(table, padded(expected, table.shape[1]))


@pytest.mark.parametrize("groups", [2, 5])
def test_many_rows_and_a_large_k(groups):
    rng = np.random.default_rng(groups)
    y = rng.integers(0, groups, 25_000)
    x = (rng.normal(size=(len(y), 2)) + y[:, None]).round(2)
    counts = discrim.choose_k(x, group=y, max_k=50, priors="proportional").counts
    for k in (1, 2, 33, 50):
        expected = discrim.knn(x, group=y, k=k, priors="proportional").estat.classtable(looclass=True).counts
        assert_array_equal(counts[k - 1], padded(expected, groups + 1))


@pytest.mark.parametrize("costs", [None, COSTS])
def test_a_tie_counts_as_its_share_of_an_error(costs):
    x, y = sample("normal")
    choice = discrim.choose_k(x, group=y, max_k=10, priors="proportional", costs=costs)
    order = np.argsort(((x[:, None] - x) ** 2).sum(axis=2), axis=1)[:, 1:]
    loss, totals = 1 - np.eye(3) if costs is None else costs, []
    for k in range(1, 11):
        expected = np.array([np.bincount(y[near[:k]], minlength=3) for near in order]) @ loss
        tied = expected == expected.min(axis=1, keepdims=True)
        errors = 1 - tied[np.arange(len(y)), y] / tied.sum(axis=1)
        assert_allclose(choice.erate[k - 1], [*(errors[y == g].mean() for g in range(3)), errors.mean()])
        totals.append(((loss[y] * tied).sum(axis=1) / tied.sum(axis=1)).mean())
    assert choice.counts[:, :, -1].any()
    assert_allclose((choice.erate if costs is None else choice.cost)[:, -1], totals)
    assert choice.k == np.argmin(np.round(totals, 12)) + 1


def test_a_row_below_the_threshold_is_a_whole_error():
    choice = discrim.choose_k([0, 1, 3, 10, 11, 13], group=list("AAABBB"), threshold=0.9)
    assert_array_equal(choice.erate[:, -1], [0, 0, 1, 1, 1])
    assert choice.k == 1


@pytest.mark.parametrize("measure", ["L2", "L1"])
def test_a_row_whose_refit_is_singular_is_unclassified(measure):
    x, y = sample("normal", 20)
    x[:, 0] = np.arange(20) == 4
    with pytest.warns(discrim.DiscrimWarning, match="first row 5"):
        choice = discrim.choose_k(x, group=y, max_k=1, mahalanobis=True, measure=measure)
    assert_array_equal(choice.counts[0, :, -1], np.arange(3) == y[4])


def test_the_report_marks_the_best_k_and_survives_a_pickle(iris):
    choice = pickle.loads(pickle.dumps(discrim.choose_k(iris, group="iris", max_k=5)))
    assert "0.0333 *" in str(choice)
    assert "k = 5 has the least error" in str(choice)
    assert "largest k tried" in str(choice)
    assert_allclose(choice.to_frame()["Total"], choice.erate[:, -1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_k": 150}, "149 other rows"),
        ({"max_k": 0}, "max_k=0"),
        ({"ties": "first"}, "give ties to knn"),
        ({"noupdate": True}, "mahalanobis"),
        ({"maxk": 3}, "Did you mean 'max_k'"),
    ],
)
def test_bad_options_are_named(iris, options, message):
    with pytest.raises(discrim.OptionError, match=message):
        discrim.choose_k(iris, group="iris", **options)


def test_tables_that_would_fill_the_memory_are_refused():
    with pytest.raises(discrim.OptionError, match="67 or less"):
        discrim.choose_k(np.arange(2000.0), group=np.arange(2000) % 1000, max_k=100)
