"""kth-nearest-neighbour analysis on the search core."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, Self, Unpack

import numpy as np

from discrim._core import NeighbourIndex, Scoring, Turns, Votes, check_threads
from discrim.base import DataError, OptionError, counted, one_of, warn, whole_number
from discrim.base.arrays import BoolArray, FloatArray, IntArray, blocks, transformed
from discrim.base.contents import Contents, expect, field
from discrim.data import NO_CODE, Data, Rows, Schema, Varlist
from discrim.models._classifier import Classifier, Evidence, Omit, Options, check_groups, check_order
from discrim.models._covariance import (
    Covariance,
    inflation_of,
    pooled_results,
    warn_of_singular_refits,
)
from discrim.models._measures import Measure
from discrim.models._moments import GroupMoments
from discrim.models._normals import lengths
from discrim.models._rule import FitOptions
from discrim.models._scales import Scales, drowning_note, kind_of_scale

_Found = tuple[IntArray, IntArray, FloatArray]


@dataclass(frozen=True, eq=False)
class Neighbours(Classifier):
    """A group's density at a point is its share of the neighbours over its size."""

    name = "knn"
    title = "Kth-nearest-neighbor discriminant analysis"
    short_title = "kNN"
    needs_rows = keeps_rows = leaves_out = takes_float32 = True
    ties = (*Classifier.ties, "nearest")
    option_types = MappingProxyType(
        {"k": int, "measure": Measure, "mahalanobis": bool, "standardize": str, "vote": str, "threads": int}
    )
    schema: Schema
    rows: Rows
    k: int
    measure: Measure
    mahalanobis: bool = False
    threads: int | None = None
    standardize: str | None = None
    vote: str = "equal"

    def __getstate__(self) -> dict[str, Any]:
        """The index is built again when it is needed."""
        return {name: value for name, value in self.__dict__.items() if name != "index"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name in state.keys() - {"index"}:  # early pickles have one, of another design
            object.__setattr__(self, name, state[name])

    @classmethod
    def request(
        cls,
        data: Data,
        varlist: Varlist = None,
        *,
        k: int,
        measure: str = "L2",
        s2d: str = "standard",
        mahalanobis: bool = False,
        standardize: bool | str = False,
        vote: str = "equal",
        threads: int | None = None,
        **options: Unpack[FitOptions],
    ) -> Options:
        """kth-nearest-neighbour discriminant analysis.

        Parameters
        ----------
        data, varlist, group, weights, where, collinear, tolerance, select, notable, lootable, **options
            As in `lda`. ``ties="nearest"`` is allowed too: of the tied groups, the one with the closest row.
        k : int
            The number of neighbours. Every row as near as the kth votes too.
        measure : str
            For continuous data L2, L2squared, L1, Linfinity, L(#), Lpower(#), Canberra, correlation or
            angular; for binary data matching, Jaccard, Russell, Hamann, Dice, antiDice, Sneath, Rogers,
            Ochiai, Yule, Anderberg, Kulczynski, Pearson or Gower2. Stata's abbreviations work, in any case.
            So do SciPy's names, such as cosine and chebyshev, which imply ``s2d="oneminus"``.
        s2d : "standard" or "oneminus"
            How a similarity becomes a dissimilarity.
        mahalanobis : bool
            First transform the data by the pooled within-group covariance.
        standardize : bool, "total", "within" or "range"
            First divide each variable by its total standard deviation (True), by its pooled within-group
            one, or by its range. The divisors are stored as ``e["scales"]``.
        vote : "equal" or "distance"
            With "distance", a neighbour at dissimilarity d counts 1/d; if any d is 0, only those count.
        threads : int, optional
            For the search; by default all cores, or ``OMP_NUM_THREADS``. Results do not depend on it.

        Returns
        -------
        Model
        """
        return {
            "k": k, "measure": Measure.parse(measure, s2d), "mahalanobis": mahalanobis,
            "standardize": standardize, "vote": vote, "threads": threads,
        }  # fmt: skip

    @classmethod
    def omits(cls, options: Mapping[str, Any]) -> Omit:
        if options.get("mahalanobis"):
            return Omit.COLLINEAR
        return Omit.CONSTANT if options.get("standardize") else Omit.NOTHING

    @classmethod
    def fit(cls, rows: Rows, schema: Schema, **options: Any) -> Self:
        given = cls(schema, rows, **options)
        fitted = replace(
            given,
            k=whole_number("k", given.k, 1),
            mahalanobis=bool(given.mahalanobis),
            standardize=kind_of_scale(given.standardize),
            vote=one_of("vote", given.vote, ("equal", "distance")),
        )
        check_threads(fitted.threads)
        for option in ("mahalanobis", "standardize"):
            if getattr(fitted, option) and fitted.measure.is_binary:
                raise OptionError(
                    f"{option} needs a continuous measure, and {fitted.measure.name} is binary; drop one."
                )
        if fitted.standardize and fitted.mahalanobis:
            raise OptionError("mahalanobis already scales the variables; drop standardize, or mahalanobis.")
        check_groups(fitted.counts, schema)
        fitted.check(leave_out=False)
        for row in np.flatnonzero(np.isnan(fitted.points[:, 0]))[:1]:
            raise DataError(f"{fitted._undefined}, as in row {rows.positions[row] + 1}; leave out such rows.")
        return fitted

    def save(self, saved: Contents) -> None:
        record: dict[str, Any] = {"k": self.k, "mahalanobis": self.mahalanobis}
        record |= {"measure": self.measure.name, "s2d": self.measure.s2d}
        record |= {"standardize": self.standardize, "vote": self.vote}
        saved.header["method"] = record | ({"threads": self.threads} if saved.is_pickle else {})
        saved.arrays |= self.rows.arrays

    @classmethod
    def load(cls, saved: Contents, schema: Schema) -> Self:
        record, rows = saved.header["method"], Rows.restored(saved, schema)
        measure = Measure.parse(field(record, "measure", str), field(record, "s2d", str))
        k, mahalanobis = field(record, "k", int), field(record, "mahalanobis", bool)
        # Fewer rows give a singular covariance, which could be far larger than the file.
        expect(not mahalanobis or len(rows) >= len(schema.groups) + len(schema.variables), "'mahalanobis'")
        threads = record["threads"] if saved.is_pickle else None
        return cls.fit(
            rows, schema, k=k, measure=measure, mahalanobis=mahalanobis, threads=threads,
            standardize=field(record, "standardize", str, None), vote=field(record, "vote", str),
        )  # fmt: skip

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        measure = self.measure
        return {
            "k_nn": self.k,
            "measure": measure.name,
            "measure_type": "similarity" if measure.is_similarity else "dissimilarity",
            "measure_binary": "binary" if measure.is_binary else "",
            "s2d": measure.s2d if measure.is_similarity else "",
            "mahalanobis": "mahalanobis" if self.mahalanobis else "",
            "standardize": self.standardize or "",
            **({} if self.scales is None else {"scales": self.scales.divisors}),
            "vote": self.vote,
            **pooled_results(self, (lambda: self.covariance) if self.mahalanobis else None),
            "community": lambda: self.rows.x,
        }

    def heading(self, display: Mapping[str, bool]) -> list[str]:
        lines = [self.title]
        if self.standardize:
            scale = "range" if self.standardize == "range" else f"{self.standardize} standard deviation"
            lines.append(f"Each variable is divided by its {scale.replace('within', 'within-group')}.")
        if self.vote == "distance":
            lines.append("A neighbour at distance d counts 1/d.")
        return lines

    @property
    def notes(self) -> list[str]:
        if self.standardize or self.mahalanobis or not self.measure.depends_on_scales:
            return []
        note = drowning_note(self.rows, self.schema)
        return [note] if note else []

    @property
    def is_tuned(self) -> bool:
        return self.standardize is not None

    @property
    def is_continuous(self) -> bool:
        return not self.measure.is_binary

    @cached_property
    def moments(self) -> GroupMoments:  # type: ignore[override]
        return GroupMoments.of(self.rows, len(self.schema.groups))

    @cached_property
    def counts(self) -> FloatArray:
        return self.rows.counts(len(self.schema.groups))

    @cached_property
    def covariance(self) -> Covariance:
        return Covariance.pooled(self.moments, self.schema)

    @cached_property
    def scales(self) -> Scales | None:
        return Scales.of(self.standardize, self.rows, self.schema) if self.standardize else None

    @cached_property
    def points(self) -> FloatArray:
        """The estimation rows as the core compares them."""
        return self._transformed(self.rows.values)

    @cached_property
    def index(self) -> NeighbourIndex:
        return self._index_of(self.points, self.rows.codes, self.rows.weights)

    def check(self, leave_out: bool, noupdate: bool = False) -> None:
        super().check(leave_out, noupdate and not self.mahalanobis)
        self._check_k(self.k, leave_out, "that can vote" + " for leave-one-out" * bool(leave_out))

    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        queries, undefined = self._queries(x)
        evidence = self._evidence_of(self.index.votes(self.k, queries, nearest=nearest, **self._search))
        evidence.log_density[undefined] = np.nan
        return evidence

    def resubstitution(self, rows: Rows, nearest: bool = False) -> Evidence:
        return self._evidence_of(self.index.votes(self.k, nearest=nearest, **self._search))

    def leave_one_out(self, rows: Rows, noupdate: bool = False, nearest: bool = False) -> Evidence:
        check_order(rows, self.rows)
        search: dict[str, Any] = {"leave_out": True, "nearest": nearest, **self._search}
        if not self.mahalanobis or noupdate:
            return self._evidence_of(self.index.votes(self.k, **search))
        if self.measure.power == 2:
            stretch = self.stretch()
            evidence = self._evidence_of(self.index.votes(self.k, stretch=np.nan_to_num(stretch), **search))
            evidence.log_density[np.isnan(stretch[:, 0])] = np.nan
        else:
            counts, least = (np.full((len(rows), len(self.counts)), np.nan, order="F") for _ in range(2))
            for row, index, point in self._refits():
                counts[row], least[row] = index.votes(self.k, point, nearest=True, **self._search)
            evidence = self._evidence_of(Votes(counts, least))
        warn_of_singular_refits(evidence.log_density, rows, self.schema)
        return evidence

    def votes_by_k(self, max_k: int, noupdate: bool, scoring: Scoring | None = None) -> Iterator[Turns]:
        """Leave-one-out votes for k = 1..`max_k`, as the index gives them; NaN for a singular refit."""
        rows = self.rows
        if not self.mahalanobis or noupdate:
            yield from self.index.votes_by_k(max_k, scoring, **self._search)
        elif self.measure.power == 2:
            stretch = self.stretch()
            warn_of_singular_refits(stretch, rows, self.schema)
            for turns in self.index.votes_by_k(
                max_k, scoring, stretch=np.nan_to_num(stretch), **self._search
            ):
                turns.votes[np.isnan(stretch[turns.rows, 0])] = np.nan
                yield turns
        else:
            votes = np.full((len(rows), max_k, len(self.counts)), np.nan)
            for row, index, point in self._refits():
                votes[row] = [index.votes(k + 1, point, **self._search).counts[0] for k in range(max_k)]
            warn_of_singular_refits(votes[:, 0], rows, self.schema)
            members, k = np.divmod(np.arange(len(rows) * max_k), max_k)
            weights = rows.frequencies[members]
            yield Turns(members, weights, k, votes.reshape(len(members), -1))

    def neighbour_finder(
        self, k: int | None, leave_out: bool
    ) -> tuple[int, Callable[[FloatArray, IntArray | slice | None], _Found]]:
        k = self.k if k is None else whole_number("k", k, 1)
        self._check_k(k, leave_out, "that can be listed")
        return k, partial(self._neighbours, k)

    def _neighbours(self, k: int, x: FloatArray, own: IntArray | slice | None) -> _Found:
        """A row for which the measure is undefined gets -1, NO_CODE and NaN."""
        options = dict[str, Any](self._listing, weights=self.rows.weights, exponent=self.measure.exponent)
        if own is None:
            queries, undefined = self._queries(x)
            found, apart = self.index.neighbours(k, queries, **options)
            found[undefined], apart[undefined] = -1, np.nan
        else:
            some = None if len(x) == len(self.rows) else self.points[own]
            found, apart = self.index.neighbours(k + 1, some, **options)
            is_self = found == np.arange(len(self.rows))[own, None]
            is_self[:, -1] = True  # where earlier duplicates have crowded it out
            others = np.arange(k + 1) != is_self.argmax(axis=1, keepdims=True)
            found, apart = found[others].reshape(-1, k), apart[others].reshape(-1, k)
        apart *= self.measure.factor
        return found, np.where(found < 0, NO_CODE, self.rows.codes[found]), apart

    def _check_k(self, k: int, leave_out: bool, purpose: str) -> None:
        available = self.counts.sum() - leave_out
        if k > available * (1 + 1e-12):
            rows = counted(available, "other row" if leave_out else "row")
            raise OptionError(f"k={k} is more than the {rows} {purpose}; use a smaller k.")

    def _queries(self, x: FloatArray) -> tuple[FloatArray, BoolArray]:
        """New rows as the core compares them, and those for which the measure is undefined."""
        queries = self._transformed(x)
        undefined = np.isnan(queries[:, 0])
        if undefined.any():
            warn(
                f"{self._undefined}, which leaves {counted(int(undefined.sum()), 'row')} without a result; "
                "use another measure for such rows."
            )
            queries[undefined] = 0
        return queries, undefined

    @property
    def _listing(self) -> dict[str, Any]:
        relative, absolute = self.measure.tolerance
        return {"relative": relative, "absolute": absolute, "threads": self.threads}

    @property
    def _search(self) -> dict[str, Any]:
        return self._listing | {"falloff": self.measure.exponent if self.vote == "distance" else 0.0}

    def _evidence_of(self, votes: Votes) -> Evidence:
        """The votes' array is reused. Group sizes keep their full-sample values in leave-one-out."""
        density = np.divide(votes.counts, self.counts, out=votes.counts)
        with np.errstate(divide="ignore"):
            return Evidence(np.log(density, out=density), votes.nearest, self.measure.tolerance)

    def stretch(self) -> FloatArray:
        """For each row, s such that without it squared Mahalanobis distances go as |d|^2 + (s . d)^2.

        NaN for a row without which the covariance is singular.
        """
        residuals = transformed(self.rows.x - self.moments.means[self.rows.codes], self.covariance.whitener)
        inflation = inflation_of(self.counts)[self.rows.codes]
        remaining = self.covariance.remaining(inflation, lengths(residuals))
        return np.asarray(residuals * np.sqrt(inflation / (self.covariance.df * remaining))[:, None])

    def _refits(self) -> Iterator[tuple[int, NeighbourIndex, FloatArray]]:
        """Each row that leaves a covariance behind, the index of the others under it, and the row's point.

        Measures other than L2 follow the Cholesky factor, so each row left out moves all the points.
        """
        rows, moments, inflations = self.rows, self.moments, inflation_of(self.counts)
        for row in np.flatnonzero(~np.isnan(self.stretch()[:, 0])).tolist():
            residual = rows.x[row] - moments.means[rows.codes[row]]
            scatter = moments.within - inflations[rows.codes[row]] * np.outer(residual, residual)
            # The divisor scales all points alike, which changes no neighbour.
            if (covariance := Covariance.if_regular(scatter, moments.df_within)) is None:
                continue
            points = self._transformed(rows.x, covariance)
            weights = rows.frequencies.copy()
            weights[row] -= 1
            voters = weights > 0
            index = self._index_of(points[voters], rows.codes[voters], weights[voters])
            yield row, index, points[row : row + 1]

    def _index_of(self, points: FloatArray, codes: IntArray, weights: FloatArray | None) -> NeighbourIndex:
        return NeighbourIndex(
            points, codes, len(self.counts), weights,
            metric=self.measure.metric, power=self.measure.power or 2.0, threads=self.threads,
        )  # fmt: skip

    def _transformed(self, x: FloatArray, covariance: Covariance | None = None) -> FloatArray:
        if not (self.mahalanobis or self.standardize or self.measure.is_directional):
            return x  # float32 stays so, and the core widens each value as it reads it
        points = np.empty(x.shape)
        for block in blocks(len(x), x.shape[1], products=False):  # so that no step copies all the rows
            part = x[block].astype(np.float64, copy=False)
            if self.mahalanobis:
                # Centring keeps the digits of data far from 0, but only Minkowski measures are blind to it.
                centred = part if self.measure.power is None else part - self.moments.grand_mean
                part = transformed(centred, (covariance or self.covariance).whitener)
            elif self.scales is not None:
                part = self.scales.applied(part, shift=self.measure.power is not None)
            points[block] = self.measure.points(part)
        return points

    @property
    def _undefined(self) -> str:
        values = "equal" if self.measure.name == "correlation" else "zero"
        return f"the {self.measure.name} measure is undefined for a row whose values are all {values}"
