"""Runs the commands of docs/installing.md, as the page has them, in an environment outside the checkout.

`make check-install` runs this file after `make wheel`. It fetches packages and compiles often, so its
name keeps it out of `make test`. Everything is installed from the last commit.
"""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/installing.md").read_text()
PIP_COMMAND = re.compile(r"`([^`\n]*pip install [^`\n]*)`")
COMMANDS = PIP_COMMAND.findall(PAGE)
(FROM_WHEEL,) = (command for command in COMMANDS if ".whl" in command)
(FROM_SDIST,) = (command for command in COMMANDS if ".tar.gz" in command)
FROM_SOURCE = [command for command in COMMANDS if command != FROM_WHEEL]
PIP = "pip==23.2.1"  # what Python 3.11 brings
MAIN_JOB = """
import numpy as np
import discrim
from discrim import imsl

iris = discrim.datasets.iris()
x = np.column_stack([iris.iloc[:, :4], iris.iris.cat.codes + 1])
assert imsl.nnbrd(x.copy(), 5, 3, 150, 0, 0.1).class_.diagonal().tolist() == [50, 47, 48]
assert discrim.lda(iris, group="iris").estat.classtable().counts.diagonal().tolist() == [50, 48, 49]
many = np.tile(x, (100, 1))  # enough to start threads; each row's neighbours are its copies
assert imsl.nnbrd(many, 5, 3, len(many), 0, 0.1, threads=2).class_.trace() == len(many)
"""
OPENMP_NEIGHBOUR = """
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
KMeans(10, n_init=1).fit(load_digits().data)
"""


class Environment:
    """A virtual environment whose PATH holds nothing else, unless ``compilers`` adds the system's."""

    def __init__(self, folder):
        self.folder, self.checkout, self.bin = folder, folder / "checkout", folder / "env" / "bin"
        subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
        subprocess.run(["git", "clone", "--quiet", ROOT, self.checkout], check=True)
        shutil.copytree(ROOT / "dist", self.checkout / "dist")
        self.run("pip", "install", PIP)

    def run(self, *command, cwd=None, compilers=False, succeeds=True):
        path = [str(self.bin)]
        if compilers:
            path += [
                place for place in os.environ["PATH"].split(os.pathsep) if not place.startswith(str(ROOT))
            ]
        dropped = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "FC", "CC")
        variables = {name: value for name, value in os.environ.items() if name not in dropped}
        # The last two only save time. The wheel is an optimised build of the sdist.
        variables |= {"PATH": os.pathsep.join(path), "PIP_COMPILE": "0", "FFLAGS": "-O0"}
        done = subprocess.run(command, cwd=cwd or self.folder, env=variables, capture_output=True, text=True)
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def follow(self, command, **options):
        """Type a line of the page into a shell in the checkout."""
        line = command.replace("/path/to/discrim", str(self.checkout)).replace("$HOME", str(self.folder))
        return self.run("/bin/sh", "-c", line, cwd=self.checkout, **options)

    def add_program(self, name, script):
        (self.bin / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.bin / name).chmod(0o755)

    def do_the_main_job(self):
        self.run("python", "-c", MAIN_JOB + "iris.to_csv('iris.csv', index=False)")
        assert "Resubstitution" in self.run("discrim", "lda", "iris.csv", "--group", "iris")


def built(pattern):
    (path,) = (ROOT / "dist").glob(pattern)
    return path


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Kept from one command to the next, so that the dependencies are fetched once."""
    folder = tmp_path_factory.mktemp("installs")
    yield Environment(folder)
    shutil.rmtree(folder)


def test_the_readme_gives_only_commands_that_are_checked_here():
    in_readme = PIP_COMMAND.findall((ROOT / "README.md").read_text())
    assert in_readme
    assert set(in_readme) <= set(COMMANDS)


def test_each_pip_option_in_the_table_is_part_of_a_command_that_is_checked():
    options = re.findall(r"^\|.*\|.*\| `(.*?)`", PAGE.partition("## Build options")[2], re.MULTILINE)
    assert options
    assert set(options) <= {word for command in COMMANDS for word in command.split()}


def test_pitfall_20_the_wheel_needs_no_compiler_and_works_beside_scikit_learn(environment):
    environment.run("pip", "uninstall", "--yes", "discrim", "matplotlib")
    environment.follow(FROM_WHEEL)
    environment.do_the_main_job()
    loaded = environment.run("python", "-c", MAIN_JOB + "print(open('/proc/self/maps').read())")
    runtimes = {
        line.split()[-1] for line in loaded.splitlines() if "libgomp" in line or "libgfortran" in line
    }
    assert any("discrim.libs/libgomp" in path for path in runtimes)
    assert all("site-packages" in path for path in runtimes)

    plot = MAIN_JOB + "discrim.lda(iris, group='iris').scoreplot()"
    assert "discrim[plot]" in environment.run("python", "-c", plot, succeeds=False)

    environment.run("pip", "install", "scikit-learn")
    environment.run("python", "-c", OPENMP_NEIGHBOUR + MAIN_JOB + OPENMP_NEIGHBOUR)
    environment.run("python", "-c", MAIN_JOB + OPENMP_NEIGHBOUR + MAIN_JOB)


def test_the_wheel_ships_its_types_and_no_stray_files():
    with zipfile.ZipFile(built("*.whl")) as wheel:
        names = wheel.namelist()
    assert "discrim/py.typed" in names
    assert [name for name in names if name.endswith(".pyc")] == []
    assert len([name for name in names if "_fortran" in name]) == 1


def test_the_sdist_asks_for_a_compiler(environment):
    assert "apt-get install gfortran" in environment.follow(FROM_SDIST, succeeds=False)


@pytest.mark.parametrize("command", FROM_SOURCE)
def test_each_command_that_compiles_installs_what_it_says(environment, command, tmp_path):
    picked = re.match(r"FC=(\S+)", command)
    if picked:  # this machine need not have that version
        environment.add_program(picked[1], f'touch "{tmp_path}/used"; exec gfortran "$@"')
    environment.run("pip", "uninstall", "--yes", "discrim", "tqdm", "xlrd")  # a dependency, and an extra's
    environment.follow(command, compilers=True)
    environment.do_the_main_job()

    environment.run("python", "-c", "import tqdm")
    environment.run("python", "-c", "import xlrd", succeeds="[all]" in command)
    (extension,) = environment.folder.glob("env/lib/*/site-packages/discrim/_core/_fortran*")
    assert (b"libgomp" in extension.read_bytes()) == ("openmp=disabled" not in command)
    assert (tmp_path / "used").exists() == bool(picked)


def test_meson_alone_installs_the_fortran_library(environment):
    (command,) = re.findall(r"^meson .*", PAGE, re.MULTILINE)
    environment.follow(f'PATH="$PATH:{Path(sys.executable).parent}"; {command}', compilers=True)
    assert (environment.folder / ".local/lib/pkgconfig/discrim.pc").exists()
