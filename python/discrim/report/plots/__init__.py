"""Plots of plain arrays and labels. Importing this needs Matplotlib; only a new figure needs pyplot."""

from discrim.base import require

require("matplotlib", "plot")

from discrim.report.plots._charts import error_curve, heat_map, loadings, scree  # noqa: E402
from discrim.report.plots._regions import regions  # noqa: E402
from discrim.report.plots._roc import Roc, roc_curves  # noqa: E402
from discrim.report.plots._scores import Scores, axis_names, root_pairs, scores  # noqa: E402
from discrim.report.plots._style import Groups  # noqa: E402
from discrim.report.plots._units import Units  # noqa: E402
