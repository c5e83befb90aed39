"""The table of commands."""

from dataclasses import replace

from discrim.cli import _values as values
from discrim.cli._command import Command, Operand
from discrim.cli._estat import MODEL
from discrim.cli._options import (
    CLASSIFIED,
    COLUMNS,
    FIGURES,
    GROUP,
    ID,
    MEASURE,
    NOTABLE,
    NOUPDATE,
    PREDICTION,
    READING,
    REPORT,
    RULE,
    SAMPLE,
    SAVING,
    SCHEDULER,
    SCREENING,
    SELECTION,
    SHRINKAGE,
    STATISTICS,
    TABLES,
    THREADS,
    WHERE,
    K,
    Option,
    Section,
    section,
)

_FILE = Operand(
    "FILE", "the data: text, Excel, Parquet, Feather, ARFF, Stata, SPSS or SAS; - for standard input"
)
_VARLIST = Operand(
    "VARLIST", "the variables: names, a-d, 'x*', i.factor; by default every other numeric column", "*"
)

VALIDATION = section(
    "validation",
    Option(
        "--validation METHOD",
        "add error rates by crossvalidation, jackknife, bootstrap or prediction",
        aliases=("--validationmethod",),
    ),
    Option("--nsimulations N", "how many cross-validations or bootstraps; by default 50", values.whole),
    Option("--ncrossvalidationgroups N", "the folds of a cross-validation; by default 10", values.whole),
)
TRIALS = section(
    "validation",
    Option("--clusters COLUMN", "hold out together the rows that share its value, such as a specimen's"),
    Option("--permutations N", "test against chance with so many shuffles of the groups", values.whole),
)
PLOT = section(
    "plot",
    Option("--plot FEATURE,...", "any of means, mlabels, scores, polygons, confidencecircle", values.words),
    Option("--xroot N", "the root on the horizontal axis; by default 1", values.whole),
    Option("--yroot N", "the root on the vertical axis; by default 2", values.whole),
    Option("--title TEXT", "the plot's title"),
)
UNIT_RESULTS = ("newgroups", "allocation", "scores", "distances")
_STREAMING = section(
    "data",
    Option("--stream", "fit in chunks, as for a large file; the model then holds no rows"),
    Option("--nostream", "read even a large file into memory"),
)


def _fit(name: str, summary: str, *own: Section, streams: bool = False, examples: tuple[str, ...]) -> Command:
    handled = (
        SELECTION,
        VALIDATION,
        TRIALS,
        REPORT,
        FIGURES,
        SAVING,
        CLASSIFIED,
        STATISTICS,
        COLUMNS,
        READING,
    )
    passed, in_chunks = (SAMPLE, SCREENING, *own, RULE), (_STREAMING, SCHEDULER) if streams else ()
    return Command(name, summary, "_models.fit", (_FILE, _VARLIST), passed, in_chunks + handled, examples)


_COMMANDS = (
    Command(
        "sample",
        "write Fisher's iris data, which the examples use",
        "_sample.sample",
        (Operand("FILE", "where: .csv, .tsv, .parquet, .xlsx or .dta; - for standard output"),),
        passed=(),
        handled=(
            section("data", Option("--untidy", "as a field sheet: with a title, ids, a constant and gaps")),
        ),
        examples=("sample iris.csv", "sample plants.xlsx --untidy"),
    ),
    Command(
        "describe",
        "what is read from a file, and which columns a fit would use",
        "_analyses.describe",
        (_FILE,),
        passed=(section("data", replace(GROUP, required=False)),),
        handled=(
            section("data", replace(ID, help="columns that identify the rows")),
            REPORT,
            COLUMNS,
            READING,
        ),
        examples=("describe iris.csv", "describe iris.csv --group iris --format json"),
    ),
    _fit(
        "lda",
        "linear discriminant analysis",
        SHRINKAGE,
        TABLES,
        streams=True,
        examples=(
            "lda iris.csv seplen-petwid --group iris --lootable --save iris.npz",
            "lda iris.csv --group iris --priors 0.2,0.3,0.5 --output report.html",
            "lda iris.csv --group iris --select stepwise --enter 0.01 --shrinkage auto",
        ),
    ),
    _fit(
        "qda",
        "quadratic discriminant analysis",
        SHRINKAGE,
        section(
            "covariance",
            Option("--pooling SHARE", "toward the pooled covariance: from 0 to 1", values.number),
        ),
        TABLES,
        streams=True,
        examples=(
            "qda iris.csv --group iris --validation crossvalidation --seed 1",
            "qda iris.csv --group iris --validation jackknife --permutations 99",
            "qda iris.csv 'pet*' --group iris --where 'seplen > 5' --format json",
        ),
    ),
    _fit(
        "knn",
        "kth-nearest-neighbour discriminant analysis",
        section(
            "neighbours",
            K,
            Option("--vote WEIGHTING", "how a neighbour counts", choices=("equal", "distance")),
        ),
        MEASURE,
        TABLES,
        examples=(
            "knn iris.csv --group iris --k 5 --lootable --ties nearest",
            "knn iris.csv --group iris --k 7 --mahalanobis --classified rows.csv",
        ),
    ),
    _fit(
        "kernel",
        "kernel-density discriminant analysis",
        section(
            "kernel",
            Option("--radius R", "the bandwidth; by default the best for normal groups", values.number),
            Option("--kernel NAME", "normal (the default), uniform, epanechnikov, biweight or triweight"),
            Option("--nopooled", "give each group its own covariance", keyword="pooled", const=False),
            Option("--metric NAME", "measure by the covariance: full (the default), diagonal or identity"),
            THREADS,
        ),
        TABLES,
        examples=(
            "kernel iris.csv petlen petwid --group iris --radius 0.5 --lootable",
            "kernel iris.csv --group iris --kernel epanechnikov --nopooled",
        ),
    ),
    _fit(
        "logistic",
        "logistic discriminant analysis",
        section("report", NOTABLE, Option("--nolog", "leave out the iterations")),
        examples=("logistic iris.csv petlen petwid --group iris --where 'in 51/150' --nolog",),
    ),
    _fit(
        "candisc",
        "canonical linear discriminant analysis",
        SHRINKAGE,
        TABLES,
        section(
            "report",
            Option("--nostats", "leave out the canonical correlations"),
            Option("--nocoef", "leave out the standardized coefficients"),
            Option("--nostruct", "leave out the canonical structure"),
            Option("--nomeans", "leave out the groups' mean scores"),
        ),
        streams=True,
        examples=("candisc iris.csv --group iris --notable --figure scores.png",),
    ),
    Command(
        "discriminate",
        "canonical variates and allocation, as in Genstat",
        "_analyses.discriminate",
        (_FILE, _VARLIST),
        passed=(
            section(
                "data",
                replace(
                    GROUP, help="the column of groups; missing for units to allocate", aliases=("--groups",)
                ),
                replace(WHERE, help="the units to fit on, such as 'age > 30'; all are allocated"),
            ),
            section(
                "analysis",
                Option(
                    "--print SETTING,...",
                    "all, or any of counts (the default), lrv, tests, ccorrelations, icorrelations, "
                    "correlations, adjustments, means, gdistances, scores, distances, newgroups, "
                    "table, validation",
                    values.words,
                ),
                Option("--nroots N", "the dimensions to keep; by default all", values.whole),
                Option("--reallocate", "allocate the units of the training set too"),
            ),
            SCREENING,
            RULE,
            VALIDATION,
        ),
        handled=(
            SELECTION,
            REPORT,
            FIGURES,
            PLOT,
            CLASSIFIED,
            section(
                "classified rows",
                Option(
                    "--statistic NAME,...",
                    f"any of {', '.join(UNIT_RESULTS)}; by default the first",
                    values.words,
                ),
            ),
            COLUMNS,
            READING,
        ),
        examples=(
            "discriminate iris.csv --group iris --print lrv,tests,table --reallocate",
            "discriminate iris.csv --group iris --validation bootstrap --seed 1",
        ),
    ),
    Command(
        "nnbrd",
        "nearest-neighbour discrimination, as in IMSL",
        "_analyses.nnbrd",
        (_FILE, _VARLIST),
        passed=(
            section(
                "data",
                replace(GROUP, required=False, help="the column of groups; a row without one never votes"),
                Option(
                    "--ngroup N", "the groups are the numbers 1 to N; by default those found", values.whole
                ),
                Option(
                    "--nrule N",
                    "the first N rows are the training set; -N leaves them unclassified",
                    values.whole,
                ),
                Option("--nclass N", "the rows after those to classify; by default the rest", values.whole),
            ),
            section(
                "neighbours",
                K,
                Option(
                    "--metric N",
                    "0 for Euclidean distance (the default), 1 for L1, 2 for L-infinity",
                    values.whole,
                ),
                THREADS,
            ),
            section(
                "classification",
                Option("--prior P1,P2", "the groups' priors; by default proportional", values.numbers),
                Option("--thresh P", "a row whose largest posterior is lower goes to Other", values.number),
            ),
        ),
        handled=(
            section(
                "data",
                Option(
                    "--igrp N", "the groups' column by its place from 1, instead of --group", values.whole
                ),
                Option(
                    "--ind N,...", "the variables' places, such as 2-5, instead of VARLIST", values.wholes
                ),
            ),
            REPORT,
            CLASSIFIED,
            COLUMNS,
            READING,
        ),
        examples=(
            "nnbrd iris.csv --group iris --k 5 --thresh 0.1",
            "nnbrd iris.csv --igrp 5 --ind 1-4 --k 5 --nrule -120 --classified rows.csv",
        ),
    ),
    Command(
        "choose-k",
        "the leave-one-out error of knn for every k",
        "_analyses.choose_k",
        (_FILE, _VARLIST),
        passed=(
            SAMPLE,
            SCREENING,
            section("neighbours", Option("--max-k K", "the largest k to try; by default 25", values.whole)),
            MEASURE,
            section("neighbours", NOUPDATE),
            section(
                "classification", *(o for o in RULE.options if o.name in ("priors", "costs", "threshold"))
            ),
        ),
        handled=(SELECTION, REPORT, FIGURES, COLUMNS, READING),
        examples=("choose-k iris.csv --group iris --max-k 15 --figure k.png",),
    ),
    Command(
        "neighbours",
        "the fitted rows nearest to each row, after knn",
        "_models.neighbours",
        (MODEL, Operand("FILE", "the rows, or - for standard input; by default the model's own", "?")),
        passed=(
            section("neighbours", replace(K, required=False, help="how many; by default the model's"), WHERE),
        ),
        handled=(REPORT, READING),
        examples=("neighbours knn.npz new.csv --k 3",),
    ),
    Command(
        "predict",
        "classify rows with a saved model",
        "_models.predict",
        (MODEL, Operand("FILE", "the rows, or - for standard input; by default the model's own", "?")),
        passed=(PREDICTION, RULE),
        handled=(SCHEDULER, READING),
        examples=(
            "predict iris.npz new.csv --output classified.csv",
            "predict iris.npz new.csv --id plant --statistic classification,pr",
            "predict iris.npz --statistic loopr --group Virginica",
        ),
    ),
)
COMMANDS = {command.name: command for command in _COMMANDS}
