"""The multinomial log likelihood and its derivatives, each from one pass over the rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from discrim._core import by_stripes
from discrim.base import Sums
from discrim.base.arrays import FloatArray, IntArray, blocks, exponentiated
from discrim.data import Rows
from discrim.models._moments import GroupMoments

_LARGE = 100_000  # rows times coefficients; below it, all of Newton's steps take some milliseconds
_ROWS_FOR_SEVERAL = 12  # for each coefficient: enough for four stripes


class Point(NamedTuple):
    beta: FloatArray
    value: float
    gradient: FloatArray
    """For the free coefficients, group after group; empty if it was not asked for."""


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Coefficients have a column for each group; the base's stays zero."""

    z: FloatArray
    """Uncorrelated variables of unit variance, and a last column of ones."""
    codes: IntArray
    weights: FloatArray
    counts: FloatArray

    @classmethod
    def of(cls, rows: Rows, moments: GroupMoments, transform: FloatArray) -> "Likelihood":
        z, centre = np.empty((len(rows), transform.shape[1] + 1)), moments.grand_mean

        def fill(stripe: slice) -> None:
            for block in blocks(stripe, len(centre)):
                z[block, :-1], z[block, -1] = (rows.x[block] - centre) @ transform, 1

        by_stripes(fill, *rows.x.shape, products=True)
        weights = rows.frequencies
        return cls(z, rows.codes, weights, moments.counts)

    @property
    def is_large(self) -> bool:
        return len(self.z) * self.unknowns >= _LARGE

    @property
    def base(self) -> int:
        return int(self.counts.argmax())

    @cached_property
    def free(self) -> IntArray:
        return np.delete(np.arange(len(self.counts)), self.base)

    @cached_property
    def unknowns(self) -> int:
        return len(self.free) * int(self.z.shape[1])

    def without_variables(self) -> FloatArray:
        """The best coefficients if all the slopes are zero."""
        beta = np.zeros((self.z.shape[1], len(self.counts)))
        beta[-1] = np.log(self.counts / self.counts[self.base])
        return beta

    def as_step(self, solution: FloatArray) -> FloatArray:
        """From the layout of a gradient to that of the coefficients."""
        step = np.zeros((self.z.shape[1], len(self.counts)))
        step[:, self.free] = solution.reshape(len(self.free), -1).T
        return step

    def sampled(self, beta: FloatArray, draws: int) -> "Likelihood":
        """Of few rows, weighted to give about the same information at `beta`.

        A row's chance follows its information, which favours rare values and rows near a boundary.
        """
        sizes = np.empty(len(self.z))

        def fill(stripe: slice) -> None:
            for block in blocks(stripe, self._width):
                z, doubt = self.z[block], 1 - 1 / exponentiated(self._scores(beta, block)).sum(axis=0)
                sizes[block] = (doubt + np.finfo(np.float64).eps) * np.einsum("ij,ij->i", z, z)

        by_stripes(fill, len(self.z), self._width, products=True)
        sizes *= self.weights
        ends = sizes.cumsum()
        gap = ends[-1] / draws
        rows = np.unique(ends.searchsorted((np.arange(draws) + 0.5) * gap))
        weights = self.weights[rows] * np.maximum(gap / sizes[rows], 1)
        return replace(self, z=self.z[rows], codes=self.codes[rows], weights=weights)

    def movement(self, step: FloatArray) -> float:
        """The most that the step changes any row's log odds."""

        def largest(stripe: slice) -> float:
            return max(float(np.abs(step.T @ self.z[block].T).max()) for block in blocks(stripe, self._width))

        return max(by_stripes(largest, len(self.z), self._width, products=True))

    def at(self, beta: FloatArray, with_gradient: bool = True) -> Point:
        def add(stripe: slice) -> Sums:
            value, gradient = 0.0, np.zeros((len(self.counts), self.z.shape[1]))
            for block in blocks(stripe, self._width):
                weights, scores = self.weights[block], self._scores(beta, block)
                own = self.codes[block] * np.intp(len(weights)) + np.arange(len(weights))
                of_own = scores.take(own)
                total = exponentiated(scores).sum(axis=0)
                value += float((of_own - np.log(total)) @ weights)
                if with_gradient:
                    scores *= weights / total
                    scores.ravel()[own] -= weights
                    gradient -= scores @ self.z[block]
            return Sums([value, gradient[self.free if with_gradient else slice(0)].ravel()])

        first, *others = by_stripes(add, len(self.z), self._width, products=True)
        return Point(beta, *sum(others, first))

    def derivatives(self, beta: FloatArray, by_halves: bool = False) -> tuple[FloatArray, FloatArray]:
        """The gradient, and the information: the Hessian with its sign changed.

        `by_halves` lets BLAS compute one triangle of each product, which rounds otherwise.
        """
        free, width = self.free, self.z.shape[1]

        def add(stripe: slice) -> Sums:
            gradient, information = np.zeros((len(free), width)), np.zeros((self.unknowns,) * 2)
            for block in blocks(stripe, self.unknowns):
                z, weights, scores = self.z[block], self.weights[block], self._scores(beta, block)
                fitted = np.exp(scores - np.log(np.exp(scores).sum(axis=0)))[free]
                gradient += (((self.codes[block] == free[:, None]) - fitted) * weights) @ z
                information -= _hessian(z, weights, fitted, by_halves)
            return Sums([gradient.ravel(), information])

        # Each stripe holds a Hessian, so with many groups they are longer, as long as there are several.
        passes = max(min(len(free), len(self.z) // (_ROWS_FOR_SEVERAL * self.unknowns)), 1)
        first, *others = by_stripes(add, len(self.z), self.unknowns, products=True, passes=passes)
        gradient, information = sum(others, first)
        return gradient, information

    def parted_pairs(self, beta: FloatArray) -> list[tuple[int, int]]:
        scores = self.z @ beta
        margins = scores[np.arange(len(scores)), self.codes][:, None] - scores
        least = np.full((len(self.counts),) * 2, np.inf)
        np.minimum.at(least, self.codes, margins)
        return [(i, j) for i, j in combinations(range(len(least)), 2) if least[i, j] + least[j, i] > 1]

    @cached_property
    def _width(self) -> int:
        """A row's values and scores."""
        return int(self.z.shape[1]) + len(self.counts)

    def _scores(self, beta: FloatArray, block: slice) -> FloatArray:
        """Groups by rows: the log odds against each row's likeliest group."""
        scores: FloatArray = beta.T @ self.z[block].T
        scores -= scores.max(axis=0)
        return scores


def _hessian(z: FloatArray, weights: FloatArray, fitted: FloatArray, by_halves: bool) -> FloatArray:
    """Of a block of rows.

    Under separation the coefficients hang on its last digits, so Newton's path must not go `by_halves`.
    """
    width = z.shape[1]
    if len(fitted) == 1:
        products = np.empty((width, width))
    else:
        roots = (fitted * np.sqrt(weights)).T
        scaled = np.einsum("ig,ij->igj", roots, z, order="C").reshape(len(z), -1)
        products = scaled.T @ (scaled if by_halves else scaled.copy())
    for place, probability in enumerate(fitted):
        # The diagonal blocks come from p(1 - p) itself, which p - p * p would lose near p = 1.
        own, variance = slice(place * width, (place + 1) * width), weights * probability * (1 - probability)
        scaled = z.T * (np.sqrt(variance) if by_halves else variance)
        products[own, own] = -(scaled @ (scaled.T if by_halves else z))
    return products
