"""Parsers and help, built from the tables of commands. Only the command in use gets a parser."""

import argparse
import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NoReturn

from discrim.base import OptionError, suggestion
from discrim.cli._command import Arguments, Command
from discrim.cli._commands import COMMANDS
from discrim.cli._estat import ESTAT
from discrim.cli._options import Option

_HELP = {"-h", "--help"}
_ESTAT_SUMMARY = "tables, error rates and tests from a saved model"
_OVERVIEW = """\
usage: discrim COMMAND [ARGUMENTS] [OPTIONS]
       discrim COMMAND --help
       discrim --version

Discriminant analysis of text, Excel, Parquet, Stata, SPSS and SAS files.

commands:
{commands}

examples:
  discrim sample iris.csv
  discrim lda iris.csv seplen-petwid --group iris --lootable --save iris.npz
  discrim estat iris.npz errorrate --pp
  discrim predict iris.npz new.csv --output classified.csv
  discrim candisc iris.csv --group iris --output report.html

exit codes:
  0 done, 1 unusable data, 2 a mistake in the command,
  3 a missing package or too little memory"""
_ESTAT_OVERVIEW = """\
usage: discrim estat MODEL SUBCOMMAND [OPTIONS]
       discrim estat SUBCOMMAND --help

Tables, error rates and tests from a model that --save wrote.

subcommands:
{commands}

examples:
  discrim estat iris.npz errorrate --pp
  discrim estat iris.npz classtable --data test.csv
  discrim estat iris.npz loadings --all --format markdown"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = message.removeprefix("argument ")
        raise OptionError(f"{message}{'' if message[-1] in '.?' else '.'} See '{self.prog} --help'.")

    def print_help(self, file: object = None) -> None:
        _finish(self.format_help().rstrip("\n"))  # argparse would hide a failed write


def parse(words: list[str]) -> Arguments:
    """Raises SystemExit once it has printed the help or the version."""
    command, rest = _command_in(_without_help_command(words))
    parser = _parser(command)
    arguments = Arguments(**vars(parser.parse_intermixed_args(_checked(parser, command, rest))))
    arguments.command = command
    return arguments


def _without_help_command(words: list[str]) -> list[str]:
    return [*words[1:], "--help"] if words[:1] == ["help"] else words


def _command_in(words: list[str]) -> tuple[Command, list[str]]:
    if not words:
        raise OptionError(f"a command is needed.\n\n{_overview()}")
    name, *rest = words
    if name in _HELP:
        _finish(_overview())
    if name == "--version":
        _finish(f"discrim {_version()}")
    if name == "estat":
        return _subcommand_in(rest)
    if name not in COMMANDS:
        hint = suggestion(name, [*COMMANDS, "estat", "--help", "--version"])
        raise OptionError(f"there is no command {name!r}.{hint} See 'discrim --help'.")
    return COMMANDS[name], rest


def _subcommand_in(words: list[str]) -> tuple[Command, list[str]]:
    for place in sorted(range(len(words)), key=lambda place: place != 1):  # its own place first
        if words[place] in ESTAT:
            return ESTAT[words[place]], words[:place] + words[place + 1 :]
    if _HELP & set(words):
        _finish(_ESTAT_OVERVIEW.format(commands=_listed(_summaries(ESTAT))))
    known = f" Use one of {', '.join(ESTAT)}."
    if len(words) < 2 or words[1].startswith("-"):
        raise OptionError(f"estat needs a model and a subcommand, as in 'estat iris.npz errorrate'.{known}")
    raise OptionError(f"estat has no subcommand {words[1]!r}.{_hint(words[1], ESTAT) or known}")


def _parser(command: Command) -> _Parser:
    operands = (
        operand.name if operand.count is None else f"[{operand.name}]" for operand in command.operands
    )
    name, *subcommand = command.name.split()
    required = (option.usage for option in command.options if option.required)
    parser = _Parser(
        prog=f"discrim {command.name}",
        usage=" ".join(["discrim", name, *operands, *subcommand, *required, "[OPTIONS]"]),
        description=f"{command.summary[0].upper()}{command.summary[1:]}.",
        epilog="\n  discrim ".join(["examples:", *command.examples]),
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, max_help_position=28),
        allow_abbrev=False,  # or a new flag could break a script that shortens an old one
        add_help=False,
    )
    for operand in command.operands:
        count: dict[str, Any] = {"nargs": operand.count, "default": None} if operand.count else {}
        parser.add_argument(operand.name.lower(), metavar=operand.name, help=operand.help, **count)
    groups = {
        title: parser.add_argument_group(title) for title in dict.fromkeys(s.title for s in command.sections)
    }
    for section in command.sections:
        for option in section.options:
            groups[section.title].add_argument(option.flag, *option.aliases, **_settings(option))
    groups["general"].add_argument("--help", "-h", action="help", help="show this help")
    return parser


def _settings(option: Option) -> dict[str, Any]:
    value = option.usage.partition(" ")[2]
    choices = f": {', '.join(option.choices)}" if option.choices else ""
    settings = {"help": option.help.replace("%", "%%") + choices, "required": option.required}
    if not value:
        return settings | {"action": "store_const", "const": option.const}
    settings |= {"metavar": value if "," in value else value.strip("[]."), "type": option.read}
    if option.choices:
        return settings | {"choices": option.choices, "type": str.lower}
    if value.startswith("["):
        return settings | {"nargs": "?", "const": option.const}
    return settings | {"action": "extend" if value.endswith("...") else "store"}


def _checked(parser: _Parser, command: Command, words: list[str]) -> list[str]:
    """The words, with each value that starts with a dash tied to its flag.

    Unknown flags are refused here, since argparse would take a mistyped --group for a missing one.
    """
    known = {flag: option for option in command.options for flag in (option.flag, *option.aliases)}
    checked: list[str] = []
    for place, word in enumerate(words):
        flag, before = word.partition("=")[0], known.get(checked[-1]) if checked else None
        if before and before.values and before.usage.endswith("]") and word.lower() not in before.values:
            checked[-1] += f"={before.values[0]}"  # or it would take a file or a variable for its value
        takes_value = checked and checked[-1] in known and re.search(r" \w", known[checked[-1]].usage)
        if takes_value and re.match(r"-[^-a-zA-Z]|--+$", word):  # such as -9,9, or a cell of dashes
            value = " --" if word == "--" else word  # argparse would drop the bare dashes
            checked[-1] = f"{known[checked[-1]].flag}={value}"
            continue
        if word == "--" or word in _HELP:
            return checked + words[place:]
        is_flag = flag.startswith("--") or (re.match("-[a-zA-Z]", flag) and flag[:2] not in known)
        if is_flag and " " not in flag and flag not in known:
            parser.error(f"{command.name} has no option {flag}.{_flag_hint(flag.lstrip('-'), known)}")
        checked.append(word)
    return checked


def _flag_hint(name: str, known: Mapping[str, Option]) -> str:
    for flag, option in known.items():
        if name in (option.choices or option.values):
            return f" Did you mean '{flag} {name}'?"
    hint = _hint(f"--{name}", known)
    owners = [
        command.name
        for command in (*COMMANDS.values(), *ESTAT.values())
        if any(option.flag == f"--{name}" for option in command.options)
    ]
    # A flag that other commands take is no slip of the fingers, unless one here is nearly the same.
    if owners and not (len(name) > 3 and name[:4] in hint):
        return f" It is for {', '.join(owners[:3])}{' and others' * (len(owners) > 3)}."
    return hint


def _hint(word: str, known: Iterable[str]) -> str:
    in_full = [name for name in known if name.startswith(word)]
    if in_full:
        return f" Did you mean {' or '.join(map(repr, in_full[:3]))}?"
    dashes = word[: len(word) - len(word.lstrip("-"))]  # which would make any two flags look alike
    bare = suggestion(
        word.lstrip("-"), [name.removeprefix(dashes) for name in known if name.startswith(dashes)]
    )
    return bare.replace("'", f"'{dashes}", 1)


def _overview() -> str:
    return _OVERVIEW.format(commands=_listed(_summaries(COMMANDS) | {"estat": _ESTAT_SUMMARY}))


def _summaries(commands: Mapping[str, Command]) -> dict[str, str]:
    return {name: command.summary for name, command in commands.items()}


def _listed(summaries: Mapping[str, str]) -> str:
    width = max(map(len, summaries))
    return "\n".join(f"  {name:{width}}  {summary}" for name, summary in summaries.items())


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("discrim")
    except PackageNotFoundError:
        return "(not installed)"


def _finish(text: str) -> NoReturn:
    print(text)
    raise SystemExit
