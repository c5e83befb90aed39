"""Names beside points, each on the side where it hides least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from discrim._arrays import FloatArray
from discrim.report._plots._style import INK, PLAIN, short

_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_SIZE = 9  # of the letters, in points
_WIDTH = 0.62  # of an average letter, for each point of its size
_OFF_THE_PLOT = 4  # overlaps that are as bad as running over the edge


def label_points(
    ax: Axes, points: FloatArray, names: Sequence[str], gap: float, outward: bool = False
) -> None:
    """Call this once the data are drawn. `gap` is in points; `outward` prefers the side away from 0."""
    ax.autoscale_view()
    ax.apply_aspect()
    per_pixel = 72 / ax.figure.dpi
    places, frame = ax.transData.transform(points) * per_pixel, ax.bbox.get_points() * per_pixel
    centres, halves = list(places), [np.full(2, gap * 0.7)] * len(places)
    directions = _SIDES / np.hypot(*_SIDES.T)[:, None]
    for point, place, name in zip(points, places, map(short, names), strict=True):
        half = np.array([_WIDTH * len(name), 1.1]) * _SIZE / 2
        tried = place + gap * directions + half * _SIDES
        depth = half + np.array(halves) - np.abs(tried[:, None] - np.array(centres))
        hidden = np.maximum(depth, 0).prod(axis=2).sum(axis=1) / (4 * half.prod() + 1)
        hidden += _OFF_THE_PLOT * ((tried - half < frame[0]) | (tried + half > frame[1])).any(axis=1)
        if outward:
            hidden -= 0.02 * directions @ point / (np.hypot(*point) or 1)
        side = int(hidden.argmin())
        centres.append(tried[side])
        halves.append(half)
        across, up = _SIDES[side]
        ax.annotate(
            name,
            tuple(point),
            tuple(gap * directions[side]),
            textcoords="offset points",
            color=INK,
            size=_SIZE,
            ha=("center", "left", "right")[across],
            va=("center", "bottom", "top")[up],
            zorder=6,
            in_layout=False,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            **PLAIN,
        )
