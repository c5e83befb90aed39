"""Plots of a few numbers: loadings, eigenvalues, a classification table, and error rates by k."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from discrim.base.arrays import FloatArray
from discrim.report.plots import _style
from discrim.report.plots._labels import label_points
from discrim.report.plots._scores import Pair
from discrim.report.plots._style import FAINT, GREY, INK, PLAIN, Groups, Key, Targets, Titles, colour

_MAX_NAMED = 30  # of more variables, only those with the largest loadings are named
_MAX_COUNTED_COLUMNS = 16  # a wider heat map has no room for numbers
_MAX_PERCENT_COLUMNS = 8
_LETTERS_ACROSS = 44  # that fit side by side under a heat map
_MAX_MARKED_K = 50
_DASHES = ("--", "-.", ":", (0, (6, 2)))


def loadings(
    matrix: FloatArray,
    variables: Sequence[str],
    names: Sequence[str],
    pairs: Sequence[Pair],
    title: Titles,
    ax: Targets,
) -> list[Axes]:
    """A spoke for each variable on a pair of functions, or a bar on one."""
    bars = pairs[0][1] is None
    size = (5.6, 1.3 + 0.3 * min(len(variables), _MAX_NAMED)) if bars else (5.4, 4.8)
    axes = _style.panels(ax, len(pairs), size)
    for panel, (x, y), heading in zip(axes, pairs, _style.titles(title, len(axes)), strict=True):
        points = matrix[:, [x] if y is None else [x, y]]
        named = np.sort(np.argsort(-np.linalg.norm(points, axis=1), kind="stable")[:_MAX_NAMED])
        labels = [variables[j] for j in named]
        if y is None:
            panel.axvline(0, color=GREY, linewidth=0.8)
            panel.barh(range(len(named)), points[named, 0], 0.6, color=colour(0))
            _style.name_rows(panel, labels)
            some = f"The {_MAX_NAMED} largest of {len(variables):,}" if len(named) < len(variables) else ""
            _style.finish(panel, names[x], some, heading)
            continue
        panel.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
        panel.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
        for point in points[named]:
            panel.plot([0, point[0]], [0, point[1]], color=colour(0), linewidth=1, alpha=0.6)
        panel.plot(*points.T, "o", color=colour(0), markersize=5, gid="loadings")
        panel.margins(0.18)
        _style.equal_axes(panel)
        label_points(panel, points[named], labels, gap=5)
        _style.finish(panel, names[x], names[y], heading)
    return axes


def scree(roots: FloatArray, shown: int, mean: bool, title: str | None, ax: Axes | None) -> Axes:
    (ax,) = _style.panels(ax, 1, (5.2, 3.8))
    numbers = np.arange(1, shown + 1)
    ax.plot(
        numbers, roots[:shown], "o-", color=colour(0), linewidth=1.4, clip_on=False, zorder=3, gid="roots"
    )
    if roots.any() and shown <= _MAX_PERCENT_COLUMNS:
        for number, root in zip(numbers.tolist(), roots.tolist(), strict=False):
            share = f"{root / roots.sum():.1%}"
            ax.annotate(
                share, (number, root), (5, 5), textcoords="offset points", size="small", color=INK, **PLAIN
            )
    if mean:
        line = ax.axhline(roots.mean(), color=GREY, linestyle="--", linewidth=1, gid="mean")
        ax.legend([line], ["Mean"], loc="upper right", frameon=False, fontsize="small")
    ax.set(xlim=(0.6, shown + 0.5), ylim=(0, 1.1 * roots.max() or 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return _style.finish(ax, "Discriminant function", "Eigenvalue", title)


def heat_map(
    counts: FloatArray, groups: Groups, classes: Sequence[str], title: str | None, ax: Axes | None
) -> Axes:
    """True groups by assigned classes, shaded by each cell's share of its row."""
    side = min(2.6 + 0.45 * len(classes), 8)
    (ax,) = _style.panels(ax, 1, (side + 1.6, side))
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    if len(classes) <= _MAX_COUNTED_COLUMNS:
        roomy = len(classes) <= _MAX_PERCENT_COLUMNS
        for (row, column), count in np.ndenumerate(counts):
            share = shares[row, column]
            text = f"{count:,.15g}" + (f"\n{_percent(share)}" if roomy and count else "")
            shade = "white" if share > 0.6 else INK if count else GREY
            size = "medium" if len(classes) < 5 else "small" if roomy else "x-small"
            ax.text(column, row, text, ha="center", va="center", color=shade, size=size, **PLAIN)
        ax.hlines(np.arange(1, len(counts)) - 0.5, -0.5, len(classes) - 0.5, colors="white", linewidth=2)
        ax.vlines(np.arange(1, len(classes)) - 0.5, -0.5, len(counts) - 0.5, colors="white", linewidth=2)
    places = _style.ticked(len(classes))
    labels = [_style.short(classes[place]) for place in places]
    slanted: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    crowded = len(labels) * (max(map(len, labels)) + 1) > _LETTERS_ACROSS
    ax.set_xticks(places, labels, **(slanted if crowded else {}), **PLAIN)
    ax.set_xlim(-0.5, len(classes) - 0.5)
    _style.name_rows(ax, groups.names)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    bar = ax.figure.colorbar(
        image, ax=ax, format=PercentFormatter(1), label="Share of the true group", aspect=25
    )
    bar.ax.spines[:].set_visible(False)
    return _style.finish(ax, "Classified as", f"True {_style.short(groups.variable)}", title)


def _percent(share: float) -> str:
    """Never rounded to none or to all."""
    return "<1%" if share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def error_curve(
    values: FloatArray, best: int, groups: Groups, what: str, title: str | None, ax: Axes | None
) -> Axes:
    """A column of `values` for each group and then their total, against k."""
    (ax,) = _style.panels(ax, 1, (6.6, 3.9))
    ks, key = np.arange(1, len(values) + 1), Key()
    for code in groups.keyed:
        dashes = _DASHES[code % len(_DASHES)]
        (line,) = ax.plot(
            ks, values[:, code], color=colour(code), linewidth=1, linestyle=dashes, clip_on=False
        )
        key.append((line, groups.names[code]))
    dots = "o" if len(ks) <= _MAX_MARKED_K else ""
    (total,) = ax.plot(ks, values[:, -1], color=INK, linewidth=1.8, marker=dots, markersize=3.5, gid="total")
    ring = Line2D([best], [values[best - 1, -1]], linestyle="none", marker="o", markersize=11, gid="best")
    ring.set(markerfacecolor="none", markeredgecolor=INK, markeredgewidth=1.3)
    for line in (total, ax.add_line(ring)):
        line.set(clip_on=False, zorder=4)
    ax.set_ylim(0, 1.08 * values[:, [*groups.keyed, -1]].max() or 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    _style.legend(ax, [*key, (total, "Total"), (ring, f"Best: k = {best}")], groups.variable if key else None)
    return _style.finish(ax, "Number of neighbours, k", what, title)
