"""Labels that may not be the categories that they seem to be."""

import re
import unicodedata
from collections.abc import Callable, Container

from discrim.base import listed, warn
from discrim.base.arrays import FloatArray
from discrim.data._categories import Categories

_MARKS_OF_MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"})
_SUBTOTAL = re.compile(r"sub[- ]?total|(.+) (?:(?:sub)?total|average)|(?:sub)?total (.+)")
_OF_A_USUAL_SIZE = 2 / 3


def warn_of_doubtful_labels(found: Categories, totals: Callable[[], FloatArray], what: str) -> None:
    """`totals` gives the labels' weights. NA is doubted only if it is rare, as it also names a continent."""
    alike: dict[str, list[str]] = {}
    for code, label in enumerate(found.labels):
        if isinstance(label, str):
            alike.setdefault(_gist(label), []).append(label)
            if label == "?" or (label in _MARKS_OF_MISSING and _is_rare(code, totals())):
                typed = label if label.replace("/", "").isalpha() else f"'{label}'"
                warn(
                    f"{what} holds {label!r}, which is taken as a category. If it means a missing value, "
                    f"read the file with missing={label!r} (--missing {typed})."
                )
    if subtotals := [labels[0] for gist, labels in alike.items() if _is_subtotal(gist, alike)]:
        warn(
            f"{what} holds {listed(subtotals)}, taken as data. If such rows sum up others, leave them out "
            "with a condition (--where), or delete them."
        )
    if sets := [labels for labels in alike.values() if len(labels) > 1]:
        # Those that print alike are spelt out.
        is_invisible = len({unicodedata.normalize("NFC", label) for label in sets[0]}) < len(sets[0])
        shown = ", ".join(map(ascii, sets[0])) if is_invisible else listed(sets[0])
        more = f", as are {len(sets) - 1:,} more such sets" if len(sets) > 1 else ""
        warn(
            f"{what} holds {shown}, which are taken as different{more}. "
            "If they mean the same, spell them alike."
        )


def _is_subtotal(gist: str, others: Container[str]) -> bool:
    """A spreadsheet marks the sum of the rows of oak as "oak Total"."""
    found = _SUBTOTAL.fullmatch(gist)
    return found is not None and (not found.lastindex or found[found.lastindex] in others)


def _is_rare(code: int, totals: FloatArray) -> bool:
    return bool(totals[code] < _OF_A_USUAL_SIZE * totals.mean())


def _gist(label: str) -> str:
    """Without case, width, spacing, invisible marks or a final full stop."""
    folded = unicodedata.normalize("NFKC", label).casefold()
    visible = "".join(letter for letter in folded if unicodedata.category(letter) != "Cf")
    return " ".join(visible.split()).removesuffix(".")
