"""Accuracy, clusters, permutations, typicality and kernel densities from the shell, against the library."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import discrim


@pytest.fixture
def plants(iris):
    """The clusters' column is numeric, and must not become a variable."""
    frame = iris.assign(plant=np.arange(150) // 3 * 7 % 50)
    frame.to_csv("plants.csv", index=False)
    return frame


def test_clusters_and_permutations_imply_a_cross_validation(cli, plants):
    line = "lda plants.csv --group iris --clusters plant --permutations 9 --seed 4 --format json"
    stored = cli(line).stored
    model = discrim.lda(plants, "seplen-petwid", group="iris")
    expected = model.validate(clusters="plant", permutations=9, seed=4)
    assert stored["varlist"] == model.variables
    assert stored["validation"] == json.loads(expected.to_json())["stored"]
    assert "--clusters needs the rows in memory" in cli(f"{line} --stream", 2).err
    assert "--clusters 'plant' cannot also be" in cli(line.replace("--group", "petlen plant --group"), 2).err


def test_a_kernel_model_is_saved_and_reported_on(cli, iris):
    cli("kernel iris.csv --group iris --radius 3 --kernel biweight --nopooled --metric diagonal --save k.npz")
    model = discrim.kernel(iris, group="iris", radius=3, kernel="biweight", pooled=False, metric="diagonal")
    assert_allclose(cli("predict k.npz iris.csv --statistic density").table(), model.predict(iris, "density"))
    expected = model.estat.accuracy(looclass=True, level=90)
    for form in ("text", "json", "markdown", "latex"):
        shown = cli(f"estat k.npz accuracy --looclass --level 90 --format {form}").out
        assert shown == getattr(expected, f"to_{form}")() + "\n"
    pytest.importorskip("matplotlib")
    assert 'alt="ROC curves, leave-one-out"' in cli("estat k.npz accuracy --looclass --format html").out


def test_the_fitted_rows_typicalities_leave_each_row_out(cli, iris):
    cli("lda iris.csv --group iris --classified rows.csv --statistic typicality")
    assert_allclose(pd.read_csv("rows.csv"), discrim.lda(iris, group="iris").predict(statistic="typicality"))


def test_clusters_are_told_apart_as_they_are_written(cli, iris):
    iris.assign(s=[f"{n // 50}.{n // 5 % 10 + 1}" for n in range(150)]).to_csv("s.csv", index=False)
    assert "30 clusters" in cli("lda s.csv --group iris --clusters s --validation jackknife").out


def test_a_page_does_without_a_plot_that_cannot_be_drawn(cli, saved):
    pytest.importorskip("matplotlib")
    done = cli("estat iris.npz accuracy --where 'in 1/50' --format html")
    assert "lacks a plot" in done.err
    assert "Accuracy on 50" in done.out
