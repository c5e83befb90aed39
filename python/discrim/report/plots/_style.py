"""What the plots share: axes, colours, markers, legends, and text that stays text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from discrim.base import OptionError
from discrim.base.arrays import FloatArray
from discrim.base.limits import MAX_PANELS

Key: TypeAlias = list[tuple[Artist, str]]
Titles: TypeAlias = str | Sequence[str] | None
Targets: TypeAlias = Axes | Sequence[Axes] | None

# Okabe and Ito's colours for colour-blind readers, less the yellow. Seven of them by eight markers
# give 56 pairs before one repeats.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dvp<>"
INK, GREY, FAINT = "#222222", "#666666", "#CCCCCC"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps dollar signs and backslashes as they are."""
MAX_KEYED_GROUPS = 16
_LONGEST_LABEL = 32
_PANEL_COLUMNS = 3


@dataclass(frozen=True)
class Groups:
    names: Sequence[str]
    variable: str

    @property
    def keyed(self) -> range:
        """The groups that a legend lists: all, or none if they are too many to tell apart."""
        return range(len(self.names) if len(self.names) <= MAX_KEYED_GROUPS else 0)


def colour(code: int) -> str:
    return _COLOURS[code % len(_COLOURS)]


def colours(count: int) -> FloatArray:
    return np.array([to_rgb(colour(code)) for code in range(count)])


def marker(code: int) -> str:
    return _MARKERS[code % len(_MARKERS)]


def dashes(code: int) -> str:
    """Tells apart the lines that share a colour."""
    return ("-", "--", ":")[code // len(_COLOURS) % 3]


def short(label: str) -> str:
    """One line that leaves room for the plot. The cut is in the middle, as labels often differ at the end."""
    label, half = " ".join(label.split()), _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"


def panels(given: Targets, count: int, size: tuple[float, float] = (6.4, 4.4)) -> list[Axes]:
    """The caller's axes, or so many in a new figure. `size` is that of a lone panel, in inches."""
    if given is not None:
        axes = list(np.ravel(np.array(given, dtype=object)))
        if len(axes) != count or not all(isinstance(ax, Axes) for ax in axes):
            wanted = "one Matplotlib Axes" if count == 1 else f"a list of {count} Matplotlib Axes, one a plot"
            raise OptionError(f"ax={given!r} cannot be used; give {wanted}, or leave it out.")
        return axes
    if count > MAX_PANELS:
        raise OptionError(f"that makes {count} plots, and a figure holds {MAX_PANELS}; ask for fewer.")
    from matplotlib import pyplot

    columns = 2 if count == 4 else min(count, _PANEL_COLUMNS)
    rows = math.ceil(count / columns)
    figure = pyplot.figure(
        figsize=size if count == 1 else (4 * columns + 1.4, 3.6 * rows), layout="constrained"
    )
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def titles(given: Titles, count: int) -> list[str | None]:
    """One for each plot, cycled."""
    listed: list[str | None] = list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
    return [listed[place % len(listed)] if listed else None for place in range(count)]


def finish(ax: Axes, x: str, y: str, title: str | None, frame: bool = False) -> Axes:
    ax.set_xlabel(x, **PLAIN)
    ax.set_ylabel(y, **PLAIN)
    if title:
        ax.set_title(str(title), **PLAIN)
    if not frame:
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def equal_axes(ax: Axes) -> None:
    # Matplotlib cannot move the limits of axes that are shared, so there the box gives way.
    shared = any(
        len(group.get_siblings(ax)) > 1 for group in (ax.get_shared_x_axes(), ax.get_shared_y_axes())
    )
    ax.set_aspect("equal", adjustable="box" if shared else "datalim")


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Put the names on the y axis, the first at the top."""
    places = ticked(len(names))
    ax.set_yticks(places, [short(names[place]) for place in places], **PLAIN)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def ticked(count: int, most: int = 30) -> range:
    return range(0, count, math.ceil(count / most))


def legend(ax: Axes, key: Key, title: str | None) -> None:
    """Beside the plot if the figure's layout will make room for it, and otherwise inside."""
    if not key:
        return
    figure = ax.figure.figure
    beside = isinstance(figure, Figure) and figure.get_layout_engine() is not None
    place: dict[str, Any] = (
        {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0} if beside else {}
    )
    # The labels go in afterwards, because Matplotlib hides one that starts with an underscore.
    box = ax.legend(
        [handle for handle, _ in key], ["label"] * len(key), title=title and short(title), frameon=not beside,
        fontsize="small", alignment="left", handlelength=1.4, handletextpad=0.5, edgecolor=FAINT, **place,
    )  # fmt: skip
    for text, (_, label) in zip(box.get_texts(), key, strict=True):
        text.set(text=short(label), **PLAIN)
    box.get_title().set(size="small", weight="bold", **PLAIN)
