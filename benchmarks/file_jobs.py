"""`discrim lda` beside the script that a user would write, as whole processes. It needs 2 GB in TMPDIR."""

import importlib.util
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from measure import best_time, grid_data, heading, row

ROWS, VARIABLES = 1_500_000, 20
READERS = {
    "polars": """
import polars as pl
frame = pl.read_csv(path) if path.endswith(".csv") else pl.read_parquet(path)
x, groups = frame.drop("g").to_numpy(), frame["g"].unique().sort()
y = frame["g"].cast(pl.Enum(groups)).to_physical().to_numpy()
""",
    "pandas": """
import pandas as pd
frame = pd.read_csv(path) if path.endswith(".csv") else pd.read_parquet(path)
x, (y, groups) = frame.drop(columns="g").to_numpy(), pd.factorize(frame["g"], sort=True)
""",
}
# From pandas 3.1 its own parser is quicker than engine="pyarrow".
# Of scikit-learn's solvers, lsqr is the quickest here. Its confusion_matrix is slower than counting.
FIT = """
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
model = LinearDiscriminantAnalysis(solver="lsqr", priors=np.ones(len(groups)) / len(groups)).fit(x, y)
found = model.predict(x)
print(np.bincount(y * len(groups) + found).reshape(len(groups), -1))
"""
WRITERS = {
    "polars": """
posteriors = pl.DataFrame(model.predict_proba(x), [f"pr_{group}" for group in groups])
posteriors.insert_column(0, groups.gather(found).alias("classification")).write_csv(output)
""",
    "pandas": """
posteriors = pd.DataFrame(model.predict_proba(x), columns=[f"pr_{group}" for group in groups])
posteriors.insert(0, "classification", groups[found])
posteriors.to_csv(output, index=False)
""",
}


def write_files(folder):
    x, y = grid_data(ROWS, VARIABLES)
    frame = pd.DataFrame(x).add_prefix("x").assign(g=np.array(["setosa", "versicolor", "virginica"])[y])
    frame.to_parquet(folder / "big.parquet")
    with (folder / "big.csv").open("wb") as file:
        file.write(",".join(frame).encode() + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pa.Table.from_pandas(frame), file, options)


def run(*arguments):
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)


def jobs(path, output):
    """Ours, and each peer's that is installed."""
    rows = ["--classified", output, "--statistic", "classification,pr"] if output else []
    found = {"discrim": partial(run, "-m", "discrim", "lda", path, "--group", "g", *rows)}
    for peer in filter(importlib.util.find_spec, READERS):
        names = f"path, output = {str(path)!r}, {str(output)!r}"
        found[peer] = partial(run, "-c", names + READERS[peer] + FIT + (WRITERS[peer] if output else ""))
    return found


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder)
        csv = folder / "big.csv"
        title = f"discrim lda on {ROWS:,} rows of {VARIABLES} variables and a text group, in seconds"
        heading(title, "Job", "discrim", *(f"{peer} and scikit-learn" for peer in READERS), "Ratio")
        for job, path, output in (
            ("CSV", csv, None),
            ("Parquet", folder / "big.parquet", None),
            ("CSV to CSV, with classes and posteriors", csv, folder / "out.csv"),
        ):
            times = {name: best_time(one, give_up=10) for name, one in jobs(path, output).items()}
            ours, shown = times.pop("discrim"), (f"{times[p]:.2f}" if p in times else "" for p in READERS)
            row(job, f"{ours:.2f}", *shown, f"{min(times.values()) / ours:.1f}")
