"""Fisher's canonical discriminant functions: the eigenvectors of inverse(W) B."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discrim.base import OptionError
from discrim.base.arrays import FloatArray, blocks, ratio
from discrim.models._covariance import Covariance
from discrim.models._moments import GroupMoments

_SVD_ROUNDING = 1e-15
_MEAN_ROUNDING = 4 * np.finfo(np.float64).eps
_EQUALLY_LARGE = 1 - 1e-9  # so that rounding does not pick the coefficient that sets a function's sign


@dataclass(frozen=True, eq=False)
class Canonical:
    """The min(variables, groups - 1) functions, by falling eigenvalue. Matrices have a column for each."""

    moments: GroupMoments
    eigenvalues: FloatArray
    coefficients: FloatArray
    """Unstandardized: each score has pooled within-group variance 1, by the covariance of the fit."""
    is_shrunk: bool = False

    @classmethod
    def of(cls, moments: GroupMoments, covariance: Covariance, is_shrunk: bool) -> "Canonical":
        """Each function's largest standardized coefficient is made positive. One of no direction is zero."""
        groups, p = moments.means.shape
        count = min(p, groups - 1)
        spread = (moments.means - moments.grand_mean) * np.sqrt(moments.counts / covariance.df)[:, None]
        _, singular, directions = np.linalg.svd(covariance.whiten(spread), full_matrices=False)
        singular, coefficients = singular[:count], covariance.unwhiten(directions[:count]).T
        is_noise = singular <= _SVD_ROUNDING * singular[0] + rounding_of_means(moments) @ np.abs(coefficients)
        singular[is_noise] = 0
        if p - (~is_noise).sum() > 1:  # otherwise the other functions leave it one direction
            coefficients[:, is_noise] = 0
        size = np.abs(coefficients) * np.sqrt(moments.within_squares)[:, None]
        leading = (size >= _EQUALLY_LARGE * size.max(axis=0)).argmax(axis=0)
        signs = np.sign(coefficients[leading, np.arange(count)])
        return cls(moments, singular**2, coefficients * signs, is_shrunk)

    def first(self, count: int) -> "Canonical":
        return Canonical(self.moments, self.eigenvalues[:count], self.coefficients[:, :count], self.is_shrunk)

    def check_testable(self) -> None:
        if self.is_shrunk:
            raise OptionError(
                "this test assumes the plain covariance, and the fit has shrinkage; fit without it, "
                'and if the variables are too many, with select="stepwise".'
            )

    @property
    def names(self) -> list[str]:
        return function_names(self.moments)

    @property
    def correlations(self) -> FloatArray:
        return np.sqrt(self.eigenvalues / (1 + self.eigenvalues))

    @property
    def log_wilks(self) -> FloatArray:
        """The log of Wilks' lambda for each function together with all later ones."""
        self.check_testable()
        return -np.cumsum(np.log1p(self.eigenvalues)[::-1])[::-1]

    @property
    def raw(self) -> FloatArray:
        """The eigenvectors V, with V'WV = I."""
        return np.asarray(self.coefficients / np.sqrt(self.moments.df_within))

    @property
    def constants(self) -> FloatArray:
        """What puts the scores' overall mean at zero."""
        return -self.moments.grand_mean @ self.coefficients

    @property
    def unstandardized(self) -> FloatArray:
        return np.vstack([self.coefficients, self.constants])

    @property
    def standardized(self) -> FloatArray:
        return np.asarray(self.raw * np.sqrt(self.moments.within_squares)[:, None])

    @property
    def total_standardized(self) -> FloatArray:
        return np.asarray(
            self.coefficients * np.sqrt(self.moments.total_squares / (self.moments.n - 1))[:, None]
        )

    @property
    def structure(self) -> FloatArray:
        """The pooled within-group correlation of each variable with each score."""
        products = self.moments.within_times(self.raw)
        of_scores = np.maximum((products * self.raw).sum(axis=0), 0)
        return ratio(products, np.sqrt(self.moments.within_squares)[:, None] * np.sqrt(of_scores))

    @property
    def means(self) -> FloatArray:
        """The groups' mean scores."""
        return self.scores(self.moments.means)

    @property
    def tests(self) -> tuple[FloatArray, list[bool]]:
        """The matrix of `canontest` by Rao's approximation, and for each row whether its F is exact."""
        roots, (g, p) = self.eigenvalues, self.moments.means.shape
        a, b = p - np.arange(len(roots), dtype=np.float64), g - 1 - np.arange(len(roots), dtype=np.float64)
        f, df1, df2 = rao_f(self.log_wilks, a, b, self.moments.n - 1 - (p + g) / 2)
        share = ratio(roots, roots.sum())
        columns = [self.correlations, roots, share, share.cumsum(), np.exp(self.log_wilks), f, df1, df2]
        return np.column_stack([*columns, f_tail(f, df1, df2)]), (np.minimum(a, b) <= 2).tolist()

    def scores(self, x: FloatArray) -> FloatArray:
        scores = np.empty((len(x), len(self.eigenvalues)))
        for block in blocks(*x.shape):
            scores[block] = (x[block] - self.moments.grand_mean) @ self.coefficients
        return scores


def function_names(moments: GroupMoments) -> list[str]:
    groups, p = moments.means.shape
    return [f"function{i + 1}" for i in range(min(p, groups - 1))]


def f_tail(f: FloatArray, df1: ArrayLike, df2: ArrayLike) -> FloatArray:
    """The upper tail of the F distribution; missing where there are no degrees of freedom."""
    return np.where(np.greater(df2, 0), scipy.special.fdtrc(df1, df2, f), np.nan)


def rao_f(
    log_wilks: FloatArray, a: FloatArray, b: FloatArray, scale: FloatArray | float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The F of Wilks' lambda for `a` variables and `b` contrasts, with its degrees of freedom."""
    t = np.sqrt(np.divide(a * a * b * b - 4, a * a + b * b - 5, out=np.ones_like(a), where=a * a + b * b > 5))
    df1, df2 = a * b, t * scale - a * b / 2 + 1
    return np.expm1(-log_wilks / t) * df2 / df1, df1, df2


def rounding_of_means(moments: GroupMoments) -> FloatArray:
    """How far apart two means of the same values can come out, for each variable."""
    return np.asarray(_MEAN_ROUNDING * moments.magnitudes)
