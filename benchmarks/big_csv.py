"""Time and peak memory of fitting lda on, and classifying, a CSV file of 2 GB. It needs 3 GB in TMPDIR."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from measure import grid_data, heading, megabytes, row

BYTES = 2 * 10**9
BUDGETS = ("100MB", "4GB")
VARIABLES = 20
ROWS_IN_BLOCK = 100_000


def write_file(path):
    """One block of rows over and over, each row with an id of its own. Returns the number of rows."""
    x, y = grid_data(ROWS_IN_BLOCK, VARIABLES)
    frame = pd.DataFrame(x).add_prefix("x").assign(kind=pd.Categorical.from_codes(y, ["a", "b", "c"]))
    header, *lines = frame.to_csv(index=False, float_format="%.6f").splitlines()
    rows = 0
    with path.open("w") as file:
        file.write(f"id,{header}\n")
        while file.tell() < BYTES:
            file.writelines(f"{number:09},{line}\n" for number, line in enumerate(lines, rows))
            rows += len(lines)
    return rows


def job(path, rows, memory):
    """Each step's name, its seconds, and the whole process's peak memory so far."""
    import discrim

    steps = []

    def timed(name, step):
        start, result = time.perf_counter(), step()
        status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
        steps.append((name, time.perf_counter() - start, int(status["VmHWM"].split()[0]) * 1024))
        return result

    with discrim.scan(path, id="id", memory=memory) as table:
        model = timed("Fit", lambda: discrim.lda(table, "x*", group="kind"))
        counts = timed("Classification table", lambda: model.estat.classtable().counts)
        output = path.with_name("classes.csv")
        written = timed("Write ids and classes", lambda: model.predict_to(output, table, id="id"))
    assert counts.sum() == written == rows
    return steps


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "big.csv"
        rows = write_file(path)
        title = (
            f"lda on a CSV file of {megabytes(path.stat().st_size)} MB: {rows:,} rows, {VARIABLES} variables"
        )
        heading(title, "`memory`", "Step", "Seconds", "Peak of the process, MB")
        for memory in BUDGETS:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
                for name, seconds, peak in child.submit(job, path, rows, memory).result():
                    row(memory, name, f"{seconds:.1f}", megabytes(peak))
