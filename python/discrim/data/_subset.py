"""Some of the columns of a design: those that a model kept."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discrim._core import by_stripes
from discrim.base.arrays import BoolArray, IntArray
from discrim.data._design import Design
from discrim.data._omissions import Unseen
from discrim.data._source import Source


@dataclass(frozen=True)
class Subset(Design):
    """It reads all its terms, so a gap in any of them makes a row incomplete."""

    places: tuple[int, ...]
    """Of its columns among those of the `whole`, in order."""

    @cached_property
    def whole(self) -> Design:
        return Design(self.terms)

    @cached_property
    def names(self) -> list[str]:
        return [self.whole.names[place] for place in self.places]

    @cached_property
    def is_kept(self) -> BoolArray:
        is_kept = np.zeros(len(self.whole.names), dtype=np.bool_)
        is_kept[list(self.places)] = True
        return is_kept

    def matrix(
        self, source: Source, positions: IntArray, keep_float32: bool = False
    ) -> tuple[NDArray[Any], IntArray, Unseen]:
        x, positions, unseen = self.whole.matrix(source, positions, keep_float32)
        return columns_where(x, self.is_kept), positions, unseen

    def trimmed(self) -> Design:
        """The same columns, from only the terms that give one."""
        widths = [term.width for term in self.terms]
        owners = np.repeat(np.arange(len(widths)), widths)
        needed = np.unique(owners[self.is_kept])
        terms, is_kept = tuple(self.terms[owner] for owner in needed), self.is_kept[np.isin(owners, needed)]
        return Design(terms) if is_kept.all() else Subset(terms, tuple(np.flatnonzero(is_kept).tolist()))


def columns_where(x: NDArray[Any], is_wanted: BoolArray) -> NDArray[Any]:
    """A new C-ordered matrix."""
    places = np.flatnonzero(is_wanted)
    taken = np.empty((len(x), len(places)), x.dtype)

    def copy(stripe: slice) -> None:
        x[stripe].take(places, axis=1, out=taken[stripe], mode="clip")  # the default mode copies twice

    by_stripes(copy, *x.shape, products=False)
    return taken
