"""What takes real processes: signals, pipes, exit codes, a cluster and the job script."""

import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import discrim

COMMAND = [sys.executable, "-m", "discrim"]
JOB = Path(__file__).parents[2] / "examples" / "classify.sh"
ENDINGS = [signal.SIGINT, signal.SIGTERM]


@contextmanager
def started(line, command=COMMAND):
    # A shell starts background jobs, as this test run may be, with Ctrl-C ignored, and children inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*command, *shlex.split(line)], **pipes) as process:
        signal.signal(signal.SIGINT, before)
        try:
            yield process
        finally:
            process.kill()


def assert_ends(process, ending):
    assert process.poll() is None
    process.send_signal(ending)
    assert process.wait(timeout=2) == -ending
    assert process.stderr.read() == b""


def slow_rows():
    """knn with this measure takes minutes over them."""
    rng = np.random.default_rng(0)
    return (
        pd.DataFrame(rng.integers(1, 99, (40_000, 30))).add_prefix("x").assign(g=rng.integers(0, 2, 40_000))
    )


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_signal_ends_a_long_fit_and_leaves_the_earlier_report(ending):
    Path("report.txt").write_text("earlier")
    with started("knn - --group g --k 3 --measure 'L(2.5)' --output report.txt") as process:
        process.stdin.write(slow_rows().to_csv(index=False).encode())
        process.stdin.close()
        time.sleep(1)
        assert_ends(process, ending)
    assert Path("report.txt").read_text() == "earlier"


@pytest.mark.parametrize("ending", [*ENDINGS, signal.SIGKILL])
def test_a_run_ended_while_writing_leaves_the_earlier_rows(folder, ending):
    rows = slow_rows()
    discrim.knn(rows[:20], group="g", k=3).save("m.npz")
    rows.to_csv("new.csv", index=False)
    Path("rows.csv").write_text("earlier")
    # As on a network file system, the draft has a name. The write stalls once some rows are in it.
    program = """if True:
        import os, time
        from discrim.cli import run
        from discrim.files import _write
        vars(os).pop("O_TMPFILE", None)
        write = _write.write_text
        def stalling(*arguments):
            write(*arguments)
            print("written", flush=True)
            time.sleep(60)
        _write.write_text = stalling
        run()
    """
    with started("predict m.npz new.csv --output rows.csv", [sys.executable, "-c", program]) as process:
        assert process.stdout.readline() == b"written\n"
        assert [draft.stat().st_size > 0 for draft in folder.glob(".*.part")] == [True]
        assert_ends(process, ending)
    assert Path("rows.csv").read_text() == "earlier"
    assert ending == signal.SIGKILL or not list(folder.glob(".*.part"))


def test_a_closed_pipe_is_no_error_message(saved, iris, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    pd.concat([iris] * 100).to_csv("many.csv", index=False)
    with started("predict iris.npz many.csv --statistic classification,pr") as process:
        assert process.stdout.readline().startswith(b"classification,")
        process.stdout.close()
        assert (process.wait(timeout=30), process.stderr.read()) == (141, b"")


def test_pipes_and_exit_codes():
    command = shlex.join(COMMAND)
    script = f"""
        cat iris.csv | {command} qda - --group iris --save - | {command} predict - <(head -3 iris.csv)
        {command} lda iris.csv; echo $?
        {command} lda none.csv --group iris; echo $?
    """
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert done.stdout == "classification\nSetosa\nSetosa\n2\n1\n"
    assert [line.split(": ")[:2] for line in done.stderr.splitlines()] == [["discrim", "error"]] * 2


def test_the_job_script_classifies_and_resumes(folder, iris):
    launcher = folder / "discrim"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    launcher.chmod(0o755)
    environment = {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "SCHEDULER": ""}
    iris[::7].to_csv("new rows.csv", index=False)

    def job():
        arguments = ["sh", JOB, "iris.csv", "iris", "my results", "new rows.csv"]
        return subprocess.run(
            arguments, env=os.environ | environment, capture_output=True, text=True, check=True
        )

    output = job().stdout.strip()
    assert_allclose(pd.read_csv(output).iloc[:, 1:], discrim.lda(iris, group="iris").predict(iris[::7], "pr"))
    assert "Leave-one-out" in Path("my results/report.txt").read_text()
    launcher.write_text("#!/bin/sh\nexit 1\n")
    assert job().stdout.strip() == output


def test_the_job_script_refuses_two_files_of_one_name():
    done = subprocess.run(["sh", JOB, "iris.csv", "iris", "out", "a/x.csv", "b/x.csv"], capture_output=True)
    assert (done.returncode, done.stderr[-13:]) == (2, b"called x.csv\n")


def test_a_cluster_gives_the_single_machines_results(cli):
    distributed = pytest.importorskip("distributed")
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**settings) as cluster:

        def both(line):
            before = cluster.scheduler.n_tasks
            shared = cli(f"{line} --scheduler {cluster.scheduler_address}")
            assert cluster.scheduler.n_tasks > before
            return shared, cli(line)

        for line in (
            "qda iris.csv --group iris --lootable --save m.npz",
            "estat m.npz errorrate --data iris.csv",
        ):
            shared, alone = both(line)
            assert (shared.out, shared.err) == (alone.out, "")
        shared, alone = both("predict m.npz iris.csv --statistic pr")
        assert_allclose(shared.table(), alone.table())


def test_help_that_cannot_be_written_is_a_failure(monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, "lda", "--help"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")
