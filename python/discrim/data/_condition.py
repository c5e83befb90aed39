"""A condition written as text, and the comparisons in it that pandas would get wrong without a word."""

import ast
import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

import pandas as pd

from discrim._errors import OptionError
from discrim._options import listed, suggestion, warn
from discrim.data._source import Source, codes_hint

_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`([^`]*)`|[&|]""")
_COMPARING_METHODS = ("isin", "eq", "ne", "lt", "le", "gt", "ge", "between")
_NUMERIC = ("integer", "floating", "mixed-integer-float", "boolean", "decimal")
_LABELS_SEARCHED = 1_000
_SYNTAX = (
    "write a condition such as 'age > 30', using ==, !=, in, and, or, not, ** and x.notna(), "
    "with `backticks` around a name that has spaces"
)


class _Name(NamedTuple):
    column: str


class _Comparison(NamedTuple):
    column: str
    other: _Name | str | float
    is_equality: bool


class _Held(NamedTuple):
    """What a column holds. Dates, mixtures and empty columns are neither numbers nor text."""

    is_numeric: bool
    labels: dict[str, None]
    """The distinct values, if they are all text."""

    @classmethod
    def of(cls, column: "pd.Series[Any]") -> "_Held":
        values = pd.Series(column.cat.categories) if column.dtype == "category" else column.dropna()
        inferred = pd.api.types.infer_dtype(values) if len(values) else None
        return cls(inferred in _NUMERIC, dict.fromkeys(values.unique() if inferred == "string" else ()))


def evaluate(source: Source, condition: str, names: Sequence[str], is_whole: bool) -> "pd.Series[Any]":
    """The condition's value in each row. `names` are the columns among which to suggest one."""
    _refuse_numbers_as_truth(condition, source)
    comparisons = [found for found in _comparisons(condition) if found.column in source]
    held = {name: _Held.of(source.column(name)) for name in {found.column for found in comparisons}}
    for comparison in comparisons:
        _check_types(comparison, held, source)
    for name, other, is_equality in comparisons:
        if is_equality and isinstance(other, str):
            _warn_if_misspelt(other, name, held[name].labels, is_whole)
    try:
        frame = _widened(source.frame, condition)
        result = frame.eval(condition, engine="python", local_dict={}, global_dict={})
    except Exception as error:  # pandas lets through whatever the expression raises
        if isinstance(error, NameError) and (unknown := re.search("'(.+)'", str(error))):
            Source.of(pd.DataFrame(columns=names or source.names)).place(unknown[1])
        is_syntax = isinstance(error, SyntaxError) or "visit_" in str(error)
        reason = "" if is_syntax else f" ({error})"
        raise OptionError(f"where={condition!r} cannot be evaluated{reason}; {_SYNTAX}.") from None
    if not isinstance(result, pd.Series):
        raise OptionError(f"where={condition!r} is not a condition on the rows; compare with ==, < or >.")
    return result


def compared_with_numbers(condition: str) -> set[str]:
    """The names that the condition compares with a number."""
    return {found.column for found in _comparisons(condition) if isinstance(found.other, int | float)}


def _widened(frame: pd.DataFrame, condition: str) -> pd.DataFrame:
    """Stata keeps whole numbers in one or two bytes, where arithmetic would wrap round."""
    frame = frame.copy(deep=False)
    for place, (name, dtype) in enumerate(frame.dtypes.items()):
        if dtype.kind in "iu" and getattr(dtype, "itemsize", 8) < 8 and str(name) in condition:
            wide = "Int64" if isinstance(dtype, pd.api.extensions.ExtensionDtype) else "int64"
            frame.isetitem(place, frame.iloc[:, place].astype(pd.api.types.pandas_dtype(wide)).array)
    return frame


def _check_types(comparison: _Comparison, held: dict[str, _Held], source: Source) -> None:
    name, other, _ = comparison
    is_numeric, labels = held[name]
    if isinstance(other, _Name):
        if labels and other.column in held and held[other.column].is_numeric:
            raise OptionError(
                f"where cannot compare the text in {name!r} with the numbers in {other.column!r}; "
                "convert one of them."
            )
    elif is_numeric and isinstance(other, str):
        raise OptionError(
            f"where must compare {name!r} with a number, not the text {other!r}, as it is read as numbers."
        )
    elif labels and not isinstance(other, str):
        raise OptionError(
            f"where must compare {name!r} with a label in quotes, not the number {other!r}, as it holds "
            f"{listed(labels)}.{codes_hint(source.column(name))}"
        )


def _warn_if_misspelt(label: str, name: str, labels: dict[str, None], is_whole: bool) -> None:
    if label in labels:
        return
    # Another part of the table may hold the label, so in a part only case and padding are evidence.
    alike = (known for known in labels if is_whole or known.strip().lower() == label.strip().lower())
    if hint := suggestion(label, islice(alike, _LABELS_SEARCHED)):
        warn(f"where names {label!r}, which is not among the values of {name!r}.{hint}")


def _refuse_numbers_as_truth(condition: str, source: Source) -> None:
    """pandas takes `and`, `or` and `not` bit by bit, so that 2 would count as false."""
    tree, quoted = _parsed(condition)
    for node in ast.walk(tree):
        operands = node.values if isinstance(node, ast.BoolOp) else []
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not | ast.Invert):
            operands = [node.operand]
        for operand in operands:
            if isinstance(operand, ast.Name):
                name = quoted.get(operand.id, operand.id)
                if name in source and source.column(name).dtype.kind in "iuf":
                    raise OptionError(
                        f"where uses the numbers in {name!r} as a condition; write '{name} != 0'."
                    )
            elif isinstance(operand, ast.BinOp):
                raise OptionError("where uses arithmetic as a condition; compare it, as in 'a % 2 != 0'.")


def _parsed(condition: str) -> tuple[ast.AST, dict[str, str]]:
    """The tree, and the names behind backticks. It is empty for what does not parse, which pandas refuses."""
    quoted: dict[str, str] = {}

    def in_python(token: re.Match[str]) -> str:
        if token[1] is None:
            return {"&": " and ", "|": " or "}.get(token[0], token[0])  # pandas gives them that precedence
        stand_in = f"_backticked_{len(quoted)}"
        quoted[stand_in] = token[1]
        return stand_in

    try:
        return ast.parse(_TOKEN.sub(in_python, condition).strip(), mode="eval"), quoted
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ast.Pass(), quoted


def _comparisons(condition: str) -> Iterator[_Comparison]:
    tree, quoted = _parsed(condition)
    for left, right, is_equality in _sides(tree):
        for one, other in ((left, right), (right, left)):
            if isinstance(one, ast.Name):
                for operand in _operands(other, quoted):
                    yield _Comparison(quoted.get(one.id, one.id), operand, is_equality)


def _sides(tree: ast.AST) -> Iterator[tuple[ast.expr, ast.expr, bool]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            for operator, (left, right) in zip(
                node.ops, pairwise([node.left, *node.comparators]), strict=True
            ):
                yield left, right, isinstance(operator, ast.Eq | ast.NotEq | ast.In | ast.NotIn)
        elif isinstance(node, ast.Call) and isinstance(method := node.func, ast.Attribute):
            for argument in node.args[: 2 if method.attr == "between" else 1]:
                if method.attr in _COMPARING_METHODS:
                    yield method.value, argument, method.attr in ("isin", "eq", "ne")


def _operands(node: ast.expr, quoted: dict[str, str]) -> Iterator[_Name | str | float]:
    if isinstance(node, ast.Name):
        yield _Name(quoted.get(node.id, node.id))
    elif isinstance(node, ast.List | ast.Tuple | ast.Set):
        for item in node.elts:
            yield from _operands(item, quoted)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str | int | float):
        yield node.value
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield from (-value for value in _operands(node.operand, quoted) if isinstance(value, int | float))
