"""The regions of a plane that a rule gives to each group."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy.ndimage import distance_transform_edt, gaussian_filter

from discrim.base.arrays import FloatArray, IntArray
from discrim.report.plots import _style
from discrim.report.plots._units import Units, draw_units, key_apart, key_of

_CELLS = 500
_MARGIN = 0.06
_TINT = 0.2
_UNASSIGNED_SHADES = (0.82, 1.0)
_MAX_OUTLINED = 30
_LINE_CELLS, _LETTER_CELLS = 20, 11  # about the room that text takes


def regions(
    classify: Callable[[FloatArray], IntArray],
    unassigned: dict[int, str],
    units: Units,
    bounds: FloatArray,
    names: Sequence[str],
    title: str | None,
    ax: Axes | None,
) -> Axes:
    """`classify` gives points a group's code or one of the `unassigned`. `bounds` holds two corners."""
    span = np.where(bounds[1] > bounds[0], bounds[1] - bounds[0], 1)
    (left, bottom), (right, top) = bounds[0] - _MARGIN * span, bounds[1] + _MARGIN * span
    xs, ys = (np.linspace(*ends, 2 * _CELLS + 1)[1::2] for ends in ((left, right), (bottom, top)))
    classes = classify(np.column_stack([grid.ravel() for grid in np.meshgrid(xs, ys)])).reshape(_CELLS, -1)
    (ax,) = _style.panels(ax, 1, (6.6, 4.6))
    image = (1 - _TINT * (1 - _style.colours(len(units.groups.names))))[np.maximum(classes, 0)]
    key = key_of(units) + key_apart(units)
    for (code, name), shade in zip(unassigned.items(), _UNASSIGNED_SHADES, strict=True):
        if (classes == code).any():
            image[classes == code] = shade
            key.append((Patch(facecolor=str(shade), edgecolor=_style.GREY, linewidth=0.6), name))
    extent = (left, right, bottom, top)
    ax.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="nearest", gid="regions")
    found = np.unique(classes)
    for code in found if 1 < len(found) <= _MAX_OUTLINED else ():
        inside = gaussian_filter((classes == code).astype(np.float32), 1)  # rounds off the cells' steps
        if inside.min() < 0.5 < inside.max():
            ax.contour(xs, ys, inside, [0.5], colors=_style.GREY, linewidths=0.6)
    draw_units(ax, units, units.values)
    _name_regions(ax, classes, xs, ys, units)
    ax.set(xlim=(left, right), ylim=(bottom, top))
    _style.legend(ax, key, units.groups.variable)
    return _style.finish(ax, names[0], names[1], title, frame=True)


def _name_regions(ax: Axes, classes: IntArray, xs: FloatArray, ys: FloatArray, units: Units) -> None:
    """Write each group's name in the emptiest part of its region, if it fits: tints are easily confused."""
    free = np.ones(classes.shape, dtype=np.bool_)
    across, up = (np.searchsorted(cells[:-1], at) for cells, at in zip((xs, ys), units.values.T, strict=True))
    free[up, across] = False
    for code in units.groups.keyed:
        name = _style.short(units.groups.names[code])
        cell = (1 / _LINE_CELLS, 1 / (_LETTER_CELLS * (len(name) + 1)))  # in heights and widths of the name
        room = distance_transform_edt(np.pad(free & (classes == code), 1), cell)[1:-1, 1:-1]
        row, column = divmod(int(room.argmax()), len(xs))
        if room[row, column] > 0.7:
            ax.text(xs[column], ys[row], name, ha="center", va="center", style="italic", **_style.PLAIN)
