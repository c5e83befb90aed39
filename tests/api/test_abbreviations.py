"""Short names of the statistics of `predict`."""

import pandas as pd
import pytest

import discrim

SHORT = {
    "classification": "c cl class CLASS",
    "pr": "p",
    "mahalanobis": "mah mahal",
    "dscore": "dsc",
    "clscore": "cls clsc",
    "looclass": "looc",
    "loopr": "loop",
    "loomahal": "loom",
}


@pytest.mark.parametrize("name", SHORT)
def test_a_short_name_means_the_full_one(name, iris):
    model = discrim.lda(iris, group="iris")
    for word in SHORT[name].split():
        assert model.predict(statistic=word).equals(model.predict(statistic=name))


def test_a_file_s_columns_have_the_full_names(iris, tmp_path):
    model = discrim.lda(iris, group="iris")
    model.predict_to(tmp_path / "p.csv", statistic=["class", "mahal", "mahalanobis"], group="Setosa")
    assert list(pd.read_csv(tmp_path / "p.csv")) == ["classification", "mahalanobis_Setosa"]


@pytest.mark.parametrize("word", ["", "loo", "classes", "mahal"])
def test_what_is_too_short_or_not_the_method_s_is_refused(word, iris):
    with pytest.raises(discrim.OptionError, match="not available; use one of 'classification'"):
        discrim.knn(iris, group="iris", k=3).predict(statistic=word)
