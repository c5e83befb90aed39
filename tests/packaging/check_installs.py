"""Installs from a wheel, an sdist and a git URL, each into a fresh environment outside the checkout.

`make check-install` runs this file after `make wheel`. It fetches packages and compiles twice, so its
name keeps it out of `make test`. The sdist and the git URL hold the last commit.
"""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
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
        self.folder = folder
        subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)

    def run(self, *command, compilers=False, succeeds=True):
        path = [str(self.folder / "env" / "bin")]
        if compilers:
            path += [
                place for place in os.environ["PATH"].split(os.pathsep) if not place.startswith(str(ROOT))
            ]
        variables = {
            name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "FC", "CC")
        }
        variables["PATH"] = os.pathsep.join(path)
        done = subprocess.run(command, cwd=self.folder, env=variables, capture_output=True, text=True)
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def install(self, *what, **options):
        return self.run("python", "-m", "pip", "install", "--no-compile", *what, **options)

    def do_the_main_job(self):
        self.run("python", "-c", MAIN_JOB + "iris.to_csv('iris.csv', index=False)")
        assert "Resubstitution" in self.run("discrim", "lda", "iris.csv", "--group", "iris")


def built(pattern):
    (path,) = (ROOT / "dist").glob(pattern)
    return path


@pytest.fixture
def environment(tmp_path):
    yield Environment(tmp_path)
    shutil.rmtree(tmp_path)


def test_pitfall_20_the_wheel_needs_no_compiler_and_works_beside_scikit_learn(environment):
    environment.install(built("*.whl"))
    environment.do_the_main_job()
    loaded = environment.run("python", "-c", MAIN_JOB + "print(open('/proc/self/maps').read())")
    runtimes = {
        line.split()[-1] for line in loaded.splitlines() if "libgomp" in line or "libgfortran" in line
    }
    assert any("discrim.libs/libgomp" in path for path in runtimes)
    assert all("site-packages" in path for path in runtimes)

    plot = MAIN_JOB + "discrim.lda(iris, group='iris').scoreplot()"
    assert "discrim[plot]" in environment.run("python", "-c", plot, succeeds=False)

    environment.install("scikit-learn")
    environment.run("python", "-c", OPENMP_NEIGHBOUR + MAIN_JOB + OPENMP_NEIGHBOUR)
    environment.run("python", "-c", MAIN_JOB + OPENMP_NEIGHBOUR + MAIN_JOB)


def test_the_wheel_ships_its_types_and_no_stray_files():
    with zipfile.ZipFile(built("*.whl")) as wheel:
        names = wheel.namelist()
    assert "discrim/py.typed" in names
    assert [name for name in names if name.endswith(".pyc")] == []
    assert len([name for name in names if "_fortran" in name]) == 1


def test_the_sdist_asks_for_a_compiler_and_then_builds(environment):
    assert "apt-get install gfortran" in environment.install(built("*.tar.gz"), succeeds=False)
    environment.install(built("*.tar.gz"), compilers=True)
    environment.do_the_main_job()


def test_a_git_url_installs(environment):
    environment.install(f"git+{ROOT.as_uri()}", compilers=True)
    environment.do_the_main_job()
