"""Rows of data as points: markers for thousands, and a shaded density for millions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.report.plots._style import GREY, INK, Groups, Key, colour, colours, marker

_MAX_MARKERS = 10_000  # more fitted units than this are drawn as a density
_MAX_APART = 1_000  # of each kind that is marked apart, more are drawn as a sample
_CELLS = 300  # along the longer side of a density
_EQUAL_AREA = {"o": 1.05, "s": 0.92, "D": 0.9}  # other markers look smaller at the same size
_FAINTEST = 0.3  # the opacity of a cell with one unit, so that outliers show


@dataclass(frozen=True, eq=False)
class Units:
    groups: Groups
    values: FloatArray
    codes: IntArray
    """From 0, and negative for a unit without a group."""
    excluded: BoolArray | bool = False

    @cached_property
    def fitted(self) -> IntArray:
        return np.flatnonzero((self.codes >= 0) & ~np.asarray(self.excluded))

    @cached_property
    def members(self) -> list[IntArray]:
        """The fitted units of each group."""
        codes = self.codes[self.fitted].astype(np.int16)  # narrow keys sort by radix
        ends = np.bincount(codes, minlength=len(self.groups.names)).cumsum()
        return np.split(self.fitted[np.argsort(codes, kind="stable")], ends[:-1])

    @cached_property
    def apart(self) -> dict[str, tuple[str, IntArray]]:
        """For each other kind that occurs, its name in a legend and the units to draw."""
        grouped, excluded = self.codes >= 0, np.asarray(self.excluded)
        kinds = {
            "Excluded": grouped & excluded,
            "No group": ~grouped & ~excluded,
            "Both": ~grouped & excluded,
        }
        apart = {}
        for kind, which in kinds.items():
            name, units = "Excluded, no group" if kind == "Both" else kind, np.flatnonzero(which)
            if len(units):
                apart[kind] = name + " (a sample)" * (len(units) > _MAX_APART), sample(units, _MAX_APART)
        return apart


def sample(units: IntArray, most: int) -> IntArray:
    """The same on every call."""
    return units if len(units) <= most else np.random.default_rng(0).choice(units, most, replace=False)


def draw_units(ax: Axes, units: Units, points: FloatArray, equal: bool = False) -> None:
    """`equal` says that the axes have one scale."""
    size = float(np.clip(5 * (150 / max(len(units.codes), 1)) ** 0.22, 2, 6.5))
    if len(units.fitted) > _MAX_MARKERS:
        _density(ax, points[units.fitted], units.codes[units.fitted], len(units.members), equal)
    else:
        for code, members in enumerate(units.members):
            if len(members):
                ax.plot(*points[members].T, **unit_style(code, size), gid="units")
    draw_apart(ax, units, points, size)


def draw_apart(ax: Axes, units: Units, points: FloatArray, size: float) -> None:
    for kind, (_, members) in units.apart.items():
        for code in np.unique(units.codes[members]).tolist():
            own = members[units.codes[members] == code]
            ax.plot(*points[own].T, **_apart_style(kind, code, max(size, 3.5)), gid=kind.lower())


def key_of(units: Units) -> Key:
    key: Key = []
    for code in units.groups.keyed:
        all_excluded = not len(units.members[code]) and (units.codes == code).any()
        style = _apart_style("Excluded", code, 6) if all_excluded else unit_style(code, 6.5)
        key.append((Line2D([], [], **style), units.groups.names[code]))
    return key


def key_apart(units: Units) -> Key:
    return [(Line2D([], [], **_apart_style(kind, -1, 5.5)), name) for kind, (name, _) in units.apart.items()]


def unit_style(code: int, size: float) -> dict[str, Any]:
    shape = marker(code)
    return {
        "linestyle": "none",
        "marker": shape,
        "markersize": size * _EQUAL_AREA.get(shape, 1.2),
        "alpha": 0.85,
        "color": colour(code),
        "markeredgecolor": "white",
        "markeredgewidth": 0.4 if size > 3 else 0,
        "zorder": 3,
    }


def _apart_style(kind: str, code: int, size: float) -> dict[str, Any]:
    """Excluded units are hollow, and those without a group are strokes."""
    shape, edge = {"No group": ("+", INK), "Both": ("2", GREY)}.get(
        kind, (marker(code), colour(code)) if code >= 0 else ("o", GREY)
    )
    return {
        "linestyle": "none",
        "marker": shape,
        "markersize": size * {"+": 1.3, "2": 1.7}.get(shape, 0.9),
        "zorder": 3.5,
        "markerfacecolor": "none",
        "markeredgecolor": edge,
        "markeredgewidth": 0.9,
    }


def _density(ax: Axes, points: FloatArray, codes: IntArray, groups: int, equal: bool) -> None:
    """A cell has the mean colour of its units, and is the stronger the more it holds."""
    low, high = np.array([(column.min(), column.max()) for column in points.T]).T
    span = np.where(high > low, high - low, 1)
    shape = np.ceil(_CELLS * (span / span.max() if equal else np.ones(2))).astype(np.intp)
    across, up = np.minimum(((points - low) * (shape / span)).astype(np.intp), shape - 1).T
    cells = up * shape[0] + across
    counts = np.bincount(cells, minlength=shape.prod())
    image = np.empty((len(counts), 4))
    for channel, shades in enumerate(colours(groups).T):
        image[:, channel] = np.bincount(cells, shades[codes], len(counts)) / np.maximum(counts, 1)
    image[:, 3] = np.where(counts, _FAINTEST + (1 - _FAINTEST) * np.sqrt(counts / counts.max()), 0)
    ax.use_sticky_edges = False
    ax.imshow(
        image.clip(0, 1).reshape(shape[1], shape[0], 4),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        extent=(low[0], low[0] + span[0], low[1], low[1] + span[1]),
        zorder=2,
        gid="units",
    )
    ax.autoscale(tight=False)
