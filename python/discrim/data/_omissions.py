"""What a result leaves out, and why. The findings in the parts of a table add up with `+`."""

from dataclasses import dataclass, field

from discrim.base import Additive, counted, listed, warn
from discrim.data._categories import Label

_LABELS_KEPT = 1_000  # a column of ids would otherwise fill the memory


@dataclass(frozen=True)
class Omissions(Additive):
    """Numbers of rows, for a table's notes."""

    incomplete: int = 0
    outside: int = 0
    """Asked for, but not in the estimation sample."""
    unsure: int = 0
    """The condition read a missing value in them."""
    unsure_but_chosen: int = 0

    @property
    def notes(self) -> list[str]:
        said = {
            f"{counted(self.incomplete, 'row')} left out because of missing values": self.incomplete,
            f"{counted(self.outside, 'row')} left out as not in the estimation sample": self.outside,
            f"the condition read a missing value in {counted(self.unsure, 'row')}, "
            f"and chose {self.unsure_but_chosen:,} of them": self.unsure,
        }
        return [f"Note: {note}." for note, rows in said.items() if rows]


@dataclass(frozen=True, eq=False)
class Unseen:
    """Levels and groups in new data that the model never saw, by variable."""

    labels: dict[str, list[Label]] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    groups: dict[str, tuple[Label, ...]] = field(default_factory=dict)
    """For a group variable, the labels that the model knows."""

    def __add__(self, more: "Unseen") -> "Unseen":
        total = Unseen(groups=self.groups | more.groups)
        for what in self.labels | more.labels:
            both = dict.fromkeys(self.labels.get(what, []) + more.labels.get(what, []))
            total.labels[what] = list(both)[:_LABELS_KEPT]
            total.rows[what] = self.rows.get(what, 0) + more.rows.get(what, 0)
        return total

    def warn(self) -> None:
        for what, labels in self.labels.items():
            outcome = (
                f"the true group of those rows counts as missing. The groups are {listed(self.groups[what])}."
                if what in self.groups
                else f"this leaves {counted(self.rows[what], 'row')} without a result. "
                "Recode the values, or refit with rows that have them."
            )
            warn(f"{what} holds {listed(labels)}, which the model never saw; {outcome}")


NOTHING_UNSEEN = Unseen()
