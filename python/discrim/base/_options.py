"""Checks and wording that the messages about options share."""

import difflib
import inspect
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

from discrim.base._errors import DiscrimWarning, OptionError

_NAMES_SHOWN = 8


def warn(message: str) -> None:
    """Issue a warning that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("discrim", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DiscrimWarning, stacklevel=level)


def listed(names: Iterable[object]) -> str:
    """The first few names, quoted, for a message."""
    quoted = [repr(name) for name in names]
    more = len(quoted) - _NAMES_SHOWN
    return ", ".join(quoted[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def counted(number: float, noun: str) -> str:
    """Such as "1 row" or "2,000 rows"."""
    return f"{number:,.15g} {noun}{'' if number == 1 else 's'}"


def suggestion(word: object, known: Iterable[str]) -> str:
    """A question naming the closest known word, with a space before it, or nothing."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def abbreviates(word: str, name: str, shortest: int) -> bool:
    """Whether `word` is the start of `name`, and has enough letters to stand for it."""
    return len(word) >= shortest and name.startswith(word)


def one_of(
    option: str, value: object, choices: Sequence[str], shortest: Mapping[str, int] | None = None
) -> str:
    """The choice that `value` spells, in any case. Those in `shortest` may be cut to so many letters."""
    if isinstance(value, str):
        for name in choices:
            if value.lower() == name.lower():
                return name
        for name, letters in (shortest or {}).items():
            if name in choices and abbreviates(value.lower(), name, letters):
                return name
    known = ", ".join(map(repr, choices))
    raise OptionError(f"{option}={value!r} is not available; use one of {known}.{suggestion(value, choices)}")


def refuse_unknown(function: Callable[..., object], given: Iterable[str], shared: Iterable[str]) -> None:
    """Check the keywords that `function` gathered, which may only be the `shared` ones."""
    for name in set(given) - set(shared):
        parameters = inspect.signature(function).parameters.values()
        own = [p.name for p in parameters if p.kind != p.VAR_KEYWORD and p.name != "fit"]  # a method's self
        known = [*own, *sorted(shared)]
        in_full = [option for option in known if option.startswith(name)]  # Stata lets options be shortened
        hint = f" Did you mean {in_full[0]!r}?" if in_full else suggestion(name, known)
        raise OptionError(
            f"{function.__name__} has no option {name!r}.{hint or ' It takes ' + ', '.join(known)}"
        )


def whole_number(option: str, value: object, least: int) -> int:
    """`value` as an int of at least `least`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and number >= least:
            return int(value) if isinstance(value, numbers.Integral) else int(number)
    raise OptionError(f"{option}={value!r} cannot be used; give a whole number, {least} or more.")
