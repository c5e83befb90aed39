"""Figures computed apart from this package, for tables that the manual's entries do not print."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import discrim

GROUPS = {"rootstock": "rootstock", "head": "group", "iris": "iris"}

# Each figure as text, for rootstock, head and iris, so that its digits set the tolerance.
FIGURES = {
    "eigenvalues": ("1.875671 .790695 .229049 .025954", "1.917763 .115931", "32.191929 .285391"),
    "correlations": (".807623 .664498 .431698 .159050", ".810723 .322316", ".984821 .471197"),
    "wilks": (".154008 .442875 .793055 .974703", ".307123 .896112", ".023439 .777973"),
    "F": ("4.93689 3.18791 1.67989 .54503", "10.99409 1.92446", "199.14534 13.79390"),
    "df1": ("20 12 6 2", "12 5", "8 3"),
    "df2": ("130.298 106.122 82.000 42.000", "164.000 83.000", "288.000 145.000"),
    "pillai": ("1.305472 4.069718", ".761159 8.499375", "1.191899 53.466489"),
    "hotelling": ("2.921368 5.477566", "2.033695 13.727441", "32.477320 580.532099"),
    "roy": ("15.755637", "26.529062", "1166.957433"),
    "anova": (
        "1.931036 2.905194 11.969075 12.157716",
        "2.550032 6.231287 1.667501 58.161826 22.427436 4.511407",
        "119.264502 49.160040 1180.161182 960.007147",
    ),
    "standardized": (
        "-.266046 .915474 -1.353071 .096907",
        "-.620641 .006471 .004758 .718812 .396512 .507722",
        "-.426955 -.521242 .947257 .575161",
    ),
    "total standardized": (
        "-.278910 1.003971 -1.991784 .143310",
        "-.631358 .006841 .004794 1.086462 .482624 .527373",
        "-.686780 -.668825 3.885795 2.142239",
    ),
    "structure": (
        "-.089595 -.086765 -.836986 -.793620",
        "-.148295 .271413 .140581 .824502 .517731 .211904",
        ".222596 -.119012 .706065 .633178",
    ),
    "canonical means": (
        "1.639666 -1.286731 -1.327630 .967054 -1.180507 1.188149",
        "1.910378 -1.163990 -.746389",
        "-7.607600 1.825049 5.782550",
    ),
    "class function": (
        "314.639978 -59.417189 149.610508 -161.177694 -299.980474",
        "7.692157 13.261503 4.177324 -1.204859 14.615132 8.168900 -641.142114",
        "23.544167 23.587870 -16.430639 -17.398411 -85.209858",
    ),
    "distances": (
        "9.153216 10.055704 3.237021",
        "9.552771 7.304124 .836251",
        "89.864186 179.384713 17.201066",
    ),
    "their F": (
        "8.499415 9.337440 3.005805",
        "22.509404 17.210867 1.970476",
        "550.188891 1098.273750 105.312652",
    ),
    "qda distances": ("18.372418 42.190134", "12.356487 9.947725", "103.193819 323.062028"),
    "box": ("57.833915 44.018035 50", "63.675920 57.472136 42", "146.663249 140.943050 20"),
}

# Whole tables row by row; for rootstock the diagonal.
TABLES = {
    ("lda", False): ("5 3 6 4 3 4", "26 1 3 1 20 9 2 8 20", "50 0 0 0 48 2 0 1 49"),
    ("lda", True): ("5 2 6 3 2 3", "26 1 3 1 18 11 2 9 19", "50 0 0 0 48 2 0 1 49"),
    ("qda", False): ("8 7 6 7 4 5", "27 1 2 2 21 7 1 4 25", "50 0 0 0 48 2 0 1 49"),
    ("qda", True): ("2 3 4 2 2 2", "26 2 2 3 16 11 4 9 17", "50 0 0 0 47 3 0 1 49"),
}


@pytest.fixture(params=list(GROUPS))
def data_set(request, iris):
    frame = iris if request.param == "iris" else request.getfixturevalue("example")(request.param)
    return frame, GROUPS[request.param], list(GROUPS).index(request.param)


def figures(frame, group, flipped):
    estat = discrim.lda(frame, group=group).estat
    canon, manova, box = estat.canontest().stat, estat.manova().stat_m, estat.boxm()
    loadings, distances, pairs = estat.loadings(all=True), estat.grdistances(all=True), ([0, 0, 1], [1, 2, 2])
    sign = -1 if flipped else 1
    return {
        **dict(
            zip(
                ["correlations", "eigenvalues", "wilks", "F", "df1", "df2"],
                canon.T[[0, 1, 4, 5, 6, 7]],
                strict=True,
            )
        ),
        "pillai": manova[1, :2],
        "hotelling": manova[2, :2],
        "roy": manova[3, 1:2],
        "anova": estat.anova().anova_stats[:, 5],
        "standardized": sign * loadings.L_std[:, 0],
        "total standardized": sign * loadings.L_totalstd[:, 0],
        "structure": sign * estat.structure().canstruct[:, 0],
        "canonical means": sign * estat.grmeans(canonical=True).cmeans[:, 0],
        "class function": estat.classfunctions().C[:, 0],
        "distances": distances.sqdist[pairs],
        "their F": distances.F_sqdist[pairs],
        "qda distances": discrim.qda(frame, group=group).estat.grdistances().sqdist[[0, 1], [1, 0]],
        "box": [box.M, box.chi2, box.df],
    }


def test_descriptive_figures(data_set):
    frame, group, place = data_set
    found = figures(
        frame, group, flipped=group == "rootstock"
    )  # its largest coefficient is listed as negative
    for name, texts in FIGURES.items():
        decimals = [len(word.partition(".")[2]) for word in texts[place].split()]
        rounded = [round(float(value), n) for value, n in zip(found[name], decimals, strict=True)]
        assert rounded == [float(word) for word in texts[place].split()], name


@pytest.mark.parametrize(("method", "loo"), list(TABLES))
def test_classification_tables(data_set, method, loo):
    frame, group, place = data_set
    counts = getattr(discrim, method)(frame, group=group).estat.classtable(looclass=loo).counts
    found = counts.diagonal() if group == "rootstock" else counts.ravel()
    assert " ".join(map(str, found)) == TABLES[method, loo][place]


def test_logistic_likelihoods_and_tables(example):
    rootstock = discrim.logistic(example("rootstock"), group="rootstock")
    head = discrim.logistic(example("head"), group="group")
    assert_allclose([rootstock.e["ll"], head.e["ll"]], [-42.504239, -50.072216], atol=5e-7, rtol=0)
    assert_array_equal(rootstock.estat.classtable().counts.diagonal(), [5, 4, 6, 6, 3, 6])
    assert_array_equal(head.estat.classtable().counts, [[27, 2, 1], [1, 20, 9], [2, 8, 20]])


def test_head_knn_leave_one_out_with_and_without_update(example):
    estat = discrim.knn(example("head"), "wdim-jaw", group="group", k=5, mahalanobis=True).estat
    expected = np.array([[23, 0, 4, 3], [1, 15, 12, 2], [2, 6, 18, 4]])
    assert_array_equal(estat.classtable(looclass=True).counts, expected)
    expected[1] = [1, 14, 12, 3]
    assert_array_equal(estat.classtable(looclass=True, noupdate=True).counts, expected)


def test_published_canonical_tests():
    """Ender's candisc run, on data made to have its sizes and eigenvalues."""
    group = np.repeat([0, 1, 2], 11)
    noise = np.random.default_rng(0).normal(size=(3, 11, 3))
    noise = np.linalg.qr((noise - noise.mean(axis=1, keepdims=True)).reshape(33, 3))[0]
    contrasts = np.array([[1, 1, 0], [-1, 1, 0], [0, -2, 0]]) * np.sqrt([0.891988 / 22, 0.005242 / 66, 0])
    stat = discrim.candisc(noise + contrasts[group], group=group).e["candisc_stat"]
    assert_allclose(
        stat[:, 4:], [[0.5258, 3.5382, 6, 56, 0.0049], [0.9948, 0.07601, 2, 29, 0.9270]], atol=5e-5
    )
