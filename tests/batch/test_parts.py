"""However a table is cut into parts, it gives what the whole gives, or a refusal."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

import discrim
from discrim import DiscrimError, OptionError

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")

MEASUREMENTS = ["seplen", "sepwid", "petlen", "petwid"]
METHODS = [discrim.lda, discrim.qda, discrim.candisc, partial(discrim.knn, k=4), discrim.logistic]
STATISTICS = ["classification", "pr", "looclass", "loopr", "mahalanobis", "loomahal", "clscore", "dscore"]
CONDITIONS = [None, "in 7/131", "age > 24", "not (age <= 24) or town == 'Ayr'", "use", slice(11, None)]


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def random_table(rng, n=140):
    kind = rng.integers(0, 3, n)
    kind[:12] = 2
    columns = {
        "a": 1e4 + rng.normal(size=n) + kind,
        "b": rng.integers(0, 4, n) + (kind == 1) * 1.0,
        "town": rng.choice(["Ayr", "Ely", "Rye"], n),
        "kind": np.array(["low", "mid", "high"])[kind],
        "age": rng.integers(20, 50, n) * 1.0,
        "use": (rng.random(n) < 0.9) * 1.0,
        "w": rng.integers(0, 4, n) * 1.0,
    }
    frame = pd.DataFrame(columns)
    return frame.mask(rng.random(frame.shape) < 0.02).assign(id=np.arange(n) * 7)


def cut(table, rng, form, folder):
    """Some parts are empty, and some have a single row."""
    cuts = rng.integers(0, len(table), 4).tolist()
    edges = sorted([0, *cuts, cuts[0], cuts[1] + 1, len(table)] + [0] * rng.integers(2))
    parts = [table.iloc[start:stop] for start, stop in pairwise(edges)]
    if form == "dask":
        return dd.from_map(lambda part: part, parts, meta=table.iloc[:0])
    schema = pa.Schema.from_pandas(table, preserve_index=False)
    with pq.ParquetWriter(folder / "parts.parquet", schema) as writer:
        for part in parts:
            writer.write_table(pa.Table.from_pandas(part, schema, preserve_index=False))
    return discrim.scan(folder / "parts.parquet")


def outcome(call):
    try:
        result = call()
    except DiscrimError as error:
        return str(error)
    return result.compute() if dask.is_dask_collection(result) else result


@pytest.fixture
def assert_same(assert_same_report):
    def compare(ours, theirs):
        ours, theirs = outcome(ours), outcome(theirs)
        if isinstance(ours, str) or isinstance(theirs, str):
            assert ours == theirs
        elif isinstance(theirs, pd.DataFrame | pd.Series):
            assert ours.index.tolist() == theirs.index.tolist()
            if theirs.ndim == 1:
                assert ours.fillna("").tolist() == theirs.fillna("").tolist()
            else:
                assert list(ours) == list(theirs)
                assert_allclose(ours, theirs, rtol=1e-6, atol=1e-7)
        else:
            assert_same_report(ours, theirs)
        return not isinstance(theirs, str)

    return compare


@pytest.mark.parametrize("seed", range(20))
def test_random_parts_give_what_the_whole_table_gives(seed, assert_same, tmp_path):
    rng, method = np.random.default_rng(seed), METHODS[seed % 5]
    table = random_table(rng)
    parts = cut(table, rng, ("dask", "file")[seed // 5 % 2], tmp_path)
    fitted, further = (CONDITIONS[place] for place in rng.integers(len(CONDITIONS), size=2))
    options = {
        "group": "kind",
        "weights": rng.choice([None, "w"]),
        "where": fitted,
        "ties": "random",
        "seed": 1,
    }
    options |= {"priors": rng.choice(["equal", "proportional"]), "threshold": rng.choice([0, 0.5])}
    varlist = rng.choice(["a b", "a i.town", "b ib(freq).town a"])
    ours, theirs = (method(data, varlist, **options) for data in (parts, table))
    assert assert_same(lambda: ours, lambda: theirs)

    reports = {
        "classtable": [{"probabilities": True}, {"looclass": True}],
        "errorrate": [{"pp": True, "count": True, "weights": "b"}],
        "list": [{"id": "id", "varlist": True}, {"loopr": True}],
        "summarize": [{}],
        "grsummarize": [{"sd": True, "min": True, "max": True}, {"median": True}],
    }
    answered = 0
    # The rows of the fit, and then the table passed again to the model that holds them.
    for model, data, whole in ((ours, None, None), (theirs, parts, table)):
        for name, variants in reports.items():
            for asked in variants:
                answered += assert_same(
                    partial(getattr(model.estat, name), data, where=further, **asked),
                    partial(getattr(theirs.estat, name), whole, where=further, **asked),
                )
        for statistic in STATISTICS:
            answered += assert_same(
                partial(model.predict, data, statistic, where=further),
                partial(theirs.predict, whole, statistic, where=further),
            )
        several = ["classification", "pr", "loopr"][: 2 + (method is not discrim.logistic)]
        model.predict_to(tmp_path / "ours.csv", data, several, id="id", where=further)
        theirs.predict_to(tmp_path / "theirs.csv", whole, several, id="id", where=further)
        pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / name) for name in ("ours.csv", "theirs.csv")))
    for name in {name for name in dir(ours.estat) if name[0] != "_"} - reports.keys():
        answered += assert_same(getattr(ours.estat, name), getattr(theirs.estat, name))
    assert answered >= 17  # what logistic offers, which is least


@pytest.fixture(params=["dask", "file"])
def numbered(request, iris, tmp_path):
    """In memory, and in parts."""
    table = iris.assign(n=range(150), b=np.arange(150)[::-1] * 2, name=[f"p {i}" for i in range(150)])
    table = table.assign(day=pd.date_range("2020-01-01", periods=150), iris=table["iris"].astype(str))
    return table, cut(table, np.random.default_rng(0), request.param, tmp_path)


@pytest.mark.parametrize(
    "where",
    [
        "n.isin(n.nlargest(120))",
        "n >= n.iat[-1] - 120",
        "n in b",
        "n.isin(b)",
        "n not in [b]",
        "seplen > seplen.values[0]",
        "seplen > seplen[3]",
        "seplen > seplen.skew()",
        "seplen > seplen.T.mean()",
        "n @ b > n",
        "n.where(n > 9).fillna(0, limit=3) >= 0",
        "name.astype('category').cat.codes > 9",
        "name.str.cat() != name",
        "day.dt.year.rank() > 0",
    ],
)
def test_a_condition_across_rows_is_refused_in_parts(where, numbered):
    with pytest.raises(OptionError, match="would see only one chunk"):
        discrim.lda(numbered[1], MEASUREMENTS, group="iris", where=where)


@pytest.mark.parametrize(
    "where",
    [
        "n % 3 != 0 & ~(seplen < 4.6) | `b` == 4",
        "10 <= n < 140 and n not in [20, -1]",
        "n.between(sepwid, b * 9) and seplen.round().isin([5, 6])",
        "abs(log(seplen) - 1.7) < 0.25 and seplen < inf",
        "name.str.strip().str[-1] != '0' and not name.str.contains('13')",
        "day.dt.day > 5 and day < '2020-05-20'",
        "seplen.where(n > 9).fillna(5).astype('int') > 4",
        "index > 20",
    ],
)
def test_a_condition_that_works_row_by_row_runs_in_parts(where, numbered):
    table, parts = numbered
    expected = len(table.query(where, engine="python"))
    assert discrim.lda(parts, MEASUREMENTS, group="iris", where=where).e["N"] == expected < 150


def test_a_method_that_gathers_its_rows_may_look_across_them(numbered):
    assert discrim.knn(numbered[1], MEASUREMENTS, group="iris", k=3, where="n in b").e["N"] == 75


def test_the_rows_in_which_a_condition_reads_a_missing_value_are_counted(iris, tmp_path):
    table = iris.assign(age=[np.nan, 10, 30] * 50)
    for data in (table, dd.from_pandas(table, 4)):
        fit = partial(discrim.lda, data, MEASUREMENTS, group="iris")
        assert "read a missing value in 50 rows, and chose 0 of them" in str(fit(where="age > 20"))
        assert "in 50 rows, and chose 50 of them" in str(fit(where="not (age <= 20)", notable=True))
        assert "missing value" not in str(fit(where="age.notna() and age > 20"))
        assert "in 40 rows, and chose 0" in str(fit(where="in 1/120").estat.errorrate(where="age > 20"))
    discrim.lda(table, MEASUREMENTS, group="iris", where="age > 20").save(tmp_path / "m.npz")
    assert "in 50 rows, and chose 0" in str(discrim.load(tmp_path / "m.npz"))


def test_a_lazy_prediction_knows_each_rows_place_whatever_dask_does_to_the_partitions(iris, tmp_path):
    wide = iris.assign(**{f"o{j}": np.arange(150.0) for j in range(9)})
    dd.from_pandas(wide, npartitions=6).to_parquet(tmp_path / "p")
    model = discrim.lda(iris, group="iris")
    tied = discrim.knn({"seplen": [5, 5, 5], "g": ["a", "b", "c"]}, group="g", k=3, ties="random", seed=1)
    for frame in (dd.read_parquet(tmp_path / "p"), dd.from_pandas(wide, npartitions=6)):
        assert model.predict(frame, where="in 101/150").compute().index.tolist() == list(range(100, 150))
        assert len(model.predict(frame, where="in 1/60").compute()) == 60
        assert model.predict(frame, where="in 1/20").tail(3).empty
        assert (
            len(discrim.lda(frame, MEASUREMENTS, group="iris", where="in 11/140").predict().compute()) == 130
        )
        drawn, expected = tied.predict(frame), tied.predict(wide).tolist()
        assert drawn.compute().tolist() == frame.assign(drawn=drawn).compute()["drawn"].tolist() == expected
        assert drawn.partitions[4].compute().tolist() == expected[100:125]
    assert drawn.loc[110:130].compute().tolist() == expected[110:131]


def test_a_condition_is_not_tried_on_dasks_stand_in_for_the_rows(iris):
    frame = dd.from_pandas(iris.assign(site=[1, 2] * 75), npartitions=3)
    frame["site"] = frame["site"].astype("category")
    model = discrim.lda(iris, group="iris")
    assert len(model.predict(frame, where="site == 1").compute()) == 75
    with pytest.raises(OptionError, match="Did you mean 'site'"):
        model.predict(frame, where="sight == 1")


@pytest.mark.parametrize("first", ["a", None])
def test_a_later_part_may_have_more_categories_than_a_parquet_outputs_first(first, iris, tmp_path):
    ids = [first] * 200 + [f"k{i}" for i in range(200)]
    frame = dd.from_pandas(iris.iloc[np.arange(400) % 150].assign(k=ids).reset_index(), npartitions=2)
    frame["k"] = frame["k"].astype("category")
    discrim.lda(iris, group="iris").predict_to(tmp_path / "o.parquet", frame, id="k")
    assert pq.read_table(tmp_path / "o.parquet")["k"].to_pylist() == ids


def test_the_analyses_that_need_all_rows_gather_them(numbered):
    for analysis in (discrim.discriminate, discrim.choose_k):
        assert len({str(analysis(data, MEASUREMENTS, group="iris")) for data in numbered}) == 1
