"""ROC curves."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from discrim.base.arrays import FloatArray
from discrim.report.plots import _style
from discrim.report.plots._style import FAINT, Groups, Key, colour, dashes, marker


class Roc(NamedTuple):
    points: FloatArray
    """Rates of false and of true positives."""
    area: float
    classified: FloatArray
    """The same two rates for the classification itself."""


def roc_curves(curves: Mapping[int, Roc], groups: Groups, title: str | None, ax: Axes | None) -> Axes:
    """`curves` are by the groups' codes."""
    (ax,) = _style.panels(ax, 1, (6.6, 4.6))
    ax.plot([0, 1], [0, 1], color=FAINT, linewidth=1, linestyle="--", zorder=0)
    key = Key()
    for code, curve in curves.items():
        is_keyed = code in groups.keyed
        line: dict[str, Any] = {
            "color": colour(code),
            "linestyle": dashes(code),
            "linewidth": 0.7 + 0.7 * is_keyed,
        }
        ax.plot(*curve.points.T, gid=f"roc {code}", **line)
        if is_keyed:
            line |= {"marker": marker(code), "markersize": 6}
            ax.plot(*curve.classified, zorder=3, clip_on=False, gid=f"classified {code}", **line)
            key.append((Line2D([], [], **line), f"{groups.names[code]} ({curve.area:.3f})"))
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    ax.set_aspect("equal")
    _style.legend(ax, key, f"{groups.variable} (area)")
    return _style.finish(ax, "1 \N{MINUS SIGN} specificity", "Sensitivity", title)
