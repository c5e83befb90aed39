"""What a fit took from its table, and what it left out and why: the first lines of its report."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from discrim.base import counted
from discrim.base.columns import Series
from discrim.data._rows import Rows

_NAMES_SHOWN = 50
_ROWS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Intake:
    """Those of a table's parts add up, in order."""

    columns: dict[str, str] = field(default_factory=dict)
    """Without a varlist, each column that is left out, with the reason."""
    rows: int = 0
    unchosen: int = 0
    weightless: int = 0
    incomplete: int = 0
    first: tuple[int, ...] = ()
    """The places of the first few incomplete rows."""
    gaps: Mapping[str, int] = field(default_factory=dict)
    """For each column that is needed, its missing values in those rows."""

    @classmethod
    def of(cls, columns: dict[str, str], rows: Rows, needed: Iterable[tuple[str, Series]]) -> "Intake":
        chosen, places = int(np.count_nonzero(rows.chosen)), rows.incomplete
        gaps = {name: int(values.iloc[places].isna().sum()) for name, values in needed} if len(places) else {}
        return cls(
            columns, len(rows.chosen), len(rows.chosen) - chosen, chosen - len(rows) - len(places),
            len(places), tuple(places[:_ROWS_SHOWN].tolist()), {name: n for name, n in gaps.items() if n},
        )  # fmt: skip

    def __add__(self, more: "Intake") -> "Intake":
        first = (*self.first, *(self.rows + place for place in more.first))
        return Intake(
            self.columns, self.rows + more.rows, self.unchosen + more.unchosen,
            self.weightless + more.weightless, self.incomplete + more.incomplete, first[:_ROWS_SHOWN],
            Counter(self.gaps) + Counter(more.gaps),
        )  # fmt: skip

    def on_columns(self, variables: Sequence[str]) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.columns.items():
            by_reason.setdefault(reason, []).append(name or "''")
        left_out = "; ".join(f"{_some(names)} ({reason})" for reason, names in by_reason.items())
        return [f"Variables: {_some(variables)}"] + [f"Columns left out: {left_out}"] * bool(left_out)

    def on_rows(self) -> list[str]:
        worst_first = sorted(self.gaps, key=lambda name: (-self.gaps[name], name))
        places = ", ".join(str(place + 1) for place in self.first) + ", ..." * (self.incomplete > _ROWS_SHOWN)
        within = f" in {_some(worst_first)}" if worst_first else ""
        reasons = {
            "by the condition": self.unchosen,
            "for a weight of 0": self.weightless,
            f"for missing values{within} (row{'s' * (self.incomplete > 1)} {places})": self.incomplete,
        }
        said = "; ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
        return [f"Left out of {counted(self.rows, 'row')}: {said}"] if said else []


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
