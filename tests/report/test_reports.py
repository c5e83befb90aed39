"""What results look like as text, HTML, Markdown, LaTeX, JSON and frames."""

import json
import pickle
from xml.etree import ElementTree

import numpy as np
import pytest

import discrim
from discrim.report import format_number

ODD_LABELS = ["<b>a&b</b>", "$5_|*x*\n%", "\\日本{#}"]


@pytest.fixture
def lda(iris):
    return discrim.lda(iris, group="iris")


def words(result):
    """The printed lines without rules, bars and padding."""
    lines = (" ".join(line.replace("|", " ").split()) for line in str(result).splitlines())
    return [line for line in lines if line.strip("-+")]


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        (0.81923192, "%9.0g", ".8192319"),
        (-2.10510645, "%9.0g", "-2.105106"),
        (2.8104603, "%9.0g", "2.81046"),
        (0.99999999, "%9.0g", "1"),
        (1200.0, "%9.0g", "1200"),
        (123456789.0, "%9.0g", "1.23e+08"),
        (-1e-9, "%9.0g", "-1.00e-09"),
        (-0.0016997149, "%11.0g", "-.001699715"),
        (-1e-9, "%7.4f", "0.0000"),
        (1058, "%9.0fc", "1,058"),
        (0.25, ".1%", "25.0%"),
        (np.nan, "%7.4f", "."),
    ],
)
def test_number_formats(value, spec, text):
    assert format_number(value, spec) == text


def test_default_output_has_the_manuals_rows_and_columns(lda):
    assert words(lda) == [
        "Linear discriminant analysis",
        "Variables: seplen, sepwid, petlen, petwid",
        "Resubstitution classification summary",
        "Classified",
        "True iris Setosa Versicolor Virginica Total",
        *["Setosa Number 50 0 0 50", "Percent 100.00 0.00 0.00 100.00"],
        *["Versicolor Number 0 48 2 50", "Percent 0.00 96.00 4.00 100.00"],
        *["Virginica Number 0 1 49 50", "Percent 0.00 2.00 98.00 100.00"],
        *["Total Number 50 49 51 150", "Percent 33.33 32.67 34.00 100.00"],
        "Priors 0.3333 0.3333 0.3333",
    ]
    assert len({line.rindex("|") for line in str(lda).splitlines() if "|" in line}) == 1


def test_table_options_leave_parts_out(lda):
    estat = lda.estat
    bare = estat.classtable(nopercents=True, nopriors=True, nototals=True, title="Mine")
    assert words(bare)[0] == "Mine"
    assert bare.to_frame().to_numpy().tolist() == [[50, 0, 0], [0, 48, 2], [0, 1, 49]]
    assert "percents" not in bare.stored
    assert estat.classtable(norowtotals=True).to_frame().shape == (9, 3)
    assert estat.classtable(nocoltotals=True).to_frame().shape == (7, 4)
    assert words(estat.errorrate(nopriors=True, nototal=True))[-1] == "Error rate 0 .04 .02"
    assert words(estat.grsummarize(min="%4.1f", max="%4.1f", transpose=True, nototal=True))[-1] == (
        "Virginica 4.9 7.9 2.2 3.8 4.5 6.9 1.4 2.5"
    )
    assert (
        words(estat.summarize(noheader=True, labels={"iris": "Species"}))[1]
        == "groupvar iris 2 .8192319 1 3 Species"
    )
    assert words(estat.correlations(format="%4.2f"))[2] == "seplen 1.00"
    assert words(estat.correlations(format="%4.2f", nohalf=True))[2] == "seplen 1.00 0.53 0.76 0.36"


def test_candisc_prints_its_parts_in_order(iris):
    model = discrim.candisc(iris, group="iris", lootable=True)
    titles = [frame.attrs["title"].split()[:2] for frame in model.to_frames()]
    assert [" ".join(title) for title in titles] == [
        *["Canonical linear", "Standardized canonical", "Canonical structure", "Group means"],
        *["Resubstitution classification", "Leave-one-out classification"],
    ]
    quiet = dict.fromkeys(["nostats", "nocoef", "nostruct", "nomeans", "notable"], True)
    assert len(model.replay(**quiet).to_frames()) == 1


def test_listing_options(iris):
    frame = iris.assign(tag=2**60 + np.arange(150), w=1)
    listing = discrim.lda(frame, "seplen-petwid", group="iris", weights="w").estat.list
    assert words(listing(misclassified=True))[2] == "71 Versicolor Virginica * 0.0000 0.2532 0.7468 1"
    last = {"where": "in 71/71", "weight": False, "nopr": True}
    assert words(listing(**last, id="tag", nolabel=True, nostar=True))[-1] == f"{2**60 + 70} 2 3"
    assert words(listing(**last, noobs=True, notrue=True, varlist="last"))[-1] == "Virginica 5.9 3.2 4.8 1.8"
    assert (
        words(listing(**last, noclass=True, loopr=True, pr_format="%4.1f"))[-1] == "71 Versicolor 0.0 0.2 0.8"
    )
    assert [str(listing(separator=n)).count("\n---") for n in (0, 5, 50)] == [1, 30, 3]
    assert "No observations" in str(listing(where="in 1/5", misclassified=True))


def test_a_long_listing_is_whole_or_says_that_it_is_not(iris, lda):
    listing = lda.estat.list(iris.loc[np.tile(range(150), 8)])
    assert words(listing)[-2].startswith("1200 Virginica")
    assert len(listing.to_frame()) == 1200
    assert "first 500 of 1,200 rows" in repr(listing)
    assert "first 500 of 1,200 rows" in listing._repr_html_()


def every_report(model):
    estat = model.estat
    commands = [name for name in dir(estat) if not name.startswith("_")]
    return [model, estat.grsummarize(transpose=True), *(getattr(estat, name)() for name in commands)]


def test_labels_stay_text_in_every_rendering(iris):
    frame = iris.assign(iris=np.repeat(ODD_LABELS, 50)).rename(columns={"iris": "<i>", "seplen": "<b>_"})
    model = discrim.candisc(frame, group="<i>", select="forward")
    for report in every_report(model):
        page = ElementTree.fromstring(report._repr_html_().replace("<br>", "<br/>"))
        assert not {element.tag for element in page.iter()} & {"b", "i"}
        assert "<b>" not in report.to_markdown() + report.to_latex()
        assert len(json.loads(report.to_json())["tables"]) == len(report.to_frames())
        assert str(pickle.loads(pickle.dumps(report))) == str(report)
    table = model.estat.classtable()
    assert r"\$5\_\|\*x\*\\n%" in table.to_markdown()
    assert r"\textbackslash{}日本\{\#\}" in table.to_latex()
    assert set(ODD_LABELS) < set(table.to_frame().columns)
    assert set(ODD_LABELS) < {
        column["name"] for column in json.loads(table.to_json())["tables"][0]["columns"]
    }


def test_json_holds_unrounded_results_and_null_for_missing(lda):
    assert json.loads(lda.to_json())["stored"]["L_std"] == lda.e["L_std"].tolist()
    assert (
        json.loads(lda.estat.classtable(probabilities=True).to_json())["stored"]["avgpostprob"][0][1] is None
    )
