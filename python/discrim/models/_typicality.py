"""The chance that a member of a group lies farther from the group's mean than a given row does."""

from collections.abc import Callable
from functools import partial

import numpy as np

from discrim.base import OptionError
from discrim.base.arrays import FloatArray
from discrim.data import Rows
from discrim.models._canonical import f_tail
from discrim.models._classifier import Classifier, Statistic


def typicality(fitted: Classifier, left_out: Callable[[Rows], FloatArray], is_shrunk: bool) -> Statistic:
    """For a method with `normals`. `left_out` gives estimation rows' squared distances, each without it."""

    def values(is_own: bool, rows: Rows, priors: FloatArray) -> FloatArray:
        if is_shrunk:
            raise OptionError(
                "typicality holds only for the plain covariance; ask for mahalanobis, or fit without "
                "shrinkage and pooling."
            )
        normals, p = fitted.normals, rows.x.shape[1]
        assert normals is not None
        squared = left_out(rows) if is_own else normals.distances(rows.x)
        sizes = fitted.counts - (rows.codes[:, None] == np.arange(len(fitted.counts)) if is_own else 0)
        df = np.maximum(sizes - 1, 0)
        df = df.sum(axis=-1, keepdims=True) if normals.are_pooled else df
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):  # a lone row leaves no group
            return f_tail(squared * (sizes / (sizes + 1) * (df - p + 1) / (df * p)), p, df - p + 1)

    return Statistic(partial(values, False), of_own_rows=partial(values, True))
