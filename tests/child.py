"""Runs code in a process of its own, for what could end or hang the interpreter."""

import os
import subprocess
import sys
import textwrap


def run_child(code, timeout=120, **environment):
    """What the code prints. It must reach its end: a Fortran STOP would exit early with status 0."""
    script = textwrap.dedent(code) + "\nprint('reached the end')"
    done = subprocess.run(
        [sys.executable, "-c", script],
        capture_output=True,
        text=True,
        timeout=timeout,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.endswith("reached the end\n"), done.stdout + done.stderr
    return done.stdout.removesuffix("reached the end\n").strip()
