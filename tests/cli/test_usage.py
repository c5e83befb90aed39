"""Help, mistakes, and the agreement of the tables of options with the library."""

import inspect
import random
import re
import shlex
import sys
from pathlib import Path

import pytest

import discrim
from child import run_child
from discrim.cli._commands import COMMANDS
from discrim.cli._estat import ESTAT
from discrim.cli._messages import in_shell_terms
from discrim.estat import Estat

EVERY = {command.name: command for command in (*COMMANDS.values(), *ESTAT.values())}
LDA = "lda iris.csv --group iris"


def test_help_has_examples_and_imports_neither_numpy_nor_pandas():
    printed = run_child(f"""
        import sys
        from discrim.cli import main
        for name in ["", "estat", *{list(EVERY)}]:
            assert main([*name.split(), "--help"]) == 0
        assert main(["--version"]) == 0 and main(["lda", "--nonsense"]) == 2
        assert not {{"numpy", "pandas"}} & set(sys.modules)
    """)
    assert printed.count("examples:\n  discrim ") == len(EVERY) + 2


@pytest.mark.parametrize("name", ["", "estat", *EVERY])
def test_the_examples_in_the_help_run(cli, iris, saved, name):
    pytest.importorskip("matplotlib")
    iris.to_csv("test.csv", index=False)
    iris.drop(columns="iris").to_csv("new.csv", index_label="plant")
    cli("knn iris.csv --group iris --k 5 --save knn.npz")
    cli("lda iris.csv --group iris --select forward --save selected.npz")
    examples = re.findall("^  discrim (.*)", cli(f"help {name}").out, re.MULTILINE)
    assert examples
    for example in examples:
        assert cli(example).err == ""


@pytest.mark.parametrize("name", sorted(EVERY.keys() - {"predict", "sample"}))
def test_every_keyword_of_the_library_has_a_flag(name):
    owner = Estat if name.startswith("estat") else discrim.Model if name == "neighbours" else discrim
    parameters = inspect.signature(getattr(owner, name.split()[-1].replace("-", "_"))).parameters
    keywords = {key for key, value in parameters.items() if value.kind == value.KEYWORD_ONLY} - {"progress"}
    passed = {option.keyword or option.name for part in EVERY[name].passed for option in part.options}
    shared = {"priors", "ties", "costs", "threshold", "seed"} if "options" in parameters else set()
    assert keywords <= passed <= keywords | shared


def test_every_estat_command_is_a_subcommand():
    assert set(ESTAT) == {name for name in dir(Estat) if not name.startswith("_")}


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("", 2, "a command is needed"),
        ("ldaa", 2, "Did you mean 'lda'?"),
        ("choose_k", 2, "Did you mean 'choose-k'?"),
        ("lda", 2, "required"),
        ("lda iris.csv", 2, "--group"),
        ("lda iris.csv --gruop iris", 2, "Did you mean '--group'?"),
        ("lda iris.csv -group iris", 2, "Did you mean '--group'?"),
        (f"{LDA} --loo", 2, "has no option --loo. Did you mean '--lootable'?"),
        ("lda iris.csv --group irs", 2, "Did you mean 'iris'?"),
        (f"{LDA} seplen sepwidth", 2, "Did you mean 'sepwid'?"),
        (f"{LDA} --where 'seplne > 5'", 2, "Did you mean 'seplen'?"),
        (f"{LDA} --where 'seplen >'", 2, "--where 'seplen >' cannot be evaluated"),
        (f"{LDA} --classified c.csv --id petln", 2, "Did you mean 'petlen'?"),
        (f"{LDA} --priors 0.5,0.5", 2, "--priors needs 3 values"),
        (f"{LDA} --priors 0.5,x", 2, "--priors: 'x' is not a number"),
        (f"{LDA} --priors Setosa=1,Setosa=0", 2, "once for each"),
        (f"{LDA} --priors equl", 2, "--priors equl is not available"),
        (f"{LDA} --costs '0,1;1'", 2, "neither a matrix"),
        (f"{LDA} --threshold 2", 2, "--threshold 2.0 is not a probability"),
        (f"{LDA} --format pdf", 2, "--format"),
        (f"{LDA} --norows", 2, "--norows has no effect without --save"),
        (f"{LDA} --verbatim", 2, "--verbatim has no effect without --classified"),
        (f"{LDA} --stream --validation jackknife", 2, "--validation needs the rows in memory"),
        (f"{LDA} --weights seplen", 1, "--weights 'seplen' must be frequencies"),
        ("lda irs.csv --group iris", 1, "Did you mean 'iris.csv'?"),
        ("lda - --group iris", 1, "standard input"),
        ("qda iris.csv --group iris --where 'in 48/150'", 1, "error: group 'Setosa' has 3 rows"),
        ("knn iris.csv --group iris --k 500", 2, "--k 500 is more than"),
        ("knn iris.csv --group iris --k 1.5", 2, "'1.5' is not a whole number"),
        ("choose-k iris.csv --group iris --max-k 0", 2, "--max-k 0 cannot be used"),
        ("nnbrd iris.csv --k 3", 2, "--group and --igrp"),
        ("nnbrd iris.csv --k 3 --igrp 6", 2, "count from 1 to 5"),
        ("estat iris.npz", 2, "needs a model and a subcommand"),
        ("estat iris.npz errorate", 2, "Did you mean 'errorrate'?"),
        ("estat iris.npz loadings --number-format x", 2, "--number-format x is not a number format"),
        ("estat iris.npz classtable --noupdate", 2, "--noupdate applies only after knn"),
        ("estat iris.npz classtable --sep ,", 2, "--sep has no effect without --data"),
        ("estat iris.csv classtable", 1, "iris.csv"),
        ("predict iris.npz --pr", 2, "Did you mean '--statistic pr'?"),
        (f"{LDA} --json", 2, "Did you mean '--format json'?"),
        (f"{LDA} --k 3", 2, "It is for knn, nnbrd, neighbours."),
        (f"{LDA} --prior equal", 2, "Did you mean '--priors'?"),
        (f"{LDA} --where 'iris != Setosa'", 2, "If it is a value, quote it"),
        (f"{LDA} --columns seplen --where 'petlen > 2'", 2, "Only the columns in --columns"),
        ("predict iris.npz --id plant", 2, "those that --keep named"),
        ("predict iris.npz iris.csv --header 0 --skip 1", 1, "lacks the model's variable 'seplen'"),
        ("discriminate iris.csv --group iris --xroot 2", 2, "--xroot has no effect"),
        ("nnbrd iris.csv --k 3 --igrp 5 --nclass 150", 2, "from 0 to 149"),
        ("knn iris.csv --group iris --k 3 --threads 0", 2, "--threads 0"),
        (f"{LDA} --missing \udcff", 2, "UTF-8"),
        ("predict - -", 2, "not both"),
        ("predict iris.npz iris.csv --statistic prob", 2, "--statistic prob is not available"),
    ],
)
def test_a_mistake_gets_a_message_and_its_exit_code(cli, saved, line, code, said):
    done = cli(line, code)
    assert done.err.startswith("discrim: error: ")
    assert said in done.err
    assert done.out == ""


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("use sep=';' (--sep ';'); or header=0 (--header 0).", "use --sep ';'; or --header 0."),
        ("use missing='n.d. (x)' (--missing 'n.d. (x)').", "use --missing 'n.d. (x)'."),
        ("""use missing="n'a" (--missing 'n'"'"'a').""", """use --missing 'n'"'"'a'."""),
        ("use verbatim=True (--verbatim).", "use --verbatim."),
        ("pass them as group=.", "pass them as --group."),
        ("the model's k=3 and its user's", "the model's --k 3 and its user's"),
        ("row 4 (index 3) holds 'k=3' in k=3.csv/k=3", "row 4 holds 'k=3' in k=3.csv/k=3"),
        ("group=north.csv has k=-1e-05.", "group=north.csv has --k -1e-05."),
        ("group variable 'g' holds 4; other=1", "group variable 'g' holds 4; other=1"),
    ],
)
def test_messages_show_flags(message, expected):
    assert in_shell_terms(message, {"k": "--k", "group": "--group"}) == expected


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "discrim[plot]" in cli(f"{LDA} --figure a.png", 3).err
    done = cli(f"{LDA} --format html")
    assert "warning: the page has no plots" in done.err
    assert "<table>" in done.out


def test_odd_values_never_show_a_traceback(cli, saved):
    odd = [
        "",
        "0",
        "-1",
        "2",
        "1e99",
        "nan",
        "9" * 30,
        "x",
        "iris",
        "seplen",
        "1,2",
        "a=1",
        "é",
        "%",
        "'",
        "1/0",
    ]
    rng, original = random.Random(0), Path("iris.csv").read_bytes()
    slow_or_remote = ("--scheduler", "--nsimulations", "--threads")
    for name, command in [*EVERY.items(), *list(COMMANDS.items()) * 12]:
        if name == "predict" or name.startswith("estat"):
            words = ["predict", "iris.npz", "iris.csv"] if name == "predict" else [*name.split(), "iris.npz"]
        else:
            words = [name, "iris.csv", "--group", "iris", *["--k", "3"] * (name in ("knn", "nnbrd"))]
        for option in rng.sample([o for o in command.options if o.flag not in slow_or_remote], 2):
            words += [option.flag, rng.choice(odd)] if " " in option.usage else [option.flag]
        done = cli(shlex.join(words), None)
        assert done.code in (0, 1, 2), (words, done.err)
    assert Path("iris.csv").read_bytes() == original
