"""What a method declares. Everything above this package asks it, and tests neither its type nor its name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from discrim.base import DataError, MismatchError, OptionError, listed
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.base.contents import Contents, field
from discrim.data import Rows, Schema
from discrim.models._moments import GroupMoments

if TYPE_CHECKING:
    from discrim.models._canonical import Canonical
    from discrim.models._normals import Normals

Options = dict[str, Any]
SecondPass = Callable[[Rows], FloatArray]
"""Sums over some rows, which add up across parts."""


class Omit(Enum):
    """The variables that a method cannot be fitted with."""

    NOTHING = "nothing"
    CONSTANT = "constant"
    COLLINEAR = "constant or collinear"


@dataclass(frozen=True, eq=False)
class Evidence:
    """Arrays of rows by groups, in Fortran order so that sums across groups run along memory."""

    log_density: FloatArray
    """Up to a constant for each row. NaN where the method has no answer."""
    nearest: FloatArray | None = None
    """For knn, the distance to each group's closest neighbour, on a scale of its own."""
    nearest_tolerance: tuple[float, float] = (0.0, 0.0)
    """The relative and absolute margins within which those distances tie."""

    def take(self, which: IntArray | BoolArray | slice) -> "Evidence":
        nearest = None if self.nearest is None else self.nearest[which]
        return Evidence(self.log_density[which], nearest, self.nearest_tolerance)


class Statistic(NamedTuple):
    """What `predict` offers beyond classes and posteriors. A name that starts with "loo" leaves a row out."""

    values: Callable[[Rows, FloatArray], FloatArray]
    """From the rows and the priors."""
    columns: list[str] | None = None
    """Their names, unless there is one for each group."""
    of_own_rows: Callable[[Rows, FloatArray], FloatArray] | None = None
    """In place of `values` for estimation rows, if they need another formula."""


class Classifier(ABC):
    """A fitted method: a frozen dataclass of arrays and plain options that knows nothing of priors.

    The least that a method has is its three names, `of`, `evidence`, and a class method `request` that has
    the signature and docstring of its public function, and returns the options for `of`.
    """

    name: ClassVar[str]
    """Of its public function, and in saved files."""
    title: ClassVar[str]
    short_title: ClassVar[str]
    option_types: ClassVar[Mapping[str, type | tuple[type, ...]]] = {}
    """The fields that are options. A refit repeats them, and a file holds them."""
    display: ClassVar[tuple[str, ...]] = ("notable", "lootable")
    """The flags that say what the printed model shows."""
    needs_rows: ClassVar[bool] = False
    """Whether it has a `fit` of its own in place of `of`, and so cannot be fitted part by part."""
    keeps_rows: ClassVar[bool] = False
    """Whether its evidence comes from a search of the rows, and so is worth remembering."""
    takes_float32: ClassVar[bool] = False
    """Whether float32 data reach it as they are, in `Rows.values` and `evidence`. Either may be float64."""
    leaves_out: ClassVar[bool] = False
    """Whether it has `leave_one_out`."""
    lists_omitted: ClassVar[bool] = False
    """Whether omitted variables keep their places, and `fit` is given the `moments` and any `usable`."""
    ties: ClassVar[tuple[str, ...]] = ("missing", "random", "first")
    schema: Schema
    moments: GroupMoments

    @classmethod
    def of(cls, moments: GroupMoments, schema: Schema, **options: Any) -> Self:
        raise NotImplementedError

    @classmethod
    def fit(cls, rows: Rows, schema: Schema, **options: Any) -> Self:
        return cls.summed(GroupMoments.of(rows, len(schema.groups)), schema, lambda job: job(rows), options)

    @classmethod
    def summed(
        cls,
        moments: GroupMoments,
        schema: Schema,
        total: Callable[[SecondPass], FloatArray],
        options: Mapping[str, Any],
    ) -> Self:
        """As `of`. A method that needs more than moments gives `total` a job to sum over the rows."""
        return cls.of(moments, schema, **options)

    @classmethod
    def omits(cls, options: Mapping[str, Any]) -> Omit:
        return Omit.NOTHING

    @property
    def options(self) -> Options:
        return {name: getattr(self, name) for name in self.option_types}

    def save(self, saved: Contents) -> None:
        """Add what the data gave, but not what can be derived from it."""
        saved.header["method"] = self.options
        saved.arrays |= self.moments.arrays

    @classmethod
    def load(cls, saved: Contents, schema: Schema) -> Self:
        options = {
            name: field(saved.header["method"], name, *(kinds if isinstance(kinds, tuple) else [kinds]))
            for name, kinds in cls.option_types.items()
        }
        moments = GroupMoments.restored(saved, schema)
        return cls.summed(moments, schema, lambda job: saved.floats("sums", len(schema.groups)), options)

    @abstractmethod
    def evidence(self, x: FloatArray, nearest: bool = False) -> Evidence:
        """Evidence on any complete rows. `nearest` asks for what that rule for ties needs."""

    def resubstitution(self, rows: Rows, nearest: bool = False) -> Evidence:
        """Evidence on the estimation rows."""
        return self.evidence(rows.values, nearest)

    def leave_one_out(self, rows: Rows, noupdate: bool = False, nearest: bool = False) -> Evidence:
        """Evidence on estimation rows (all, if it `keeps_rows`), each from the fit without one copy of it."""
        raise NotImplementedError

    def check(self, leave_out: bool, noupdate: bool = False) -> None:
        """Refuse what it cannot give."""
        if noupdate:
            raise OptionError("noupdate applies only after knn with mahalanobis=True; drop it.")
        if leave_out and not self.leaves_out:
            raise OptionError(
                f"{self.name} has no leave-one-out results; validate by the jackknife, or use new rows."
            )

    @property
    def statistics(self) -> Mapping[str, Statistic]:
        return {}

    def stored(self, priors: FloatArray) -> dict[str, Any]:
        """Its own e() results. A function stands for what it returns."""
        return {}

    def heading(self, display: Mapping[str, bool]) -> list[str]:
        """The first lines of the printed model."""
        return [self.title]

    def reports(self, display: Mapping[str, bool]) -> dict[str, dict[str, Any]]:
        """The estat commands that follow them, with their options."""
        return {}

    @property
    def notes(self) -> list[str]:
        """What a report should say about the fit."""
        return []

    @property
    def cautions(self) -> list[str]:
        """What a report should say, and a warning too."""
        return []

    @property
    def dropped(self) -> list[str]:
        """If it `lists_omitted`, the variables that it does not use."""
        return []

    @property
    def is_tuned(self) -> bool:
        """Whether `leave_one_out` keeps something that all the rows gave, and so differs from a refit."""
        return False

    @property
    def counts(self) -> FloatArray:
        """The size of each group."""
        return self.moments.counts

    @property
    def converged(self) -> bool:
        return True

    @property
    def is_continuous(self) -> bool:
        """Whether it takes its variables for measurements, between whose values there are others."""
        return True

    @property
    def normals(self) -> "Normals | None":
        """The groups' densities, if it takes them to be normal."""
        return None

    @property
    def canonical(self) -> "Canonical | None":
        """Its discriminant functions, if it has them."""
        return None

    def neighbour_finder(
        self, k: int | None, leave_out: bool
    ) -> tuple[int, Callable[[FloatArray, IntArray | slice | None], tuple[IntArray, IntArray, FloatArray]]]:
        """The k in force, and a function that finds so many neighbours' numbers, groups and distances.

        It takes complete rows, and which of the estimation rows they are, or None if they are new.
        """
        raise OptionError(f"neighbours is not available after {self.name}; fit knn.")


def by_group(rows: int, groups: int) -> FloatArray:
    """An empty array in the layout of evidence."""
    return np.empty((rows, groups), order="F")


def check_order(given: Rows, kept: Rows) -> None:
    """For the leave-one-out of a method that `keeps_rows`."""
    if given is not kept and not np.array_equal(given.values, kept.values):
        raise MismatchError("leave-one-out needs the rows in the fit's order, and these differ; sort them.")


def check_groups(counts: FloatArray, schema: Schema) -> None:
    labels = schema.groups.labels
    if len(labels) < 2:
        raise DataError(
            f"group variable {schema.group_name!r} has only the value {listed(labels)} in the usable rows; "
            "give rows from at least two groups."
        )
    if not counts.all():
        empty = listed(labels[code] for code in np.flatnonzero(counts == 0))
        raise DataError(f"group {empty} has no rows to fit on; add some, or leave the group out.")
