"""Stata's and SPSS's codes survive reading, fitting, saving and writing."""

import pickle
import shlex

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim
from discrim import DiscrimWarning
from discrim.cli import main

LABELS = {"owner": {0: "no", 1: "yes"}, "site": {2: "north", 5: "east", 9: "south"}}


@pytest.fixture
def coded():
    rng, row = np.random.default_rng(0), np.arange(60)
    return pd.DataFrame(
        {"a": rng.normal(size=60) + row % 2, "owner": row % 2, "site": np.array([2, 5, 9])[row % 3]}
    )


@pytest.fixture(params=["dta", "sav"])
def path(request, coded, tmp_path):
    path = tmp_path / f"in.{request.param}"
    getattr(pyreadstat, f"write_{request.param}")(coded, path, variable_value_labels=LABELS)
    return path


def as_stata_sees(path):
    frame, about = pyreadstat.read_dta(path)
    return frame, about.variable_value_labels


@pytest.mark.parametrize("opened", [discrim.read, discrim.scan])
@pytest.mark.parametrize("kept", ["as fitted", "saved", "pickled"])
def test_predictions_are_written_with_the_files_codes(opened, kept, path, coded, tmp_path):
    model, output = discrim.lda(opened(path), "a", group="owner"), tmp_path / "out.dta"
    model.save(tmp_path / "m.npz", keep="site" if opened is discrim.read else ())
    model = {"saved": discrim.load(tmp_path / "m.npz"), "pickled": pickle.loads(pickle.dumps(model))}.get(
        kept, model
    )
    assert model.e["groupvalues"].tolist() == [0, 1]
    for data in [path, discrim.read(path)] + [None] * (opened is discrim.read):
        model.predict_to(output, data, id="site")
        written, labels = as_stata_sees(output)
        assert labels == {"site": LABELS["site"], "classification": LABELS["owner"]}
        assert_array_equal(written["site"], coded["site"])
        assert_array_equal(written["classification"], discrim.lda(coded, "a", group="owner").predict())


@pytest.mark.parametrize(
    ("command", "column"),
    [
        ("lda", "classification"),
        ("discriminate --reallocate", "newgroups"),
        ("nnbrd --k 5", "classification"),
    ],
)
def test_so_are_the_rows_that_a_command_classifies(command, column, path, tmp_path):
    line = f"{command} {path} a --group owner --id site --classified {tmp_path}/out.dta"
    assert main(shlex.split(line)) == 0
    labels = as_stata_sees(tmp_path / "out.dta")[1]
    assert labels["site"] == LABELS["site"]
    assert labels[column].items() >= LABELS["owner"].items()


def test_other_gets_a_code_of_its_own(path, tmp_path):
    discrim.lda(discrim.read(path), "a", group="site", threshold=0.5).predict_to(tmp_path / "out.dta")
    assert as_stata_sees(tmp_path / "out.dta")[1]["classification"] == LABELS["site"] | {10: "Other"}


@pytest.mark.parametrize("opened", [discrim.read, discrim.scan])
def test_a_base_level_and_a_condition_take_the_code(opened, path):
    assert discrim.lda(opened(path), "a ib5.site", group="owner").variables == [
        "a",
        "north.site",
        "south.site",
    ]
    model = discrim.lda(opened(path), "a ib2.site", group="owner", where="site != 5")
    assert (model.variables, model.e["N"]) == (["a", "south.site"], 40)


def test_reports_show_the_codes(path, coded):
    estat = discrim.lda(discrim.read(path).iloc[::-1], "a", group="site").estat
    assert_allclose(estat.summarize().stats[0, [0, 2, 3]], [coded["site"].mean(), 2, 9])
    assert estat.list(nolabel=True).to_frame().iloc[:3, 0].tolist() == [9, 5, 2]


def test_labels_and_bare_codes_name_the_same_groups(path, coded):
    labelled = discrim.read(path)
    expected = discrim.lda(coded, "a i.site", group="owner").estat.classtable().counts
    for fitted, new in ((labelled, coded), (coded, labelled)):
        assert_array_equal(
            discrim.lda(fitted, "a i.site", group="owner").estat.classtable(new).counts, expected
        )


def test_codes_do_not_outlive_their_labels(path):
    frame = discrim.read(path)
    frame["site"] = frame["site"].cat.rename_categories(["x", "y", "z"])
    assert discrim.lda(frame, "a", group="site").e["groupvalues"].tolist() == [1, 2, 3]


def test_a_code_that_stata_cannot_label_is_written_bare(coded, tmp_path):
    labels = {"site": {2: "north", 2.5: "east", 9: "south"}}
    coded["site"] = coded["site"].astype(float).replace(5, 2.5)
    pyreadstat.write_sav(coded, tmp_path / "in.sav", variable_value_labels=labels)
    with pytest.warns(DiscrimWarning, match="cannot label codes such as 2.5"):
        discrim.lda(coded, "a", group="owner").predict_to(
            tmp_path / "out.dta", tmp_path / "in.sav", id="site"
        )
    assert_array_equal(as_stata_sees(tmp_path / "out.dta")[0]["site"], coded["site"])


@pytest.mark.parametrize("unit", ["ty", "th", "tq", "tm", "tw", "td", "tc"])
def test_a_stata_date_is_computed_with_as_its_number(unit, coded, tmp_path):
    days = pd.Timestamp("1950-01-01") + pd.to_timedelta(np.arange(60) * 181, "D")
    coded.assign(t=days).to_stata(path := tmp_path / "t.dta", write_index=False, convert_dates={"t": unit})
    bare = pd.read_stata(path, convert_dates=False)
    where = f"t > {bare['t'][9]}"
    expected = discrim.lda(bare, "a t", group="owner", where=where)
    assert_array_equal(discrim.read(path, codes="t")["t"], bare["t"])
    for data in (discrim.read(path), discrim.scan(path)):
        assert_allclose(discrim.lda(data, "a t", group="owner", where=where).e["means"], expected.e["means"])
        assert (
            discrim.lda(data, "a", group="owner", where="t >= '1960-01-01'").e["N"]
            == (days.year >= 1960).sum()
        )
