"""Tables, error rates and stored results computed from a fit. Internal; users call ``model.estat``."""

from discrim.estat._canonical import CanonicalCommands
from discrim.estat._classification import ClassificationCommands, Tabulated
from discrim.estat._commands import no_usable_rows, omissions, ratio, true_columns, whole
from discrim.estat._listing import ListingCommands
from discrim.estat._matrices import MatrixCommands
from discrim.estat._significance import SignificanceCommands
from discrim.estat._stored import stored_results
from discrim.estat._summaries import SummaryCommands
from discrim.estat._tally import Tally

__all__ = [
    "Estat",
    "Tabulated",
    "Tally",
    "no_usable_rows",
    "omissions",
    "ratio",
    "stored_results",
    "true_columns",
    "whole",
]


class Estat(
    ClassificationCommands,
    ListingCommands,
    SummaryCommands,
    CanonicalCommands,
    MatrixCommands,
    SignificanceCommands,
):
    """Stata's postestimation commands. Each returns a `discrim.Result`.

    After every method: `classtable`, `errorrate`, `grsummarize`, `list`, `summarize` and `boxm`.
    After lda and qda: `correlations`, `covariance` and `grdistances`.
    After lda: `anova`, `canontest`, `classfunctions`, `grmeans`, `loadings`, `manova` and `structure`.
    """
