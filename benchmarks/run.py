"""Runs the named suites, or all of them, and prints Markdown tables: python benchmarks/run.py [SUITE ...]"""

import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

SUITES = {
    "grid": "nnbrd and knn's leave-one-out table beside the peers",
    "real_shapes": "nnbrd on ties, heavy tails and real tables",
    "new_rows": "knn classifying new rows in many variables",
    "growth": "repeated and sorted rows, ten times the rows, and a small problem",
    "nghbr": "one NGHBR call beside one cKDTree query",
    "knn_cases": "binary measures, few distinct values, Mahalanobis leave-one-out",
    "gaussian": "lda and qda beside scikit-learn and NumPy; one row",
    "dscrm": "DSCRM beside lda and qda",
    "logistic": "logistic beside scikit-learn",
    "kernel": "kernel densities and the permutation test beside scikit-learn",
    "wide": "shrunk lda on wide data; the cost of selection and omission",
    "file_jobs": "discrim lda on a file beside a script of polars or pandas, and scikit-learn",
    "reading": "discrim.read beside pandas.read_csv, on many kinds of text file",
    "big_csv": "time and peak memory of lda on a 2 GB CSV file",
    "choose_k": "choose_k for every k up to 50 beside one knn fit",
}


def processor():
    info = Path("/proc/cpuinfo").read_text().splitlines()
    fields = dict(map(str.strip, line.split(":", 1)) for line in info if ":" in line)
    vectors = [name for name in ("avx2", "avx512f") if name in fields.get("flags", "").split()]
    return f"{fields.get('model name', platform.machine())} ({', '.join(vectors) or 'no AVX'})"


def main(names):
    if unknown := [name for name in names if name not in SUITES]:
        listing = "\n".join(f"  {name:12} {what}" for name, what in SUITES.items())
        sys.exit(f"There is no suite {unknown[0]!r}. Choose from:\n{listing}")
    if len(names) == 1:
        importlib.import_module(names[0]).main()
        return
    print(
        f"{processor()}, {len(os.sched_getaffinity(0))} cores, Python {platform.python_version()}", flush=True
    )
    # A process for each, so that no suite inherits another's threads or freed memory.
    failed = [name for name in names or SUITES if subprocess.run([sys.executable, __file__, name]).returncode]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
