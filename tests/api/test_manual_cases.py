"""Every figure that the three Stata entries print, through the public interface."""

import json

import numpy as np
import pytest

import discrim

CASES = 53


@pytest.fixture(scope="module")
def cases(reference_data):
    found = json.loads((reference_data / "expected.json").read_text())
    assert len(found) == CASES
    return found


def fit(case, frame):
    options = case["options"]
    varlist = [f"ibn.{name}" if options.get("indicators") else name for name in case["variables"]]
    settings = {name: options[name] for name in ("k", "measure", "mahalanobis") if name in options}
    command = getattr(discrim, case["method"] or "lda")
    return command(frame, varlist, group=case["group"], where=options.get("fit"), **settings)


def crosstab(case, frame):
    """The counts of a factor's levels in each group are the sums of its indicators."""
    model = discrim.knn(frame, f"ibn.{case['variables'][0]}", group=case["group"], k=1, where="kept")
    summary = model.estat.grsummarize()
    return (summary.mean * summary.count)[:, :-1]


def computed(case, frame):
    options, quantity = case["options"], case["quantity"]
    if quantity == "crosstab":
        return crosstab(case, frame)
    model = fit(case, frame)
    assert model.e["grouplabels"] == case["groups"]
    estat, loo = model.estat, options.get("loo", False)
    shared = {"priors": options.get("priors"), "ties": options.get("ties"), "looclass": loo}
    if options.get("evaluate") != options.get("fit"):
        shared |= {"data": frame, "where": options["evaluate"]}

    def listing():
        return estat.list(where=np.subtract(options["rows"], 1), loopr=loo, varlist=True, **shared)

    def with_total(name, **more):
        table = estat.classtable(**shared, **more)
        return np.vstack([table[name], table[f"total_{name}"]])

    def overall_error():
        classified = estat.classtable(**shared).counts[:, : len(model.groups)]
        return 1 - classified.trace() / classified.sum()

    return {
        "class_table": lambda: estat.classtable(**shared).counts,
        "class_percent": lambda: with_total("percents"),
        "average_posterior": lambda: with_total("avgpostprob", probabilities=True),
        "error_count": lambda: estat.errorrate(**shared).erate_count,
        "error_pp_stratified": lambda: estat.errorrate(pp=True, **shared).erate_strat,
        "error_pp_unstratified": lambda: estat.errorrate(pp="unstratified", **shared).erate_unstrat,
        "error_overall": overall_error,
        "priors": lambda: estat.errorrate(**shared).grouppriors,
        "posterior": lambda: listing()["loopr" if loo else "pr"],
        "classification": lambda: listing()["looclass" if loo else "classification"],
        "data": lambda: listing().data,
        "misclassified_rows": lambda: estat.list(misclassified=True, **shared).obs,
        "loadings_unstandardized": lambda: estat.loadings(unstandardized=True).L_unstd,
        "loadings_standardized": lambda: estat.loadings().L_std,
        "summarize": lambda: estat.summarize().stats,
        "group_mean": lambda: estat.grsummarize().mean,
        "group_n": lambda: estat.grsummarize().count,
        "group_min": lambda: estat.grsummarize(min=True).min,
        "group_max": lambda: estat.grsummarize(max=True).max,
    }[quantity]()


@pytest.mark.parametrize("number", range(CASES))
def test_case_agrees_to_the_last_printed_digit(number, cases, example):
    case = cases[number]
    found, expected = computed(case, example(case["data"].removesuffix(".csv"))), np.array(case["expected"])
    assert np.shape(found) == expected.shape, case["id"]
    if case["decimals"] is None:
        assert found.tolist() == case["expected"], case["id"]
        return
    if case["quantity"].startswith("loadings"):
        found = found * np.sign(found[0] * expected[0])
    assert (np.abs(found - expected) <= 0.5000001 * 10.0 ** -np.array(case["decimals"])).all(), case["id"]


def test_mushroom_prediction_and_costs_in_place_of_priors(example):
    frame = example("mushroom").query("kept == 1")
    model = discrim.knn(
        frame, "ibn.(population-capcolor)", group="poison", k=15, measure="dice", where="in 1/2000"
    )
    by_priors = model.predict(frame, priors=[0.09, 0.91])
    assert by_priors.value_counts().to_dict() == {"edible": 2450, "poisonous": 4507}
    assert model.predict(frame, costs=[[0, 9], [91, 0]]).equals(by_priors)
