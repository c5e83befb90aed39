"""The fitted rows that lie nearest to each row."""

from functools import partial

import numpy as np

from discrim.base import OptionError
from discrim.base.limits import MAX_MATRIX_CELLS
from discrim.data import NO_CODE, Data, Where
from discrim.models import Coverage, Fit, Truth
from discrim.report import Column, Result, Table

_NO_ROW = -1
_IN_FULL = ".15g"


def neighbours(fit: Fit, data: Data = None, *, k: int | None = None, where: Where = None) -> Result:
    """After knn, the fitted rows nearest to each row, with their groups and distances.

    Exactly k are listed, nearest first, and among equals the earlier row. A row of frequency weight w
    stands for w rows, and so can be listed up to w times.

    Parameters
    ----------
    data : frame, array, scan or Dask frame, optional
        As in `predict`. Left out, the estimation rows, each without itself; its duplicates do count.
    k : int, optional
        How many neighbours; by default the model's.
    where : optional
        Which rows to list the neighbours of, as in `lda`. Any fitted row can still be a neighbour.

    Returns
    -------
    Result
        ``rows``, ``groups`` and ``distances`` are arrays with k columns, and a row for each that `predict`
        would give; ``queries`` holds the positions of those. ``rows`` are positions from 0 in the data that
        were fitted, or in ``e["community"]`` if the model was saved with ``rows=False``. ``distances`` are
        in the measure's units, after ``standardize`` or ``mahalanobis``. A row with a missing value has
        -1 for its neighbours and NaN for its distances.
    """
    k, find = fit.classifier.neighbour_finder(k, data is None)
    selection = Coverage.of(fit, data, where, truth=Truth.UNUSED, at_once=True).only()
    asked, groups = selection.rows, fit.schema.groups
    queries = np.flatnonzero(asked.chosen)
    if len(queries) * k > MAX_MATRIX_CELLS:
        raise OptionError(
            f"k={k} for each of {len(queries):,} rows makes more than {MAX_MATRIX_CELLS:,} neighbours; "
            "use a smaller k, or choose fewer rows with where."
        )
    found, codes, distances = find(asked.values, selection.members)
    notes = ["Rows are counted from 0."]
    if fit.rows is None:
        notes.append("Note: the model was saved without its table, so only its usable rows are counted.")
    positions = found.astype(np.intp) if fit.rows is None else fit.rows.positions[found]
    positions[found == _NO_ROW] = _NO_ROW
    rows, distances = asked.spread(positions, _NO_ROW), asked.spread(distances, np.nan)
    codes = asked.spread(codes, NO_CODE)

    ranks = np.arange(1, k + 1, dtype=np.int32)
    stub = [Column("Row", queries.repeat(k), _IN_FULL), Column("Rank", np.tile(ranks, len(rows)), _IN_FULL)]
    columns = [
        Column("Neighbour", rows.ravel(), _IN_FULL),
        Column("Group", np.array([*groups.names, np.nan], dtype=object)[codes.ravel()]),
        Column("Distance", distances.ravel()),
    ]
    table = Table("Nearest neighbours", stub, columns, notes=notes + selection.omissions.notes)
    stored = {"rows": rows, "groups": partial(groups.array, codes), "distances": distances}
    return Result([table], stored | {"queries": queries})
