"""The model's methods that judge and draw it: validation and plots."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from discrim.data import Column, Data, Where
from discrim.genstat._validation import Plan, validate
from discrim.models import Fit, RuleOptions, checked
from discrim.report import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from discrim.estat import Estat


class Diagnostics:
    _fit: Fit

    if TYPE_CHECKING:

        @property
        def estat(self) -> Estat: ...

    def validate(
        self,
        validation: str = "crossvalidation",
        *,
        nsimulations: int | Sequence[int] = 50,
        ncrossvalidationgroups: int = 10,
        progress: bool | None = None,
        **options: Unpack[RuleOptions],
    ) -> Result:
        """Estimate the error rates on new rows, by refitting the model to resamples of its own.

        Parameters
        ----------
        validation : str
            ``"crossvalidation"``; ``"jackknife"``, which is leave-one-out; ``"bootstrap"``, by the .632
            rule; or ``"prediction"``, the optimistic rate on the fitted rows.
        nsimulations : int
            The repeats of cross-validation, or the bootstrap's resamples. Of Genstat's pair, the second.
        ncrossvalidationgroups : int
            The number of folds.
        progress : bool, optional
            Whether to show a progress bar. By default one appears on a terminal after two seconds.
        seed : int, optional
            For the resamples and for random ties. Without it one is drawn, printed and stored.
        priors, ties, costs, threshold : optional
            In place of the fit's.

        Returns
        -------
        Result
            ``erate``, a rate for each group and then their total weighted by the priors; ``rates``, the same
            for each repeat, and its ``sd``; ``overall``, the total by group sizes; ``counts``, the table of
            all held-out rows; ``unassigned``, the share given to no group, which the rates leave out; with
            costs, the mean ``cost``; ``n_fits``, ``n_failed``, ``n_lost``, ``grouppriors``, ``method``
            and ``seed``.

        Warns
        -----
        DiscrimWarning
            If a resample cannot be fitted, and is left out; or lacks a group, whose rows are then errors.
        """
        seed = checked(self.validate, options).get("seed")
        return validate(
            self._fit, Plan.of(validation, nsimulations, ncrossvalidationgroups, seed, progress), options
        )

    def scoreplot(
        self,
        data: Data = None,
        *,
        where: Where = None,
        group: Column = None,
        components: int | Sequence[int] | None = None,
        title: str | None = None,
        ax: "Axes | Sequence[Axes] | None" = None,
    ) -> Any:
        """Plot the rows and the groups' means on the discriminant functions, after lda.

        Parameters
        ----------
        data, where, group : optional
            The rows, as in ``estat.classtable``. Those without a group are marked apart.
        components : int or list of int, optional
            How many of the first functions, or a list of which, counted from 1. The default is two if there
            are two. One gives a rug for each group, and three or more a plot for each pair.
        title : str, optional
        ax : Axes, or a list with one for each pair, optional
            Where to draw; a new pyplot figure if left out.

        Returns
        -------
        Axes, or a list of them for three or more components
        """
        from discrim import _pictures

        return _pictures.scoreplot(self._fit, data, where, group, components, title, ax)

    def loadingplot(
        self,
        *,
        components: int | Sequence[int] | None = None,
        title: str | None = None,
        ax: "Axes | Sequence[Axes] | None" = None,
    ) -> Any:
        """Plot the standardized coefficients of the discriminant functions, after lda.

        Parameters
        ----------
        components, title, ax
            As in `scoreplot`. One function gives bars. The 30 largest loadings are named.

        Returns
        -------
        Axes, or a list of them for three or more components
        """
        from discrim import _pictures

        return _pictures.loadingplot(self._fit, components, title, ax)

    def screeplot(
        self,
        *,
        neigen: int | None = None,
        mean: bool = False,
        title: str | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Plot the eigenvalues of the discriminant functions, after lda.

        Parameters
        ----------
        neigen : int, optional
            Show at most so many; the default is all.
        mean : bool
            Add a line at the mean of all the eigenvalues.
        title, ax
            As in `scoreplot`.

        Returns
        -------
        Axes
        """
        from discrim import _pictures

        return _pictures.screeplot(self._fit, neigen, mean, title, ax)

    def heatmap(
        self,
        data: Data = None,
        *,
        where: Where = None,
        group: Column = None,
        weights: Column = None,
        looclass: bool = False,
        noupdate: bool = False,
        title: str | None = None,
        ax: "Axes | None" = None,
        **options: Unpack[RuleOptions],
    ) -> "Axes":
        """Draw the classification table, shaded by each cell's share of its true group.

        Parameters
        ----------
        data, where, group, weights, looclass, noupdate, title, **options
            As in ``estat.classtable``.
        ax : Axes, optional
            Where to draw; a new pyplot figure if left out.

        Returns
        -------
        Axes
        """
        from discrim import _pictures

        table = self.estat.classtable(
            data, where=where, group=group, weights=weights, looclass=looclass, noupdate=noupdate,
            title=title, **checked(self.heatmap, options),
        )  # fmt: skip
        return _pictures.heatmap(self._fit, table, ax)

    def regionplot(
        self,
        x: str | None = None,
        y: str | None = None,
        *,
        title: str | None = None,
        ax: "Axes | None" = None,
        **options: Unpack[RuleOptions],
    ) -> "Axes":
        """Shade the region of two variables that goes to each group, and plot the fitted rows on it.

        Parameters
        ----------
        x, y : str, optional
            The variables on the axes. They must be named if the model has more than two; the method is then
            fitted again to these alone, and the title says so.
        title, ax
            As in `scoreplot`.
        **options
            ``priors``, ``ties``, ``costs``, ``threshold`` and ``seed``, in place of the fit's.

        Returns
        -------
        Axes
        """
        from discrim import _pictures

        rule = self._fit.rule_with(checked(self.regionplot, options))
        return _pictures.regionplot(self._fit, rule, x, y, title, ax)
