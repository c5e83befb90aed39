"""Results from the parts of a table, which add up."""

from typing import Any, Self


class Additive:
    """A dataclass that adds up field by field. A field that is None stays so."""

    def __add__(self, more: Self) -> Self:
        pairs = zip(vars(self).values(), vars(more).values(), strict=True)
        return type(self)(*(None if ours is None else ours + theirs for ours, theirs in pairs))


class Sums(tuple[Any, ...]):
    """Several results, which add up item by item."""

    def __add__(self, more: tuple[Any, ...]) -> "Sums":
        return Sums(ours + theirs for ours, theirs in zip(self, more, strict=True))
