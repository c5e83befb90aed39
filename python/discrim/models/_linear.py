"""Linear analysis. Leave-one-out is a rank-one update of the full fit; docs/formulas.md derives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, Unpack

import numpy as np

from discrim._core import by_stripes
from discrim.base.arrays import FloatArray, IntArray, Shifter, blocks
from discrim.data import Data, Rows, Schema, Varlist
from discrim.models._canonical import Canonical, function_names, rounding_of_means
from discrim.models._classifier import Evidence, Options, Statistic, by_group, check_groups
from discrim.models._covariance import (
    Covariance,
    check_pooling,
    inflation_of,
    pooled_results,
    warn_of_singular_refits,
)
from discrim.models._moments import GroupMoments, group_members
from discrim.models._normals import FAR_FROM_CENTRE, Normals, lengths
from discrim.models._planes import Planes
from discrim.models._rule import FitOptions
from discrim.models._shrinkage import AUTO, Shrinkable, Shrinkage, blend, intensity_of, share_of
from discrim.models._typicality import typicality


@dataclass(frozen=True, eq=False)
class Linear(Shrinkable):
    """One covariance, pooled within groups."""

    name = "lda"
    title = "Linear discriminant analysis"
    short_title = "LDA"
    option_types = MappingProxyType({"shrinkage": (float, str)})
    leaves_out = True
    schema: Schema
    moments: GroupMoments
    covariance: Covariance
    shrinkage: Shrinkage = 0.0
    intensity: float = 0.0
    sums: FloatArray | None = None

    @classmethod
    def request(
        cls,
        data: Data,
        varlist: Varlist = None,
        *,
        shrinkage: Shrinkage | None = None,
        **options: Unpack[FitOptions],
    ) -> Options:
        """Linear discriminant analysis: normal groups that share one covariance matrix.

        Parameters
        ----------
        data : frame or array
            A pandas frame, anything with ``to_pandas()``, a dict of columns, or an array of rows, whose
            columns are then called x1, x2, ... Rows with a missing value are left out and counted.
            A `scan` of a file, or a Dask frame, is read in chunks, and the model then holds no rows.
        varlist : str or list of str, optional
            The discriminating variables. A string may hold ranges (``"a-d"``), wildcards (``"x*"``),
            factors (``"i.a ibn.b"``) and interactions (``"c.a##i.b"``). Left out, every other numeric column.
        group : column name or array
            Each row's group: numbers, strings or categories.
        weights : column name or array, optional
            Frequency weights: how many times each row occurs.
        where : optional
            The rows to fit on: a mask, the name of a 0/1 column, a condition such as ``"age > 30"``, a range
            counted from 1 such as ``"in 1/200"``, a slice, positions, or a function of the frame.
        collinear : "omit" or "error"
            What becomes of a variable that is constant, or a combination of earlier ones over all rows.
            By default it is left out, with a warning, and named in ``model.omitted``.
        tolerance : float, optional
            Omit a variable too if earlier ones leave less than this share of its variance unexplained.
        select : "stepwise", "forward", "backward" or Stepwise, optional
            Choose among the variables by Wilks' lambda; ``estat.steps()`` shows how.
        shrinkage : float or "auto", optional
            Move the covariance this share of the way to its diagonal, so that the variables may outnumber
            the rows. "auto" is Ledoit and Wolf's choice, which ``e["shrinkage"]`` holds.
        notable : bool
            Leave the resubstitution table out of the printed model.
        lootable : bool
            Add the leave-one-out table to it.
        priors : "equal", "proportional", sequence or mapping
            The groups' prior probabilities, in their order or by label. The default is equal.
        ties : "missing", "first" or "random"
            What becomes of a row whose best groups tie. The default leaves it unclassified.
        seed : int, optional
            For random ties. Without it one is drawn, and kept in ``e["seed"]``.
        costs : matrix or mapping, optional
            The cost of assigning a row of each true group (rows) to each group (columns), or a mapping from
            (true, assigned) pairs in which other errors cost 1. A row goes where its expected cost is least.
        threshold : float, optional
            A row whose largest posterior is below this is assigned to "Other".

        Returns
        -------
        Model

        Raises
        ------
        OptionError, DataError
            With the argument, variable or group at fault, and the remedy.

        Examples
        --------
        >>> import discrim
        >>> model = discrim.lda(discrim.datasets.iris(), "seplen-petwid", group="iris")
        >>> model.estat.classtable(looclass=True).counts.diagonal()
        array([50, 48, 49])
        """
        return {"shrinkage": share_of("shrinkage", shrinkage, AUTO)}

    @classmethod
    def of(cls, moments: GroupMoments, schema: Schema, **options: Any) -> Self:
        check_groups(moments.counts, schema)
        if not options.get("shrinkage"):
            return cls(schema, moments, Covariance.pooled(moments, schema))
        check_pooling(moments, schema)
        df = moments.df_within
        shares = np.full(len(moments.counts), 1 / df)
        intensity = intensity_of(moments, schema, shares, options)
        covariance = blend(moments, schema, (1 - intensity) * shares, intensity, df)
        return cls(schema, moments, covariance, intensity=intensity, **options)

    @cached_property
    def normals(self) -> Normals:
        return Normals(self.moments, (self.covariance,) * len(self.counts), are_pooled=True)

    @cached_property
    def canonical(self) -> Canonical:
        return Canonical.of(self.moments, self.covariance, is_shrunk=self.intensity > 0)

    @property
    def notes(self) -> list[str]:
        chosen = ", by Ledoit and Wolf's rule" if self.shrinkage == AUTO else ""
        return [f"the covariance is shrunk by {self.intensity:.4g}{chosen}."] if self.shrinkage else []

    @property
    def cautions(self) -> list[str]:
        if (np.ptp(self.moments.means, axis=0) > rounding_of_means(self.moments)).any():
            return []
        return [
            f"the groups of {self.schema.group_name!r} have equal means, so no linear function tells them "
            "apart; check the group variable, or if their spreads differ, use qda."
        ]

    @property
    def statistics(self) -> Mapping[str, Statistic]:
        functions = function_names(self.moments)
        return {
            "mahalanobis": Statistic(lambda rows, priors: self.normals.distances(rows.x)),
            "clscore": Statistic(self._scores),
            "loomahal": Statistic(lambda rows, priors: self._left_out(rows)),
            "typicality": typicality(self, self._left_out, self.intensity > 0),
            "dscore": Statistic(lambda rows, priors: self.canonical.scores(rows.x), functions),
        }

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        moments, canonical = self.moments, self.canonical
        matrices = (
            {}
            if moments.is_wide
            else {
                **pooled_results(self, lambda: self.covariance),
                "SSCP_B": moments.between,
                "SSCP_T": lambda: moments.total,
                **{f"SSCP_W{i}": scatter for i, scatter in enumerate(moments.scatters, start=1)},
            }
        )
        return {
            "f": len(canonical.eigenvalues),
            "properties": "nob noV eigen",
            "means": moments.means.T,
            **matrices,
            "Ev": canonical.eigenvalues,
            "L_raw": canonical.raw,
            "L_unstd": canonical.unstandardized,
            "L_std": canonical.standardized,
            "L_totalstd": lambda: canonical.total_standardized,
            "C": lambda: self.normals.functions(priors),
            "cmeans": canonical.means,
            "canstruct": lambda: canonical.structure,
            **({} if canonical.is_shrunk else {"candisc_stat": lambda: canonical.tests[0]}),
            **({"shrinkage": self.intensity} if self.shrinkage else {}),
        }

    @cached_property
    def _planes(self) -> Planes | None:
        """None if the groups are too far apart for one centre to serve them all."""
        centre = self.moments.grand_mean
        means = self.covariance.whiten(self.moments.means - centre)
        squared = lengths(means)
        if (farthest := squared.max()) > FAR_FROM_CENTRE:
            return None
        return Planes.about(centre, self.covariance.unwhiten(means), -0.5 * squared, 1 + farthest)

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        planes = self._planes
        return Evidence(-0.5 * self.normals.distances(x) if planes is None else planes.scores(x))

    def _scores(self, rows: Rows, priors: FloatArray) -> FloatArray:
        functions = self.normals.functions(priors)
        return np.asarray(rows.x @ functions[:-1] + functions[-1])

    def leave_one_out(self, rows: Rows, noupdate: bool = False, nearest: bool = False) -> Evidence:
        return Evidence(-0.5 * self._left_out(rows))

    def _left_out(self, rows: Rows) -> FloatArray:
        """The squared distances of estimation rows, each from the fit without it."""
        squared, groups, base = by_group(len(rows), len(self.counts)), len(self.counts), self._base

        def update(stripe: slice) -> None:
            for code, members in enumerate(group_members(rows.codes[stripe], groups)):
                self._leave_out_of_group(rows.x, members + stripe.start, code, base, squared)

        by_stripes(update, *rows.x.shape, products=True, passes=groups)
        warn_of_singular_refits(squared, rows, self.schema)
        return np.maximum(squared, 0, out=squared)

    @cached_property
    def _base(self) -> Covariance:
        """Without a row, the covariance is df / (df - 1) times this less a matrix of rank one."""
        df, intensity = self.covariance.df, self.intensity
        if not intensity or df <= 1:
            return self.covariance
        shares = np.full(len(self.counts), (1 - intensity) / df)
        return blend(self.moments, self.schema, shares, intensity * (df - 1) / df, df)

    def _leave_out_of_group(
        self, x: FloatArray, members: IntArray, code: int, base: Covariance, squared: FloatArray
    ) -> None:
        p, means, df = x.shape[1], self.moments.means, base.df
        inflation, shift = inflation_of(self.counts)[code], Shifter(means[code], len(members), p)
        covariance, loss = base if inflation else self.covariance, inflation * (1 - self.intensity)
        gaps = covariance.whiten(means[code] - means)
        between = lengths(gaps)[:, None]
        for block in blocks(len(members), p):
            residual = covariance.whiten(shift.take(x, members[block]))
            own = lengths(residual)
            along_gaps = gaps @ residual.T
            along = along_gaps + own
            updated = along * along
            updated *= loss / (df * covariance.remaining(loss, own))
            updated += along + along_gaps + between
            if inflation:
                updated[code] *= inflation**2
                updated *= (df - 1) / df if df > 1 else np.nan
            else:  # the group leaves with its only row, and the covariance stays
                updated[code] = np.inf
            squared.T[:, members[block]] = updated


class CanonicalLinear(Linear):
    """The same model, printed with its descriptive tables."""

    name = "candisc"
    title = "Canonical linear discriminant analysis"
    display = (*Linear.display, "nostats", "nocoef", "nostruct", "nomeans")

    @classmethod
    def request(
        cls,
        data: Data,
        varlist: Varlist = None,
        *,
        shrinkage: Shrinkage | None = None,
        nostats: bool = False,
        nocoef: bool = False,
        nostruct: bool = False,
        nomeans: bool = False,
        **options: Unpack[FitOptions],
    ) -> Options:
        """Canonical linear discriminant analysis: the model of `lda`, printed with its descriptive tables.

        Parameters
        ----------
        data, varlist, group, weights, where, collinear, tolerance, select, notable, lootable, **options
            As in `lda`.
        shrinkage : float or "auto", optional
            As in `lda`. The table of canonical correlations, whose tests do not then hold, is left out.
        nostats, nocoef, nostruct, nomeans : bool
            Leave out the canonical correlations, the standardized coefficients, the structure, or the groups'
            mean scores.

        Returns
        -------
        Model
        """
        return super().request(data, varlist, shrinkage=shrinkage, **options)

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        return super().stored(priors) | {"cmd": self.name, "subcmd": Linear.name}

    def heading(self, display: Mapping[str, bool]) -> list[str]:
        return [] if "canontest" in self.reports(display) else [self.title]  # that table has this title

    def reports(self, display: Mapping[str, bool]) -> dict[str, dict[str, Any]]:
        hiding = {"canontest": "nostats", "loadings": "nocoef", "structure": "nostruct", "grmeans": "nomeans"}
        shown = [name for name, option in hiding.items() if not display.get(option)]
        shown = [name for name in shown if name != "canontest" or not self.intensity]
        return {name: {"canonical": True} if name == "grmeans" else {} for name in shown}
