"""Units and group means on a pair of canonical axes, or as rugs along one."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from scipy.spatial import ConvexHull, QhullError

from discrim.base import OptionError, counted, whole_number
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.report.plots import _style
from discrim.report.plots._labels import label_points
from discrim.report.plots._style import GREY, INK, Key, Targets, Titles, colour
from discrim.report.plots._units import Units, draw_apart, draw_units, key_apart, key_of, sample

Pair = tuple[int, int | None]

_RADIUS_95 = math.sqrt(-2 * math.log(0.05))  # the root of chi-square's 95% point on 2 df
_HALF_WIDTH_95 = 1.959963984540054  # and on 1 df
_MAX_TICKS = 1_000  # a rug of more units than this is drawn as a histogram
_UNITS_AVOIDED = 400  # a sample of so many stands for the units that labels should not hide
_RUG = 0.2  # half a rug's height, where the rugs lie 1 apart


@dataclass(frozen=True, eq=False)
class Scores:
    units: Units
    means: FloatArray
    sizes: FloatArray | IntArray
    """The units behind each mean."""
    absent: BoolArray
    """The groups that were not fitted."""
    axes: Sequence[str]


def axis_names(noun: str, roots: FloatArray) -> list[str]:
    """Each with its share of the variation between groups."""
    shares = [f" ({root / roots.sum():.1%})" if roots.any() else "" for root in roots]
    return [f"{noun} {place + 1}{share}" for place, share in enumerate(shares)]


def root_pairs(xroot: Any, yroot: Any, roots: int) -> list[Pair]:
    """The columns on the axes of each plot. With one root, the default second one means a rug."""

    def column(option: str, root: Any) -> int:
        if whole_number(option, root, 1) > roots:
            raise OptionError(
                f"{option}={root} is beyond the {counted(roots, 'root')} kept; use 1 to {roots}."
            )
        return int(root) - 1

    xs, ys = (np.ravel(np.array(given, dtype=object)).tolist() or [given] for given in (xroot, yroot))
    across = [column("xroot", x) for x in xs]
    up = [None if y is None or y != y or (roots == 1 and y in (1, 2)) else column("yroot", y) for y in ys]
    pairs = list(islice(zip(cycle(across), cycle(up)), max(len(xs), len(ys))))
    for x, y in pairs:
        if x == y:
            raise OptionError(f"root {x + 1} is on both axes; give another, or yroot=None for a rug.")
    return pairs


def scores(
    data: Scores, pairs: Sequence[Pair], features: Container[str], title: Titles, ax: Targets
) -> list[Axes]:
    axes = _style.panels(ax, len(pairs), _size(data, pairs[0]))
    # Panels of a figure made here share one legend, at the end of the first row.
    keyed = axes if ax is not None else [max(axes[:3], key=lambda panel: panel.get_position().x0)]
    for panel, (x, y), heading in zip(axes, pairs, _style.titles(title, len(axes)), strict=True):
        if y is None:
            _rugs(panel, data, x, features)
            _style.finish(panel, data.axes[x], _style.short(data.units.groups.variable), heading)
        else:
            _plane(panel, data, [x, y], features)
            _style.finish(panel, data.axes[x], data.axes[y], heading)
        if panel in keyed:
            plane = y is not None or (ax is None and any(up is not None for _, up in pairs))
            groups = key_of(data.units) if plane else []
            name = data.units.groups.variable if groups else None
            _style.legend(panel, groups + _key(data, features, plane), name)
    return axes


def _size(data: Scores, pair: Pair) -> tuple[float, float]:
    """A figure in the shape of the data, as the axes are equal."""
    if pair[1] is None:
        return 7.0, min(1.2 + 0.5 * (len(data.means) + bool(data.units.apart)), 9)
    wide, high = (np.ptp(np.append(data.units.values[:, j], data.means[:, j])) + 1 for j in pair)
    lines = len(data.units.groups.keyed) + len(data.units.apart) + 3
    return 7.4, float(np.clip(0.7 + 5 * high / wide, max(3, 0.8 + 0.19 * lines), 5.6))


def _plane(ax: Axes, data: Scores, columns: list[int], features: Container[str]) -> None:
    points, means = data.units.values[:, columns], data.means[:, columns]
    if "scores" in features:
        draw_units(ax, data.units, points, equal=True)
    for code, (mean, members) in enumerate(zip(means, data.units.members, strict=True)):
        if "polygons" in features and len(members) > 1:
            fill = to_rgba(colour(code), 0.07)
            hull = Polygon(_hull(points[members]), facecolor=fill, edgecolor=colour(code), linewidth=0.9)
            ax.add_patch(hull).set(zorder=1, gid="polygon", joinstyle="round")
        if "confidencecircle" in features:
            circle = Circle(tuple(mean), _RADIUS_95 / math.sqrt(data.sizes[code]), fill=False, linewidth=1.1)
            # Darker than the group's units, which it often lies among.
            dark = tuple(0.6 * _style.colours(code + 1)[code])
            ax.add_patch(circle).set(edgecolor=dark, linestyle="--" if data.absent[code] else "-", zorder=4)
            circle.set_gid("circle")
        if "means" in features:
            ax.plot(*mean, **_mean_style(colour(code), data.absent[code], features), gid="mean")
    ax.update_datalim(means)
    ax.margins(0.05 if "scores" in features or "polygons" in features else 0.15)
    ax.autoscale_view()
    _style.equal_axes(ax)
    ax.locator_params(steps=[1, 2, 5, 10])
    if "mlabels" in features:
        roomy = "scores" in features and data.units.groups.keyed  # many names cannot all step aside
        drawn = points[sample(np.arange(len(points)), _UNITS_AVOIDED)] if roomy else None
        label_points(ax, means, data.units.groups.names, 8, drawn)


def _hull(points: FloatArray) -> FloatArray:
    try:
        return np.asarray(points[ConvexHull(points).vertices])
    except QhullError:  # the points lie on a line
        return np.asarray(points[np.lexsort(points.T)[[0, -1]]])


def _rugs(ax: Axes, data: Scores, column: int, features: Container[str]) -> None:
    """A line for each group, named on the axis. Its polygon is a range, and its circle an interval."""
    units, values, rows = data.units, data.units.values[:, column], list(data.units.groups.names)
    for code, (mean, members) in enumerate(zip(data.means[:, column], units.members, strict=True)):
        own, shade = values[members], colour(code)
        if "scores" in features and len(own) > _MAX_TICKS:
            counts, edges = np.histogram(own, 120)
            heights = code + _RUG - 2 * _RUG * np.where(counts, 0.03 + 0.97 * counts / counts.max(), 0)
            ax.stairs(heights, edges, baseline=code + _RUG, fill=True, color=shade, alpha=0.8, gid="units")
        elif "scores" in features and len(own):
            ax.vlines(own, code - _RUG, code + _RUG, colors=shade, linewidth=0.9, alpha=0.8, gid="units")
        if "polygons" in features and len(own):
            ends = [own.min(), own.max()]
            ax.fill_between(
                ends, code - _RUG, code + _RUG, color=shade, alpha=0.1, linewidth=0, gid="polygon"
            )
        above = code - _RUG - 0.17
        if "confidencecircle" in features:
            half = _HALF_WIDTH_95 / math.sqrt(data.sizes[code])
            ax.plot([mean - half, mean + half], [above] * 2, "|-", color=INK, linewidth=1.1, gid="circle")
        if "means" in features:
            ax.plot(mean, above, **_mean_style(shade, data.absent[code], features), gid="mean")
    if "scores" in features:
        ungrouped = units.codes < 0
        beneath = units.codes + np.where(data.absent[units.codes], 0, _RUG + 0.12)
        draw_apart(ax, units, np.column_stack([values, np.where(ungrouped, len(rows), beneath)]), 5)
        rows += ["No group"] * bool(ungrouped.any())
    ax.use_sticky_edges = False
    ax.update_datalim([(mean, 0) for mean in data.means[:, column]])
    ax.autoscale_view()
    ax.locator_params(axis="x", steps=[1, 2, 5, 10])
    _style.name_rows(ax, rows)
    ax.set_ylim(len(rows) - 0.5, -0.65)


def _mean_style(shade: str, absent: bool, features: Container[str]) -> dict[str, Any]:
    size = 6.5 if "confidencecircle" in features else 10  # leaves a small circle in sight
    return {
        "linestyle": "none",
        "marker": "X",
        "markersize": size,
        "markeredgewidth": size / (7 if absent else 11),
        "zorder": 5,
        "markerfacecolor": "white" if absent else shade,
        "markeredgecolor": shade if absent else "black",
    }


def _key(data: Scores, features: Container[str], plane: bool) -> Key:
    key = key_apart(data.units) if "scores" in features else []
    if "means" in features:
        key.append((Line2D([], [], **_mean_style("#BBBBBB", False, features)), "Mean"))
        if data.absent.any():
            key.append((Line2D([], [], **_mean_style(GREY, True, features)), "Excluded mean"))
    if "confidencecircle" in features:
        ring = Line2D([], [], linestyle="none", marker="o", markersize=10, color=INK, markerfacecolor="none")
        key.append(
            (ring, "95% circle") if plane else (Line2D([], [], color=INK, linewidth=1.1), "95% interval")
        )
    return key
