"""Names beside points, each where it hides least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from discrim.base.arrays import FloatArray
from discrim.report.plots._style import INK, PLAIN, short

_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_REACHES = (0, 14, 28, 42)  # in points; a label that is moved away gets a line to its point
_SIZE = 9.5  # of the letters, in points
_WIDTH = 0.62  # of an average letter, for each point of its size
_BACKING = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.7}
# What a place costs, where lying wholly on another label costs 1.
_OFF_THE_PLOT, _HIDDEN_UNIT, _POINT_AWAY, _INWARD = 4, 0.06, 0.003, 0.015


def label_points(
    ax: Axes, points: FloatArray, names: Sequence[str], gap: float, units: FloatArray | None = None
) -> None:
    """Call this once the data are drawn. `gap` is in points, and the `units` are to stay in sight."""
    ax.autoscale_view()
    ax.apply_aspect()
    per_pixel = 72 / ax.figure.dpi
    places, others = (
        ax.transData.transform(xy) * per_pixel for xy in (points, points[:0] if units is None else units)
    )
    frame = ax.bbox.get_points() * per_pixel
    centres, halves = list(places), [np.full(2, gap * 0.7)] * len(places)
    sides, reaches = np.tile(_SIDES, (len(_REACHES), 1)), np.repeat(_REACHES, len(_SIDES))
    directions = sides / np.hypot(*sides.T)[:, None]
    offsets = (gap + reaches)[:, None] * directions
    for point, place, name in zip(points, places, map(short, names), strict=True):
        half = np.array([_WIDTH * len(name), 1.1]) * _SIZE / 2
        tried = place + offsets + half * sides
        depth = half + np.array(halves) - np.abs(tried[:, None] - np.array(centres))
        cost = np.maximum(depth, 0).prod(axis=2).sum(axis=1) / (4 * half.prod() + 1)
        cost += _OFF_THE_PLOT * ((tried - half < frame[0]) | (tried + half > frame[1])).any(axis=1)
        cost += _HIDDEN_UNIT * (np.abs(tried[:, None] - others) < half + 3).all(axis=2).sum(axis=1)
        cost += _POINT_AWAY * reaches - _INWARD * directions @ point / (np.hypot(*point) or 1)
        best = int(cost.argmin())
        centres.append(tried[best])
        halves.append(half)
        across, up = sides[best]
        start = ((1 - across) / 2, (1 - up) / 2)
        line = {
            "arrowstyle": "-",
            "linewidth": 0.6,
            "color": INK,
            "shrinkA": 0,
            "shrinkB": 4,
            "relpos": start,
        }
        ax.annotate(
            name, tuple(point), tuple(offsets[best]), textcoords="offset points", in_layout=False,
            ha=("center", "left", "right")[across], va=("center", "bottom", "top")[up],
            arrowprops=line if reaches[best] else None, color=INK, size=_SIZE, zorder=6, bbox=_BACKING,
            **PLAIN,
        )  # fmt: skip
