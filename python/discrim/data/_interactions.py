"""Stata's `#` and `##`: which terms they stand for, and which cells of a product get a column."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

from discrim.base import OptionError, listed
from discrim.base.limits import MAX_INTERACTED, MAX_INTERACTION_CELLS

USUAL_BASE = ""
"""That of `i.`, until `settled` knows whether another term names one."""


class Choice(NamedTuple):
    """A column, and for a factor its base: "none", "first", "last", "freq", "#2" or a level."""

    column: str
    base: str | None = None


Product: TypeAlias = tuple[Choice, ...]
"""One term of a varlist: the variables that it multiplies, or a variable alone."""


def crossed(left: Sequence[Product], right: Sequence[Product], factorial: bool) -> list[Product]:
    """`left#right`, or `left##right`."""
    if len(left) * len(right) > MAX_INTERACTION_CELLS:
        raise OptionError(
            f"varlist has more than {MAX_INTERACTION_CELLS:,} interactions; cross fewer variables."
        )
    products = [_multiplied(one, other) for one in left for other in right]
    return list(dict.fromkeys([*left, *right, *products] if factorial else products))


def settled(terms: Iterable[Product]) -> list[Product]:
    """Each term once. A base that is named for an interacted factor holds wherever that factor appears."""
    terms, bases = list(terms), dict[str, str]()
    interacted = {part.column for term in terms if len(term) > 1 for part in term if part.base is not None}
    for column, base in (part for term in terms for part in term if part.column in interacted):
        if base and base != "none" and bases.setdefault(column, base) != base:
            raise OptionError(
                f"varlist gives factor variable {column!r} the bases {listed([bases[column], base])}; "
                "name one, which then holds in every term."
            )
    distinct: dict[Hashable, Product] = {}
    for term in terms:
        term = tuple(
            part._replace(base=bases.get(part.column, "first")) if part.base == USUAL_BASE else part
            for part in term
        )
        distinct.setdefault(frozenset(Counter(term).items()), term)
    return list(distinct.values())


def cells_of(
    term: Product, model: Iterable[Product], sizes: Mapping[str, int], bases: Mapping[str, int | None]
) -> tuple[tuple[int, ...], ...]:
    """The combinations of its factors' levels that get a column, the last factor changing fastest.

    A lower term is one with the same continuous variables and only some of the factors; the constant is one.
    It spans the cells in which all the other factors are at their base, so those are left out.
    """
    factors, slope = _factors(term), _slope(term)
    lower = {frozenset(_factors(other)) for other in [(), *model] if _slope(other) == slope}
    others = [set(factors) - shared for shared in lower if shared < set(factors)]

    def is_spanned(cell: tuple[int, ...]) -> bool:
        at_base = {name for name, code in zip(factors, cell, strict=True) if code == bases[name]}
        return any(rest <= at_base for rest in others)

    return tuple(cell for cell in product(*(range(sizes[name]) for name in factors)) if not is_spanned(cell))


def _factors(term: Product) -> list[str]:
    return [part.column for part in term if part.base is not None]


def _slope(term: Product) -> list[str]:
    return sorted(part.column for part in term if part.base is None)


def _multiplied(one: Product, other: Product) -> Product:
    """An indicator times itself is itself, so a factor counts once."""
    known = _factors(one)
    both = (*one, *(part for part in other if part.base is None or part.column not in known))
    if max(len(_factors(both)), len(_slope(both))) > MAX_INTERACTED:
        raise OptionError(
            f"varlist multiplies {listed(part.column for part in both)}; an interaction takes at most "
            f"{MAX_INTERACTED} factors and {MAX_INTERACTED} continuous variables."
        )
    return both
