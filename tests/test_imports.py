"""A task loads no more than it needs. The order of the packages is the import linter's to check."""

import pytest

from child import run_child


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import discrim", "numpy pandas scipy"),
        ("from discrim import imsl", "pandas scipy"),
        ("import discrim; discrim.lda([0, 1, 4, 6], group=[1, 1, 2, 2])", "matplotlib sklearn dask openpyxl"),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    loaded = run_child(f"{code}; import sys; print(*sys.modules)").split()
    assert set(loaded) & set(unwanted.split()) == set()


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("lda t.csv --group iris --classified out.csv", "scipy.linalg scipy.special scipy.stats"),
        ("describe t.csv", "scipy discrim.models"),
    ],
)
def test_a_command_loads_only_what_it_uses(command, unwanted, iris, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    iris.to_csv("t.csv", index=False)
    code = f"from discrim.cli import main; assert main({command.split()}) == 0"
    loaded = run_child(f"{code}; import sys; print(*sys.modules)").split()
    never = "pyarrow.parquet pyarrow.dataset openpyxl pyreadstat matplotlib sklearn dask distributed tqdm"
    assert set(loaded) & {*unwanted.split(), *never.split()} == set()
