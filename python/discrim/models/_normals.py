"""Normal densities from the groups' moments: what lda and qda share. Rows go block by block."""

from dataclasses import dataclass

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
                self.measure(x, slice(code, code + 1), mean, squared)
                continue
            for block in blocks(*x.shape):
                with np.errstate(over="ignore", invalid="ignore"):
                    squared[block, code] = lengths(self.covariances[code].whiten(x[block] - mean))
        return squared

    def measure(self, x: FloatArray, codes: slice, centre: FloatArray, squared: FloatArray) -> None:
        """Fill those groups' columns of `squared` with |L(x - centre) - L(mean - centre)|^2."""
        p, out = x.shape[1], squared.T[codes]
        factors = np.array([covariance.whitener for covariance in self.covariances[codes]])
        offsets = factors @ (centre - self.moments.means[codes])[:, :, None]
        affine = np.concatenate([offsets, factors], axis=2)
        panels = [np.concatenate(affine[:, j : j + _PANEL, : j + _PANEL + 1]) for j in range(0, p, _PANEL)]

        def fill(stripe: slice) -> None:
            ones_and_rows = np.ones((min(len(x), block_rows(p)), p + 1))
            out[:, stripe] = 0
            for block in blocks(stripe, p):
                rows = ones_and_rows[: block.stop - block.start]
                np.subtract(x[block], centre, out=rows[:, 1:])
                for panel in panels:
                    z = (panel @ rows[:, : panel.shape[1]].T).reshape(len(out), -1, len(rows))
                    out[:, block] += np.einsum("gjn,gjn->gn", z, z)

        with np.errstate(over="ignore", invalid="ignore"):  # too far is infinitely far
            by_stripes(fill, *x.shape, products=True)

    @property
    def log_determinants(self) -> FloatArray:
        return np.array([covariance.log_determinant for covariance in self.covariances])

    def functions(self, priors: FloatArray, adjustequal: bool = False) -> FloatArray:
        """A column of coefficients for each group, then a row of constants. Equal priors add nothing."""
        assert self.are_pooled
        whitened = self.covariances[0].whiten(self.moments.means)
        constants = -0.5 * lengths(whitened) + log_priors(priors, adjustequal)
        return np.vstack([self.covariances[0].unwhiten(whitened).T, constants])


def lengths(z: FloatArray) -> FloatArray:
    """The squared length of each row."""
    return np.asarray(np.einsum("ij,ij->i", z, z))


def log_priors(priors: FloatArray, adjustequal: bool = False) -> FloatArray:
    """The priors' term in a printed function or distance, which by custom is dropped when they are equal."""
    if not adjustequal and np.allclose(priors, priors[0], rtol=1e-12, atol=0):
        return np.zeros_like(priors)
    with np.errstate(divide="ignore"):
        return np.log(priors)
