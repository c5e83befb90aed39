"""What a command takes, and what it was given."""

from argparse import Namespace
from dataclasses import dataclass
from typing import Any, Literal

import discrim
from discrim.base import OptionError
from discrim.cli._options import GENERAL, SELECTION, Option, Section


@dataclass(frozen=True)
class Operand:
    name: str
    help: str
    count: Literal["?", "*"] | None = None


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    action: str
    """The function that carries it out, as "module.function"."""
    operands: tuple[Operand, ...]
    passed: tuple[Section, ...]
    """The options that go to the library's call as they are."""
    handled: tuple[Section, ...]
    examples: tuple[str, ...]

    @property
    def sections(self) -> tuple[Section, ...]:
        return (*self.passed, *self.handled, GENERAL)

    @property
    def options(self) -> list[Option]:
        return [option for section in self.sections for option in section.options]


class Arguments(Namespace):
    """An attribute for each operand and flag; None for what was not given, or is not this command's."""

    command: Command

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return None

    def keywords(self, *sections: Section) -> dict[str, Any]:
        """Those of the sections' options that were given, under the library's names."""
        options = (option for section in sections for option in section.options)
        given = {option.keyword or option.name: getattr(self, option.name) for option in options}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def passed(self) -> dict[str, Any]:
        passed = self.keywords(*self.command.passed)
        if SELECTION in self.command.handled and (levels := self.keywords(SELECTION)):
            if self.select is None:
                raise OptionError(
                    f"--{next(iter(levels))} has no effect without --select; add that, or drop it."
                )
            passed["select"] = discrim.Stepwise(self.select, keep=levels.pop("include", ()), **levels)
        return passed

    @property
    def flags(self) -> dict[str, str]:
        """The flag that each of the library's names stands for."""
        options = reversed(self.command.options)
        return {option.keyword or option.name: option.flag for option in options if option.const}
