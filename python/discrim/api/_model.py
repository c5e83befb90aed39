"""The fitted model that users hold. It ties the layers below together and computes nothing itself."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

from discrim import saved
from discrim.api import _canonical_plots, _neighbours, _plots, _predict
from discrim.base import OptionError, listed
from discrim.estat import Estat, method_of_fit, stored_results
from discrim.files import Origin, Target, check_output
from discrim.models import CanonicalLinear, Fit, RuleOptions
from discrim.report import Printable, Result, joined
from discrim.validation import validate


class Model(Printable):
    """A fitted discriminant analysis, as `lda` and the other methods return it.

    It prints as the command's default output, converts as a `Result` does, and pickles.
    """

    __module__ = "discrim"

    def __init__(self, fit: Fit, display: Mapping[str, bool]) -> None:
        self._fit, self._display = fit, dict(display)

    def __getstate__(self) -> dict[str, Any]:
        """An open file or a Dask frame stays behind."""
        return saved.pack(saved.Saved(self._fit, self._display))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_fit" in state:  # release 0.1.0 pickled its own objects
            state = saved.pack(saved.Saved(_as_released(state["_fit"], state["_command"]), state["_display"]))
        self._fit, self._display = saved.unpack(state)

    predict = method_of_fit(_predict.predict)
    predict_to = method_of_fit(_predict.predict_to)
    neighbours = method_of_fit(_neighbours.neighbours)
    validate = method_of_fit(validate)
    scoreplot = method_of_fit(_canonical_plots.scoreplot)
    loadingplot = method_of_fit(_canonical_plots.loadingplot)
    screeplot = method_of_fit(_canonical_plots.screeplot)
    heatmap = method_of_fit(_plots.heatmap)
    rocplot = method_of_fit(_plots.rocplot)
    regionplot = method_of_fit(_plots.regionplot)

    @property
    def plots(self) -> list[str]:
        """The names of the plots that suit this model as it is, the main one first."""
        return _plots.suited_to(self._fit)

    @property
    def e(self) -> Mapping[str, Any]:
        """The stored results, under the manual's ``e()`` names."""
        return stored_results(self._fit)

    @property
    def estat(self) -> Estat:
        """The postestimation commands, such as ``estat.classtable()`` and ``estat.errorrate()``."""
        return Estat(self._fit)

    @property
    def groups(self) -> list[Any]:
        """The groups' labels, in the order of every table's rows and columns."""
        return list(self._fit.schema.groups.labels)

    @property
    def variables(self) -> list[str]:
        """The discriminating variables that it uses, with a name for each indicator of a factor."""
        return list(self._fit.variables)

    @property
    def omitted(self) -> dict[str, str]:
        """The variables that were left out as constant or collinear, each with its reason."""
        return self._fit.omitted

    def replay(self, **display: Any) -> Result:
        """The command's output, with other reporting options.

        Parameters
        ----------
        **display
            Any of the command's own: ``notable``, ``lootable``, logistic's ``nolog``, and candisc's
            ``nostats``, ``nocoef``, ``nostruct`` and ``nomeans``. Also ``priors``, ``ties``, ``costs``,
            ``threshold`` and ``seed``, in place of the fit's.
        """
        of_rule = {name: display.pop(name) for name in RuleOptions.__optional_keys__ & display.keys()}
        fit = self._fit.under(cast(RuleOptions, of_rule))
        classifier, estat, shown = fit.classifier, Estat(fit), self._display | display
        if unknown := sorted(display.keys() - self._display.keys()):
            known = listed([*self._display, "priors", "ties"])
            raise OptionError(f"{classifier.name} has no option {listed(unknown)}; use {known}.")
        parts = [getattr(estat, name)(**options) for name, options in classifier.reports(shown).items()]
        notes = [f"Note: {note}" for note in fit.notes]
        tables = {"Resubstitution": not shown.get("notable"), "Leave-one-out": shown.get("lootable")}
        if fit.omissions is None:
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
            notes += fit.omissions.notes
        # What has a value for each row of data is no part of a report.
        e = stored_results(fit)
        stored = {name: partial(e.get, name) for name in e if name not in ("sample", "community")}
        return joined(parts, stored, classifier.heading(shown) + fit.account, notes)

    def save(self, path: Target, *, rows: bool = True, keep: str | Iterable[str] = ()) -> None:
        """Write the model to a file that `discrim.load` reads, whole or not at all.

        Parameters
        ----------
        path : str or path
            By custom it ends in ``.npz``. "-" is standard output.
        rows : bool
            Hold the rows that the fit's `where` chose: their variables, group, weights and index labels.
            Without them the model still predicts, and a table of rows needs the data passed to it.
            A knn or kernel model always holds the values that it searches.
        keep : str or list of str, optional
            Further columns of the fitted frame to hold, for a later `where` or ``estat.list(id=...)``.
        """
        check_output(path, self._fit.files)
        saved.save(saved.Saved(self._fit, self._display), path, rows, keep)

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
    return Model(*saved.load(path))


def fit_of(model: Model) -> Fit:
    return model._fit


def _as_released(fit: Fit, command: str) -> Fit:
    """In release 0.1.0, candisc's classifier was lda's."""
    if command != CanonicalLinear.name:
        return fit
    return replace(fit, classifier=CanonicalLinear.of(fit.classifier.moments, fit.schema))


def _stored(fit: Fit, command: str, name: str) -> Any:
    """The pickled reports of that release call this."""
    return stored_results(_as_released(fit, command))[name]
