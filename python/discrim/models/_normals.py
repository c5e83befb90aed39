"""Normal densities from the groups' moments: what lda and qda share. Rows go block by block."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from discrim._core import by_stripes
from discrim.base.arrays import FloatArray, block_rows, blocks
from discrim.models._classifier import by_group
from discrim.models._covariance import Covariance
from discrim.models._moments import GroupMoments

FAR_FROM_CENTRE = 1e6
"""Scores about a common centre carry a rounding error of about 1e-16 times a group's squared distance from
it. Beyond this one, the slower distances to each mean take their place."""
_PANEL = 32  # rows of a triangular factor that are multiplied at once; the zeros to their right are skipped
_SHORT_ROW = 12  # NumPy's loops along fewer values cost more than turning the block over
_PADDING = 24  # rows whose length is a power of two would compete for the same places in the cache


@dataclass(frozen=True, eq=False)
class Normals:
    moments: GroupMoments
    covariances: tuple[Covariance, ...]
    """One for each group."""
    are_pooled: bool

    def distances(self, x: FloatArray) -> FloatArray:
        """The squared Mahalanobis distance from each row to each group's mean."""
        squared = by_group(len(x), len(self.covariances))
        for code, mean in enumerate(self.moments.means):
            if not self.moments.is_wide:
                self.stacked(slice(code, code + 1), mean).measure(x, squared)
                continue
            for block in blocks(*x.shape):
                with np.errstate(over="ignore", invalid="ignore"):
                    squared[block, code] = lengths(self.covariances[code].whiten(x[block] - mean))
        return squared

    def stacked(self, codes: slice, centre: FloatArray) -> "Stack":
        factors = np.array([covariance.whitener for covariance in self.covariances[codes]])
        offsets = factors @ (centre - self.moments.means[codes])[:, :, None]
        affine, tops = np.concatenate([offsets, factors], axis=2), range(0, len(centre), _PANEL)
        return Stack(
            codes, centre, [np.concatenate(affine[:, j : j + _PANEL, : j + _PANEL + 1]) for j in tops]
        )

    @cached_property
    def log_determinants(self) -> FloatArray:
        return np.array([covariance.log_determinant for covariance in self.covariances])

    def functions(self, priors: FloatArray, adjustequal: bool = False) -> FloatArray:
        """A column of coefficients for each group, then a row of constants. Equal priors add nothing."""
        assert self.are_pooled
        whitened = self.covariances[0].whiten(self.moments.means)
        constants = -0.5 * lengths(whitened) + log_priors(priors, adjustequal)
        return np.vstack([self.covariances[0].unwhiten(whitened).T, constants])


class Stack(NamedTuple):
    """The triangular factors L of some groups, cut into panels that multiply (1, x - centre)."""

    codes: slice
    centre: FloatArray
    panels: list[FloatArray]

    def measure(self, x: FloatArray, squared: FloatArray) -> None:
        """Fill those groups' columns of `squared` with |L(x - centre) - L(mean - centre)|^2."""
        p, out = x.shape[1], squared.T[self.codes]
        order: Literal["C", "F"] = "F" if p < _SHORT_ROW else "C"

        def fill(stripe: slice) -> None:
            most = min(len(x), block_rows(p))
            ones_and_rows = np.ones((most, p + 1), order=order)
            whitened = np.empty((len(self.panels[0]), most + _PADDING))
            out[:, stripe] = 0
            for block in blocks(stripe, p):
                rows = ones_and_rows[: block.stop - block.start]
                np.subtract(x[block], self.centre, out=rows[:, 1:], order=order)
                for panel in self.panels:
                    z = np.matmul(panel, rows[:, : panel.shape[1]].T, out=whitened[: len(panel), : len(rows)])
                    z = z.reshape(len(out), -1, len(rows))
                    out[:, block] += np.einsum("gjn,gjn->gn", z, z)

        with np.errstate(over="ignore", invalid="ignore"):  # too far is infinitely far
            by_stripes(fill, *x.shape, products=True)


def lengths(z: FloatArray) -> FloatArray:
    """The squared length of each row."""
    return np.asarray(np.einsum("ij,ij->i", z, z))


def log_priors(priors: FloatArray, adjustequal: bool = False) -> FloatArray:
    """The priors' term in a printed function or distance, which by custom is dropped when they are equal."""
    if not adjustequal and np.allclose(priors, priors[0], rtol=1e-12, atol=0):
        return np.zeros_like(priors)
    with np.errstate(divide="ignore"):
        return np.log(priors)
