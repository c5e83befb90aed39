"""The command where Python lacks what its manual marks as Unix only. Windows is imitated no further."""

from child import run_child

AS_ON_WINDOWS = """
import os, signal
for name in ("SIGHUP", "SIGPIPE"):
    delattr(signal, name)
for name in ("fchmod", "fchown", "O_TMPFILE", "posix_fadvise", "pread", "sysconf"):
    vars(os).pop(name, None)
from discrim.cli import main
"""


def test_the_help_prints():
    assert "usage: discrim" in run_child(AS_ON_WINDOWS + "assert main(['--help']) == 0")


def test_a_report_replaces_an_earlier_one(tmp_path, iris):
    data, report = tmp_path / "iris.csv", tmp_path / "report.txt"
    iris.to_csv(data, index=False)
    report.write_text("earlier")
    line = ["lda", str(data), "--group", "iris", "--output", str(report)]
    run_child(AS_ON_WINDOWS + f"assert main({line}) == 0")
    assert "Versicolor" in report.read_text()
    assert sorted(tmp_path.iterdir()) == [data, report]
