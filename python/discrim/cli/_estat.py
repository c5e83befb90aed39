"""The table of estat's subcommands. Each is the method of that name of ``model.estat``."""

from dataclasses import replace

from discrim.cli import _values as values
from discrim.cli._command import Command, Operand
from discrim.cli._options import (
    DATA,
    FIGURES,
    NOUPDATE,
    PRIORS,
    READING,
    REPORT,
    RULE,
    SCHEDULER,
    TRUE_GROUPS,
    Option,
    Section,
    section,
)

MODEL = Operand("MODEL", "a file that --save wrote, or - for standard input")

_ALL = Option("--all", "all of these")
_FORMAT = Option("--number-format FORMAT", "such as %9.0g or %7.4f", keyword="format")
_LOOCLASS = Option("--looclass", "classify each estimation row by the fit without it")
_NOPRIORS = Option("--nopriors", "leave out the priors")
_NOTOTAL = Option("--nototal", "leave out the total")
_TITLE = Option("--title TEXT", "the table's title")
_MATRICES = (
    Option("--within", "pooled within groups; the default after lda"),
    Option("--between", "between groups"),
    Option("--total", "of all rows"),
    Option("--groups", "of each group; the default after qda"),
    _ALL,
    Option("--nohalf", "whole matrices, not their lower triangles"),
    _FORMAT,
)
_SUMMARIES = {
    "n": "the groups' sizes, a default",
    "mean": "means, a default",
    "median": "medians",
    "sd": "standard deviations",
    "cv": "coefficients of variation",
    "semean": "standard errors of the means",
    "min": "least values",
    "max": "greatest values",
}
_LISTED = {"class": "classes", "pr": "posteriors", "varlist": "variables", "id": "ids", "weight": "weights"}

_PLOTTED = ("accuracy", "classtable", "loadings", "canontest")
_OF_ROWS = (TRUE_GROUPS,)
_OF_CLASSES = (TRUE_GROUPS, RULE)


def _estat(
    name: str, summary: str, example: str, *options: Option, rows: tuple[Section, ...] = ()
) -> Command:
    report = (REPORT, FIGURES) if name in _PLOTTED else (REPORT,)
    return Command(
        f"estat {name}",
        summary,
        "_models.estat",
        (MODEL,),
        passed=(section("contents", *options), *rows),
        handled=(DATA, SCHEDULER, *report, READING) if rows else report,
        examples=tuple(f"estat iris.npz {name} {flags}".strip() for flags in example.split("\n")),
    )


_COMMANDS = (
    _estat(
        "classtable",
        "the confusion matrix: true groups by assigned groups",
        "--looclass\n--data test.csv --priors proportional",
        _LOOCLASS,
        NOUPDATE,
        Option("--probabilities", "show each cell's average posterior"),
        Option("--nopercents", "leave out the percentages"),
        _NOPRIORS,
        Option("--nototals", "leave out all totals"),
        Option("--norowtotals", "leave out the rows' totals"),
        Option("--nocoltotals", "leave out the columns' totals"),
        _TITLE,
        rows=_OF_CLASSES,
    ),
    _estat(
        "errorrate",
        "error rates",
        "--pp\n--looclass --format json",
        _LOOCLASS,
        NOUPDATE,
        Option("--count", "estimate from the counts of errors; the default"),
        Option("--pp [FORM]", "estimate from the posteriors: stratified, unstratified, or both if left out"),
        _NOPRIORS,
        _NOTOTAL,
        _TITLE,
        rows=_OF_CLASSES,
    ),
    _estat(
        "accuracy",
        "accuracy, kappa, sensitivity, specificity and ROC areas",
        "--looclass\n--data test.csv --figure roc.png",
        _LOOCLASS,
        NOUPDATE,
        Option("--level PERCENT", "of the confidence intervals; by default 95", values.number),
        _TITLE,
        rows=_OF_CLASSES,
    ),
    _estat(
        "list",
        "each row's true group, class and posteriors",
        "--misclassified --looclass",
        Option("--misclassified", "only the rows that are wrongly classified, or not at all"),
        Option("--looclass", "add the leave-one-out classes"),
        Option("--loopr", "add the leave-one-out posteriors"),
        NOUPDATE,
        Option("--varlist [PLACE]", "show the variables: first (the default) or last"),
        Option("--id COLUMN", "a column that identifies the rows; of the model's own, one that --keep named"),
        Option("--obs", "show the row numbers beside --id"),
        Option("--noobs", "leave out the row numbers"),
        Option("--notrue", "leave out the true groups"),
        Option("--noclass", "leave out the classes"),
        Option("--nopr", "leave out the posteriors"),
        Option("--nostar", "leave out the stars on errors"),
        Option("--noweight", "leave out the weights", keyword="weight", const=False),
        Option("--nolabel", "show the groups' numbers in place of their labels"),
        Option("--separator N", "draw a line after every N rows; 0 for none", values.whole),
        *(
            Option(f"--{name}-format FORMAT", f"the number format of the {what}")
            for name, what in _LISTED.items()
        ),
        rows=_OF_CLASSES,
    ),
    _estat(
        "summarize",
        "each variable's mean, standard deviation and range",
        "",
        Option("--labels", "show the variables' labels, where the data have them"),
        Option("--noheader", "leave out the title and the number of rows"),
        Option("--noweights", "count each row once"),
        rows=_OF_ROWS,
    ),
    _estat(
        "grsummarize",
        "summary statistics of each group",
        "--mean %4.1f --sd --transpose",
        *(Option(f"--{name} [FORMAT]", f"show {what}") for name, what in _SUMMARIES.items()),
        _NOTOTAL,
        Option("--transpose", "give each group a row"),
        rows=_OF_ROWS,
    ),
    _estat("boxm", "Box's test of equal covariance matrices", ""),
    _estat(
        "correlations",
        "correlation matrices, after lda or qda",
        "--total --p",
        Option("--p", "add p-values"),
        *_MATRICES,
    ),
    _estat("covariance", "covariance matrices, after lda or qda", "--groups", *_MATRICES),
    _estat(
        "grdistances",
        "squared distances between the groups, after lda or qda",
        "--mahalanobis f,p",
        Option(
            "--mahalanobis [TESTS]", "the default; after lda, f adds F tests and p p-values", values.words
        ),
        Option("--generalized", "add the terms of the priors, and after qda of the determinants"),
        _ALL,
        PRIORS,
        _FORMAT,
    ),
    _estat("anova", "an analysis of variance of each variable, after lda", ""),
    _estat("canontest", "canonical correlations and Wilks' lambda, after lda", ""),
    _estat(
        "classfunctions",
        "the linear classification functions, after lda",
        "--priors 0.2,0.3,0.5",
        Option("--adjustequal", "add the log priors to the constants even if they are equal"),
        PRIORS,
        _NOPRIORS,
        _FORMAT,
    ),
    _estat(
        "grmeans",
        "the groups' means, after lda",
        "--canonical",
        Option("--raw", "of the variables as they are; the default"),
        Option("--totalstd", "standardized by the total standard deviation"),
        Option("--withinstd", "standardized by the pooled within-group one"),
        Option("--canonical", "of the discriminant scores"),
        _ALL,
        _FORMAT,
    ),
    _estat(
        "loadings",
        "the discriminant functions' coefficients, after lda",
        "--unstandardized --format latex",
        Option("--standardized", "for variables scaled within groups; the default"),
        Option("--totalstandardized", "for variables scaled overall"),
        Option("--unstandardized", "for the variables as they are"),
        _ALL,
        _FORMAT,
    ),
    _estat("manova", "tests that the groups have the same means, after lda", ""),
    replace(
        _estat("steps", "how the variables were selected, after --select", ""),
        examples=("estat selected.npz steps",),
    ),
    _estat("structure", "correlations of the variables with the functions, after lda", "", _FORMAT),
)
ESTAT = {command.name.split()[1]: command for command in _COMMANDS}
