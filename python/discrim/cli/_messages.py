"""The library's messages, with options spelt as a shell user types them."""

import ast
import re
import shlex
from collections.abc import Mapping

from discrim.cli._command import Arguments

_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_VALUE = rf"{_TEXT}|\[[^\]]*\]|-?[\d.]*\d(?:e[-+]\d+)?|True|False|nan|inf"
_VERBS = "adds?|applies|cannot|gives|has shape|holds|must|names|needs|picks|selects"
# Quoted text is the user's own, and is matched only so that it is passed over.
_PART = re.compile(
    rf"(?<!\w)(?:{_TEXT})"
    rf"|(?<![\w./-])(?P<name>\w+)(?:=| = )(?P<value>{_VALUE})?(?!\.?[\w/])"
    rf"(?P<twin> \(--(?P=name)(?: (?:(?:{_TEXT})+|[^\s)]+))?\))?"
    rf"|^(?P<subject>\w+)(?= (?:(?:{_TEXT}) )?(?:{_VERBS})\b)"
    r"|(?P<aside> \(index \d+\)| on the command line(?=\)))"
)


def in_shell_terms(message: str, flags: Mapping[str, str]) -> str:
    """`flags` gives the flag of each keyword that the command takes."""

    def respelt(part: re.Match[str]) -> str:
        if part["aside"]:
            return ""
        if part["twin"]:
            return part["twin"][2:-1]
        flag = flags.get(part["name"] or part["subject"])
        if flag is None:
            return part[0]
        return flag if part["value"] in (None, "True") else f"{flag} {_as_typed(part['value'])}"

    return _PART.sub(respelt, message)


def further_hint(message: str, arguments: Arguments) -> str:
    """The reasons for a missing column that only the command line knows."""
    missing = re.match(r"(?:the data have|.* has) no column '(.*?)'\.", message)
    if missing is None:
        return ""
    reasons = {
        " Only the columns in --columns are read.": arguments.columns,
        " A saved model holds only its own columns, and those that --keep named.": (
            arguments.model and not (arguments.file or arguments.data)
        ),
        f" If it is a value, quote it: --where 'COLUMN == \"{missing[1]}\"'.": re.search(
            rf"[=!]=\s*{re.escape(missing[1])}\b", arguments.where or ""
        ),
    }
    return "".join(reason for reason, applies in reasons.items() if applies)


def _as_typed(text: str) -> str:
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
    return shlex.quote(",".join(map(str, value)) if isinstance(value, list) else str(value))
