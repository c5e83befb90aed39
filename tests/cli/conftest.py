"""Runs the command in this process, in a folder that holds iris.csv."""

import io
import json
import shlex
import sys
from typing import NamedTuple

import pandas as pd
import pytest

from discrim.cli import main


class Run(NamedTuple):
    code: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    @property
    def stored(self):
        return json.loads(self.raw)["stored"]

    def table(self, **options):
        return pd.read_csv(io.BytesIO(self.raw), **options)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, iris):
    monkeypatch.chdir(tmp_path)
    iris.to_csv("iris.csv", index=False)
    return tmp_path


@pytest.fixture
def cli(capsysbinary, monkeypatch):
    def run(line, code=0, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        exit_code = main(shlex.split(line))
        out, err = capsysbinary.readouterr()
        done = Run(exit_code, out, err.decode())
        assert code in (None, done.code), done.err
        return done

    return run


@pytest.fixture
def saved(cli):
    cli("lda iris.csv --group iris --save iris.npz")
