"""`discrim.read` beside `pandas.read_csv`, which is told each file's layout."""

import csv
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import discrim
from measure import best_time, grid_data, heading, megabytes, milliseconds, row

ROWS, VARIABLES = 200_000, 20


def files():
    """Each kind's name, its text, and the options that pandas needs."""
    x, y = grid_data(ROWS, VARIABLES)
    frame = pd.DataFrame(x).add_prefix("x").assign(g=np.array(["setosa", "versicolor", "virginica"])[y])
    yield "Numbers in full, and a text group", frame.to_csv(index=False), {}
    short = frame.round(3)
    text = short.to_csv(index=False)
    yield "Three decimals", text, {}
    yield "Whole numbers", pd.DataFrame((10 * x).astype(int)).add_prefix("x").to_csv(index=False), {}
    gaps = short.mask(np.random.default_rng(1).random(short.shape) < 0.05).set_axis(short.index.astype(str))
    as_r = gaps.to_csv(quoting=csv.QUOTE_NONNUMERIC, na_rep="NA").replace('"NA"', "NA")
    yield "R's quotes and row names, 5% NA", as_r, {}
    european = text.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    yield "Semicolons, decimal commas, CRLF", european, {"sep": ";", "decimal": ","}
    yield "Runs of blanks", text.replace(",", "  "), {"sep": r"\s+"}
    yield "An empty line after each row", text.replace("\n", "\n\n"), {}
    wide = pd.DataFrame(x.reshape(-1, 5000)).round(3).add_prefix("x")
    yield f"{len(wide):,} rows of 5,000 columns", wide.to_csv(index=False), {}
    yield "Iris", discrim.datasets.iris().to_csv(index=False), {}


def main():
    title = f"Reading {ROWS:,} rows of {VARIABLES} variables into a frame, in milliseconds"
    heading(title, "File", "MB", "discrim.read", "pandas.read_csv", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, text, options in files():
            path.write_bytes(text.encode())
            calls = partial(discrim.read, path), partial(pd.read_csv, path, **options)
            assert calls[0]().shape == calls[1]().shape
            ours, theirs = map(best_time, calls)
            row(name, megabytes(len(text)), milliseconds(ours), milliseconds(theirs), f"{theirs / ours:.1f}")
