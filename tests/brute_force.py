"""Slow, obvious versions of what the Fortran core computes."""

from fractions import Fraction

import numpy as np


def distances(queries, rows, metric):
    """Queries by rows, folded in variable order in float64. L2 is squared."""
    total = np.zeros((len(queries), len(rows)))
    for a, b in zip(np.asarray(queries, float).T, np.asarray(rows, float).T, strict=True):
        gap = np.abs(a[:, None] - b)
        total = total + gap * gap if metric == 0 else total + gap if metric == 1 else np.maximum(total, gap)
    return total


def nnbrd_votes(x, k, ngroup, nrule, nclass, ind, igrp, metric):
    """Neighbours in each group for the rows that NNBRD classifies, given the sorted X."""
    n = abs(nrule)
    values = x[:, np.subtract(ind, 1)]
    group = np.floor(x[:n, igrp - 1].astype(float) + 0.5)
    apart = distances(values[0 if nrule > 0 else n : n + nclass], values[:n], metric)
    apart[:, (group < 1) | (group > ngroup)] = np.inf
    if nrule > 0:
        apart[np.arange(n), np.arange(n)] = np.inf
    nearest = group[np.argsort(apart, axis=1, kind="stable")[:, :k]]
    return (nearest[:, :, None] == np.arange(1, ngroup + 1)).sum(axis=1)


def nnbrd_rule(votes, sizes, prior, thresh):
    """Posteriors and classes in exact fractions. ``prior`` and ``thresh`` are read as decimals."""
    worth = [Fraction(1)] * len(sizes)
    if prior is not None:
        worth = [Fraction(str(p)) / max(int(size), 1) for p, size in zip(prior, sizes, strict=True)]
    patterns, pattern_of_row = np.unique(votes, axis=0, return_inverse=True)
    prob, iclass = [], []
    for pattern in patterns:
        scores = [int(count) * each for count, each in zip(pattern, worth, strict=True)]
        shares = [score / (sum(scores) or 1) for score in scores]
        top = max(shares)
        winner = shares.index(top) + 1 if shares.count(top) == 1 else 0
        prob.append([float(share) for share in shares])
        iclass.append(len(sizes) + 1 if top < Fraction(str(thresh)) else winner)
    rows = pattern_of_row.ravel()
    return np.reshape(prob, (-1, len(sizes)))[rows], np.array(iclass, int)[rows]


def assert_tree(values, idiscr, part, nbuck=3):
    """``values`` (the variables of the sorted rows), IDISCR and PART are IMSL's tree, with 0 elsewhere."""
    values = np.asarray(values, float)
    split = np.zeros(len(values), bool)
    pending = [(0, len(values))]
    while pending:
        start, stop = pending.pop()
        if stop - start <= nbuck:
            continue
        middle = (start + stop - 1) // 2
        assert idiscr[middle] == 1 + np.argmax(np.ptp(values[start:stop], axis=0))
        key = values[:, idiscr[middle] - 1]
        assert key[start : middle + 1].max() == part[middle] <= key[middle + 1 : stop].min()
        split[middle] = True
        pending += [(start, middle + 1), (middle + 1, stop)]
    assert not idiscr[~split].any()
    assert not part[~split].any()


def widened_votes(apart, codes, n_groups, weights, k, leave_out=False, relative=0.0, absolute=0.0):
    """Stata's votes and each group's least distance, from a matrix of queries by rows."""
    counts = np.zeros((len(apart), n_groups))
    least = np.full((len(apart), n_groups), np.inf)
    for i, row in enumerate(apart):
        weight = np.array(weights, float)
        if leave_out:
            weight[i] -= 1
        order = np.argsort(row)
        kth = row[order][np.searchsorted(np.cumsum(weight[order]), k * (1 - 1e-12))]
        votes = (row <= kth * (1 + relative) + absolute) & (weight > 0)
        counts[i] = np.bincount(codes[votes], weight[votes], n_groups)
        np.minimum.at(least[i], codes[votes], row[votes])
    return counts, least
