"""The fitted model that users hold. It ties the layers below together and computes nothing itself."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from discrim import batch
from discrim._diagnostics import Diagnostics
from discrim._errors import OptionError
from discrim._options import listed
from discrim._predict import Statistic
from discrim.data import Data, Where
from discrim.estat import Estat, omissions, stored_results
from discrim.files import Origin, Target, check_output
from discrim.models import Fit, Logistic, RuleOptions, checked
from discrim.report import Printable, Result


class Model(Diagnostics, Printable):
    """A fitted discriminant analysis, as `lda`, `qda`, `knn`, `logistic` and `candisc` return it.

    It prints as the command's default output, converts as a `Result` does, and pickles.
    """

    def __init__(
        self, fit: Fit, command: str, display: Mapping[str, bool], sample: batch.Sample | None = None
    ) -> None:
        self._fit, self._command, self._display, self._sample = fit, command, dict(display), sample

    def __getstate__(self) -> dict[str, Any]:
        """An open file or a Dask frame stays behind."""
        return vars(self) | {"_sample": None}

    @property
    def e(self) -> Mapping[str, Any]:
        """The stored results, under the manual's ``e()`` names."""
        return stored_results(self._fit, self._command)

    @property
    def estat(self) -> Estat:
        """The postestimation commands, such as ``estat.classtable()`` and ``estat.errorrate()``."""
        return batch.Estat(self._fit, self._sample)

    @property
    def groups(self) -> list[Any]:
        """The groups' labels, in the order of every table's rows and columns."""
        return list(self._fit.schema.groups.labels)

    @property
    def variables(self) -> list[str]:
        """The discriminating variables, with a name for each indicator of a factor."""
        return list(self._fit.schema.variables)

    def predict(
        self,
        data: Data = None,
        statistic: str | None = None,
        *,
        group: object = None,
        where: Where = None,
        noupdate: bool = False,
        **options: Unpack[RuleOptions],
    ) -> Any:
        """Classify rows, or compute their posteriors, distances or scores.

        Parameters
        ----------
        data : frame, array, scan or Dask frame, optional
            A frame's columns are found by name, an array's by position. Left out, the estimation rows.
        statistic : str
            ``"classification"`` (the default) or ``"pr"``, the posterior probabilities. After lda, qda and
            knn also their leave-one-out forms ``"looclass"`` and ``"loopr"``. After lda and qda also
            ``"mahalanobis"`` and ``"loomahal"``, the squared distances to the groups' means, and
            ``"clscore"``, the classification functions. After lda also ``"dscore"``, the discriminant scores.
        group : optional
            Return only this group's column. Give its label, its number, or its place as in ``"#2"``.
            The statistic then defaults to ``"pr"``.
        where : optional
            Which rows, as in `lda`.
        noupdate : bool
            For leave-one-out after knn with ``mahalanobis``: keep the full sample's covariance.
        **options
            ``priors``, ``ties``, ``costs``, ``threshold`` and ``seed``, in place of the fit's.

        Returns
        -------
        Series, DataFrame or ndarray
            For a frame, a series or frame with its index; for an array, an array. The result is missing
            for a row with a missing value, and the class is missing for an unbroken tie.
            A Dask frame gives a Dask series or frame, which is yet to be computed.
        """
        rule = self._fit.rule_with(checked(self.predict, options))
        wanted = Statistic.checked(self._fit, statistic, group, noupdate)
        return batch.predict(self._fit, rule, self._sample, data, wanted, where)

    def predict_to(
        self,
        output: Target,
        data: Data = None,
        statistic: str | Iterable[str] | None = None,
        *,
        id: str | Iterable[str] = (),
        group: object = None,
        where: Where = None,
        noupdate: bool = False,
        format: str | None = None,
        verbatim: bool = False,
        **options: Unpack[RuleOptions],
    ) -> int:
        """Write predictions to a file, whole or not at all, in the order of the rows.

        Parameters
        ----------
        output : str or path
            Its ending gives the format: .csv, .tsv, .csv.gz, .parquet, .xlsx or .dta. "-" is standard output.
        data : path, scan, frame, array or Dask frame, optional
            A file is read in chunks, so it may be larger than memory. Left out, the estimation rows.
        statistic : str or list of str
            Any of those of `predict`. A class is written under its statistic's name, and the other
            columns as ``pr_setosa`` or ``dscore_1``.
        id : str or list of str, optional
            Columns of the data to copy, which come first.
        group, where, noupdate, **options
            As in `predict`.
        format : {"csv", "tsv", "parquet", "excel", "stata"}, optional
            In place of the one that the ending gives.
        verbatim : bool
            In CSV and TSV, do not escape text that a spreadsheet would run as a formula.

        Returns
        -------
        int
            The number of rows written: one for each that `where` chose.
        """
        fit, rule = self._fit, self._fit.rule_with(checked(self.predict_to, options))
        wanted = Statistic.several(fit, statistic, group, noupdate)
        return batch.predict_to(output, fit, rule, self._sample, data, wanted, id, where, format, verbatim)

    def replay(self, **display: bool) -> Result:
        """The command's output, with other reporting options.

        Parameters
        ----------
        **display
            Any of the command's own: ``notable``, ``lootable``, logistic's ``nolog``, and candisc's
            ``nostats``, ``nocoef``, ``nostruct`` and ``nomeans``.
        """
        if unknown := sorted(display.keys() - self._display.keys()):
            raise OptionError(
                f"{self._command} has no option {listed(unknown)}; use {listed(self._display)}."
            )
        fit, estat, shown = self._fit, self.estat, self._display | display
        descriptive: dict[str, Callable[[], Result]] = {
            "nostats": estat.canontest,
            "nocoef": estat.loadings,
            "nostruct": estat.structure,
            "nomeans": partial(estat.grmeans, canonical=True),
        }
        parts = [command() for option, command in descriptive.items() if not shown.get(option, True)]
        heading = [] if parts and not shown["nostats"] else [self.e["title"]]
        if isinstance(fit.classifier, Logistic) and not shown["nolog"]:
            log = enumerate(fit.classifier.log_likelihoods)
            heading += [f"Iteration {step}: Log likelihood = {value:.8g}" for step, value in log]
        notes = [f"Note: {note}" for note in fit.classifier.notes]
        tables = {"Resubstitution": not shown["notable"], "Leave-one-out": shown.get("lootable")}
        held = fit.rows if self._sample is None else self._sample
        if held is None:
            notes.append(
                "Note: the model holds no rows; for a classification table, pass data to estat classtable."
            )
        elif any(tables.values()):
            parts += [
                estat.classtable(looclass=kind == "Leave-one-out", title=f"{kind} classification summary")
                for kind, wanted in tables.items()
                if wanted
            ]
        else:
            notes += omissions(held.n_missing)
        # What has a value for each row of data is no part of a report.
        stored = {
            name: partial(_stored, fit, self._command, name)
            for name in self.e
            if name not in ("sample", "community")
        }
        return Result([table for part in parts for table in part._tables], stored, heading, notes)

    def save(self, path: Target, *, rows: bool = True, keep: str | Iterable[str] = ()) -> None:
        """Write the model to a file that `discrim.load` reads, whole or not at all.

        Parameters
        ----------
        path : str or path
            By custom it ends in ``.npz``. "-" is standard output.
        rows : bool
            Hold the rows that the fit's `where` chose: their variables, group, weights and index labels.
            Without them the model still predicts, and a table of rows needs the data passed to it.
            A knn model always holds the values that it searches.
        keep : str or list of str, optional
            Further columns of the fitted frame to hold, for a later `where` or ``estat.list(id=...)``.
        """
        check_output(path, self._sample.files if self._sample else ())
        batch.save(batch.Saved(self._fit, self._command, self._display), path, rows, keep)

    def _shown(self) -> Result:
        return self.replay()


def load(path: Origin) -> Model:
    """Read a model that `Model.save` wrote. Nothing in the file is run as code.

    Parameters
    ----------
    path : str, path or open binary file
        "-" is standard input.

    Returns
    -------
    Model

    Raises
    ------
    DataError
        If the file is not a saved model, is cut short or altered, or has a newer format.
    """
    return Model(*batch.load(path))


def _stored(fit: Fit, command: str, name: str) -> Any:
    return stored_results(fit, command)[name]
