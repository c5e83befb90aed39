"""The options that several commands share. A section holds those that go to the library together."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from discrim.cli import _values as values


@dataclass(frozen=True)
class Option:
    """`usage` is such as "--switch", "--name VALUE" or "--name [VALUE]". With "..." it may repeat."""

    usage: str
    help: str
    read: Callable[[str], object] = str
    """For an option that may repeat, it gives a list."""
    keyword: str = ""
    """The library's name for it, if that is not the flag's."""
    const: bool = True
    """What a flag without a value means."""
    required: bool = False
    choices: tuple[str, ...] = ()
    values: tuple[str, ...] = ()
    """Some that the library takes, and that a manual's reader may try as flags."""
    aliases: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return self.usage.split()[0]

    @property
    def name(self) -> str:
        return self.flag.removeprefix("--").replace("-", "_")


@dataclass(frozen=True)
class Section:
    title: str
    options: tuple[Option, ...]


def section(title: str, *options: Option) -> Section:
    return Section(title, options)


REPORT_FORMATS = ("text", "json", "markdown", "latex", "html")

GROUP = Option("--group COLUMN", "the column of known groups", required=True)
WEIGHTS = Option("--weights COLUMN", "frequency weights: how many times each row occurs")
WHERE = Option("--where CONDITION", "which rows: 'age > 30', 'in 1/200', or a 0/1 column", aliases=("--if",))
SAMPLE = section("data", GROUP, WEIGHTS, WHERE)
TRUE_GROUPS = section(
    "data",
    Option("--group COLUMN", "the true groups in --data, if not in the column that the fit used"),
    replace(WEIGHTS, help="frequency weights; by default the column that the fit used"),
    WHERE,
)
DATA = section("data", Option("--data FILE", "the rows to report on, in place of those that the model holds"))
SCHEDULER = section(
    "data",
    Option("--scheduler ADDRESS", "share the work over the Dask cluster there, such as tcp://host:8786"),
)

READING = section(
    "reading the file",
    Option("--text COLUMN,...", "columns to keep as written, such as groups 1, 2, other", values.names),
    Option(
        "--missing CELL...", "a further cell that means missing, such as -999; repeat for more", values.cell
    ),
    Option(
        "--header LINE", "the line of the column names; 0 for none, which gives v1, v2, ...", values.whole
    ),
    Option("--skip LINE,...", "lines to leave out, such as 2 or 1-3,40", values.wholes),
    Option("--sep MARK", "the separator: one mark, tab or blank"),
    Option("--decimal MARK", "the decimal mark"),
    Option("--thousands MARK", "the mark between groups of three digits"),
    Option("--encoding NAME", "the text's encoding, such as cp1250"),
    Option("--sheet SHEET", "a worksheet's name, or its place counted from 1", values.sheet),
    Option("--codes COLUMN,...", "columns with value labels to read as their codes", values.names),
    Option(
        "--input-format FORMAT",
        "if the content is mistaken",
        keyword="format",
        choices=("text", "excel", "parquet", "stata", "spss", "sas", "feather", "arff"),
    ),
    Option("--memory SIZE", "for parsed columns, so that the file is parsed once; by default 1GB"),
)
COLUMNS = section(
    "reading the file", Option("--columns COLUMN,...", "take VARLIST from these columns alone", values.names)
)

PRIORS = Option(
    "--priors PRIORS", "prior probabilities: equal, proportional, 0.2,0.8 or A=0.2,B=0.8", values.priors
)
SEED = Option("--seed N", "the seed of random ties and resampling", values.whole)
RULE = section(
    "classification",
    PRIORS,
    Option("--ties METHOD", "for tied groups: missing (no class), first, random, or with knn nearest"),
    Option("--costs COSTS", "of errors, true by assigned: '0,1;5,0' or TRUE:ASSIGNED=5", values.costs),
    Option("--threshold P", "a row whose largest posterior is lower goes to Other", values.number),
    SEED,
)

SCREENING = section(
    "variables",
    Option("--collinear ACTION", "for a constant or collinear variable", choices=("omit", "error")),
    Option("--tolerance SHARE", "omit one too if others leave less of its variance", values.number),
    Option("--select METHOD", "choose them by Wilks' lambda", choices=("stepwise", "forward", "backward")),
)
SELECTION = section(
    "variables",
    Option("--by STATISTIC", "what --enter and --remove are levels of: p (the default) or F"),
    Option("--enter LEVEL", "at which a variable enters; by default p 0.15 or F 3.84", values.number),
    Option("--remove LEVEL", "at which a variable leaves; by default p 0.15 or F 2.71", values.number),
    Option("--include NAME,...", "variables that --select must keep", values.names),
    Option("--limit N", "the most variables to select", values.whole),
)
SHRINKAGE = section(
    "covariance", Option("--shrinkage SHARE", "toward the diagonal: from 0 to 1, or auto", values.shrinkage)
)

K = Option("--k K", "the number of neighbours", values.whole, required=True, aliases=("-k",))
THREADS = Option("--threads N", "for the search; by default all cores", values.whole)
MEASURE = section(
    "neighbours",
    Option(
        "--measure NAME", "L2 (the default), L1, Linfinity, 'L(3)', Canberra, angular, Jaccard, Dice, ..."
    ),
    Option("--s2d METHOD", "how a similarity becomes a dissimilarity: standard or oneminus"),
    Option("--mahalanobis", "first transform by the pooled within-group covariance"),
    Option(
        "--standardize [SCALE]",
        "first divide each variable by its total SD, or by: within, range",
        values=("total", "within", "range"),
    ),
    THREADS,
)
NOUPDATE = Option("--noupdate", "after knn --mahalanobis: keep the full covariance in leave-one-out")

NOTABLE = Option("--notable", "leave out the confusion matrix of the training rows")
TABLES = section("report", NOTABLE, Option("--lootable", "add the leave-one-out confusion matrix"))
REPORT = section(
    "report",
    Option("--output FILE", "write the report there; the ending picks its format", aliases=("-o",)),
    Option("--format FORMAT", "the report's format", choices=REPORT_FORMATS),
)
FIGURES = section(
    "report",
    Option("--figure FILE", "write the main plot as .png, .svg or .pdf"),
    Option("--noplots", "leave the plots out of an HTML report"),
)

SAVING = section(
    "saving the model",
    Option("--save FILE", "write the model, for estat and predict"),
    Option("--keep COLUMN,...", "further columns for it to hold, such as ids", values.names),
    Option("--norows", "leave out all that prediction does not need", keyword="rows", const=False),
)

ID = Option(
    "--id COLUMN,...", "columns to copy as they are written; they are no default variables", values.names
)
VERBATIM = Option("--verbatim", "in CSV, do not escape text that a spreadsheet would run as a formula")
_STATISTICS = (
    "classification",
    "pr",
    "looclass",
    "loopr",
    "mahalanobis",
    "loomahal",
    "clscore",
    "dscore",
    "typicality",
    "density",
)
STATISTIC = Option(
    "--statistic NAME,...",
    f"any of {', '.join(_STATISTICS)}; by default the first",
    values.words,
    values=_STATISTICS,
)
CLASSIFIED = section(
    "classified rows",
    Option("--classified FILE", "write each row's predicted group: .csv, .tsv, .parquet, .xlsx or .dta"),
    ID,
    VERBATIM,
)
STATISTICS = section("classified rows", STATISTIC)
PREDICTION = section(
    "classified rows",
    STATISTIC,
    Option("--group GROUP", "only this group's column: its label, or its place as in '#2'"),
    WHERE,
    NOUPDATE,
    ID,
    Option("--output FILE", "write the rows there; the ending picks their format", aliases=("-o",)),
    Option("--format FORMAT", "their format", choices=("csv", "tsv", "parquet", "excel", "stata")),
    VERBATIM,
)

GENERAL = section("general", Option("--quiet", "show no warnings and no progress", aliases=("-q",)))
