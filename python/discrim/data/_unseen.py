"""Levels and groups in new data that the model never saw."""

from dataclasses import dataclass, field

from discrim._options import counted, listed, warn
from discrim.data._categories import Label

_LABELS_KEPT = 1_000  # a column of ids would otherwise fill the memory


@dataclass
class Unseen:
    """The findings in parts of a table add up with `+`, so that each variable gets one warning."""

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

    def report(self, gathered: "list[Unseen] | None" = None) -> None:
        """Warn now, or else leave that to whoever has `gathered` the findings."""
        if gathered is not None:
            gathered.append(self)
            return
        for what, labels in self.labels.items():
            outcome = (
                f"the true group of those rows counts as missing. The groups are {listed(self.groups[what])}."
                if what in self.groups
                else f"this leaves {counted(self.rows[what], 'row')} without a result. "
                "Recode the values, or refit with rows that have them."
            )
            warn(f"{what} holds {listed(labels)}, which the model never saw; {outcome}")
