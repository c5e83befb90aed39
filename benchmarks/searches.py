"""Our two public searches as timed jobs, and a check of their answers."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import discrim
from discrim import imsl
from discrim._core import Level, forced
from measure import best_time, milliseconds, peak_memory

CHECKED_ROWS = 40
NNBRD_COLUMNS = "1 thread", "all threads", "fastest peer", "ratio", "on AVX2", "extra / X"


def on_avx2(timing):
    """Its seconds without AVX-512, or None if the processor has none to give up. Peers keep theirs."""
    if "avx512bw" not in Path("/proc/cpuinfo").read_text():
        return None
    with forced(Level.V3):
        return timing()


def _in_new_process(job, *arguments):
    """For memory: this process's threads keep freed pages, which a call would reuse unseen."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(job, *arguments).result()


class Nnbrd:
    """The whole call of ``imsl.nnbrd``, each time on a fresh copy of X, since it sorts X."""

    def __init__(self, x, y, k, metric=0):
        self.table, self.k, self.groups, self.metric = np.column_stack([x, y + 1.0]), k, y.max() + 1, metric

    def _call(self, table, threads=None):
        return imsl.nnbrd(table, self.k, self.groups, len(table), 0, 0.0, metric=self.metric, threads=threads)

    def seconds(self, threads=None, repeats=3):
        return best_time(self._call, lambda: (self.table.copy(), threads), repeats)

    def beside(self, peer, theirs):
        """The cells for NNBRD_COLUMNS."""
        extra, alone, ours = self.extra_bytes(), self.seconds(threads=1), self.seconds()
        ratios = (f"{theirs / seconds:.1f}" for seconds in (ours, on_avx2(self.seconds) or ours))
        times = milliseconds(alone), milliseconds(ours), f"{peer} {milliseconds(theirs)}"
        return *times, *ratios, f"{extra / self.table.nbytes:.1f}"

    def extra_bytes(self):
        """Peak memory beyond X and the outputs. The same run is checked against brute force."""
        return _in_new_process(self._extra_bytes)

    def _extra_bytes(self):
        self._call(self.table[: 2 * self.k + 2000].copy())  # loads the code, which is no cost of a call
        peak, r = peak_memory(self._call, lambda: (self.table.copy(),))
        self._check(r)
        return peak - sum(a.nbytes for a in (r.part, r.idiscr, r.iclass, r.prob, r.order))

    def _check(self, r):
        *columns, group = np.array(r.x.T)
        for row in np.random.default_rng(0).integers(len(group), size=CHECKED_ROWS):
            gaps = (np.abs(column - column[row]) for column in columns)
            apart = (
                np.max(list(gaps), 0) if self.metric == 2 else sum(gap ** (2 - self.metric) for gap in gaps)
            )
            apart[row] = np.inf
            near = np.flatnonzero(apart <= np.partition(apart, self.k - 1)[self.k - 1])
            voters = near[np.argsort(apart[near], kind="stable")[: self.k]]
            votes = np.bincount(group[voters].astype(int) - 1, minlength=self.groups)
            np.testing.assert_allclose(
                r.prob[row], votes / self.k, err_msg=f"row {row} differs from brute force"
            )


def check_knn(x, y, k, metric="sqeuclidean", **options):
    found = discrim.knn(x, group=y, k=k, priors="proportional", **options).predict(statistic="loopr")
    for row in np.random.default_rng(0).integers(len(x), size=CHECKED_ROWS):
        apart = cdist(x[row : row + 1], x, metric)[0]
        apart[row] = np.inf
        reach = np.partition(apart, k - 1)[k - 1] * (1 + 2e-10) + 1e-14
        votes = np.bincount(y[apart <= reach], minlength=y.max() + 1)
        np.testing.assert_allclose(found[row], votes / votes.sum(), err_msg=f"row {row} differs")


def knn_table(x, y, k, noupdate=False, **options):
    return discrim.knn(x, group=y, k=k, **options).estat.classtable(looclass=True, noupdate=noupdate).counts


def classifying_bytes(x, y, new, **options):
    """The peak memory of a knn fit and the classes of new rows."""
    return _in_new_process(_classifying_bytes, x, y, new, options)


def _classifying_bytes(x, y, new, options):
    discrim.knn(x[:2000], group=y[:2000], **options).predict(new[:10])
    return peak_memory(lambda: discrim.knn(x, group=y, **options).predict(new))[0]


def knn_bytes(x, y, k, **options):
    """The peak memory of `knn_table`."""
    return _in_new_process(_knn_bytes, x, y, k, options)


def _knn_bytes(x, y, k, options):
    knn_table(x[: 2 * k + 2000], y[: 2 * k + 2000], k, **options)
    return peak_memory(lambda: knn_table(x, y, k, **options))[0]
