"""A condition written as text: parsed once, checked where pandas would err without a word, and evaluated.

A missing value follows NumPy's rule in every kind of column: it is unequal to everything, and neither less
nor greater.
"""

import ast
import copy
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from discrim.base import OptionError, listed, suggestion, warn
from discrim.base.arrays import BoolArray
from discrim.base.codes import stored_numbers
from discrim.base.columns import NUMBER_OBJECTS, Series, computable
from discrim.data._source import Source

_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`([^`]*)`|[&|]""")
_CONNECTIVES = {"&": " and ", "|": " or "}  # pandas gives them that precedence
_EQUALITIES = ("isin", "eq", "ne")
_COMPARING_METHODS = (*_EQUALITIES, "lt", "le", "gt", "ge", "between")
_ABOUT_GAPS = ("isna", "notna", "isnull", "notnull", "fillna")
_LABELS_SEARCHED = 1_000
_SYNTAX = (
    "write a condition such as 'age > 30', using ==, !=, in, and, or, not, ** and x.notna(), "
    "with `backticks` around a name that has spaces"
)


@dataclass(frozen=True, eq=False)
class Expression:
    text: str
    tree: ast.expr
    """Its names are the columns' own, without backticks."""

    @classmethod
    def parse(cls, text: str) -> "Expression":
        quoted: dict[str, str] = {}

        def in_python(token: re.Match[str]) -> str:
            if token[1] is None:
                return _CONNECTIVES.get(token[0], token[0])
            quoted[stand_in := f"_backticked_{len(quoted)}"] = token[1]
            return stand_in

        try:
            tree = ast.parse(_TOKEN.sub(in_python, text).strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise OptionError(f"where={text!r} cannot be evaluated; {_SYNTAX}.") from None
        for name in _names_in(tree):
            name.id = quoted.get(name.id, name.id)
        return cls(text, tree)

    @property
    def names(self) -> set[str]:
        return {name.id for name in _names_in(self.tree)}

    @property
    def ends_in_a_test(self) -> bool:
        """Whether its last clause is true or false as it stands, so an `in` after it is no part of it."""
        last = self.tree
        while isinstance(last, ast.BoolOp | ast.UnaryOp):
            last = last.values[-1] if isinstance(last, ast.BoolOp) else last.operand
        return isinstance(last, ast.Compare | ast.Call)

    def columns_in(self, table: Source) -> frozenset[str]:
        """Those that it reads. Any other name must mean something to pandas, as `index` and `inf` do."""
        for name in sorted(self.names.difference(table.names)):
            try:
                table.frame.iloc[:0, :0].eval(_spelt(name), engine="python", local_dict={}, global_dict={})
            except (NameError, SyntaxError):
                table.place(name)
        return frozenset(self.names.intersection(table.names))

    def reads_missing(self, part: Source) -> BoolArray:
        """In each row, but for the columns whose gaps it deals with itself."""
        methods = (node for node in ast.walk(self.tree) if isinstance(node, ast.Attribute))
        tested = {name.id for node in methods if node.attr in _ABOUT_GAPS for name in _names_in(node)}
        missing = np.zeros(len(part), dtype=np.bool_)
        for name in self.names.intersection(part.names) - tested:
            missing |= part.column(name).isna().to_numpy()
        return missing

    def evaluate(self, source: Source) -> Series:
        """Its value in each row."""
        is_whole = not source.is_part and source.known is None
        columns = {name: computable(source.column(name)) for name in sorted(self.names) if name in source}
        operands: dict[str, Series] = {}
        try:
            tree = _bound(copy.deepcopy(self.tree), columns, operands, is_whole)
            frame = pd.DataFrame({name: operands[name].array for name in operands}, source.frame.index)
            result = frame.eval(ast.unparse(tree), engine="python", local_dict={}, global_dict={})
        except (OptionError, Warning, MemoryError):
            raise
        except Exception as error:  # pandas lets through whatever the expression raises
            reason = "" if isinstance(error, SyntaxError) or "visit_" in str(error) else f" ({error})"
            raise OptionError(f"where={self.text!r} cannot be evaluated{reason}; {_SYNTAX}.") from None
        if not isinstance(result, pd.Series):
            raise OptionError(f"where={self.text!r} is not a condition on the rows; compare with ==, < or >.")
        return result


def has_comment(text: str) -> bool:
    return "#" in _TOKEN.sub("", text)


def _names_in(tree: ast.AST) -> list[ast.Name]:
    """Those that stand for values, as a function's does not."""
    functions = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in functions]


def _spelt(name: str) -> str:
    return name if name.isidentifier() else f"`{name}`"


def _bound(
    node: ast.expr,
    columns: Mapping[str, Series],
    operands: dict[str, Series],
    is_whole: bool,
    nested: bool = False,
) -> ast.expr:
    """The tree that pandas is to evaluate, whose names are those that this adds to `operands`."""
    if isinstance(node, ast.BoolOp):
        node.values = [_bound(value, columns, operands, is_whole, True) for value in node.values]
        return node
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not | ast.Invert):
        node.operand = _bound(node.operand, columns, operands, is_whole, True)
        return node
    read = _as_read_by(node, columns)
    for column, other, is_equality in _comparisons(node):
        if column in read:
            _check_comparison(column, other, is_equality, read, is_whole)
    if nested:
        _refuse_numbers_as_truth(node, read)
    for name in _names_in(node):
        if name.id in read:
            operands[stand_in := f"_operand_{len(operands)}"] = read[name.id]
            name.id = stand_in
        else:  # the index, or one of pandas' constants
            name.id = _spelt(name.id)
    # Truth values with gaps are objects, which pandas would combine as numbers.
    is_flag = nested and isinstance(node, ast.Name)
    return ast.Compare(node, [ast.Eq()], [ast.Constant(True)]) if is_flag else node


def _as_read_by(clause: ast.expr, columns: Mapping[str, Series]) -> dict[str, Series]:
    """The clause's columns. Labels and dates give way to their stored numbers, unless it deals in text."""
    read = {name.id: columns[name.id] for name in _names_in(clause) if name.id in columns}
    stored = {name: numbers for name in read if (numbers := stored_numbers(read[name])) is not None}
    if not stored:
        return read
    has_text = any(
        (isinstance(node, ast.Constant) and isinstance(node.value, str))
        or (isinstance(node, ast.Attribute) and node.attr in ("str", "cat", "dt"))
        for node in ast.walk(clause)
    )
    kinds = [read[name].dtype.kind for name in read if name not in stored or read[name].dtype.kind == "M"]
    # Two dates may count in different units.
    keeps_labels = has_text or "O" in kinds or kinds.count("M") > 1
    return read if keeps_labels else read | stored


def _refuse_numbers_as_truth(clause: ast.expr, read: Mapping[str, Series]) -> None:
    """pandas takes `and`, `or` and `not` bit by bit, so that 2 would count as false."""
    if isinstance(clause, ast.BinOp):
        raise OptionError("where uses arithmetic as a condition; compare it, as in 'a % 2 != 0'.")
    if isinstance(clause, ast.Name) and clause.id in read:
        held = _held_in(read[clause.id])
        if held not in ("boolean", "empty"):
            what, value = ("numbers", "0") if held in NUMBER_OBJECTS else ("values", "VALUE")
            raise OptionError(
                f"where uses the {what} in {clause.id!r} as a condition; write '{clause.id} != {value}'."
            )


def _held_in(values: Series) -> str:
    """pandas' name for the type of the values that are not missing."""
    present = values.cat.categories if values.dtype == "category" else values.dropna()
    return pd.api.types.infer_dtype(present) if len(present) else "empty"


def _check_comparison(
    name: str, other: ast.Name | str | float, is_equality: bool, read: Mapping[str, Series], is_whole: bool
) -> None:
    """Dates, mixtures and empty columns are neither numbers nor text, and may be compared with either."""
    values, numeric = read[name], (*NUMBER_OBJECTS, "boolean")
    held = _held_in(values)
    if held in numeric and isinstance(other, str):
        raise OptionError(
            f"where must compare {name!r} with a number, not the text {other!r}, as it is read as numbers."
        )
    if held != "string":
        return
    labels = values.cat.categories if values.dtype == "category" else values.dropna().unique()
    if isinstance(other, ast.Name):
        if other.id in read and _held_in(read[other.id]) in numeric:
            raise OptionError(
                f"where cannot compare the text in {name!r} with the numbers in {other.id!r}; "
                "convert one of them."
            )
    elif not isinstance(other, str):
        raise OptionError(
            f"where must compare {name!r} with a label in quotes, not the number {other!r}, as it holds "
            f"{listed(labels)}."
        )
    elif is_equality and other not in labels:
        # Another part of the table may hold the label, so in a part only case and padding are evidence.
        alike = (known for known in labels if is_whole or known.strip().lower() == other.strip().lower())
        if hint := suggestion(other, islice(alike, _LABELS_SEARCHED)):
            warn(f"where names {other!r}, which is not among the values of {name!r}.{hint}")


def _comparisons(clause: ast.expr) -> Iterator[tuple[str, ast.Name | str | float, bool]]:
    """Each name that is compared, what with, and whether for equality."""
    for left, right, is_equality in _sides(clause):
        for one, other in ((left, right), (right, left)):
            if isinstance(one, ast.Name):
                yield from ((one.id, operand, is_equality) for operand in _operands(other))


def _sides(tree: ast.AST) -> Iterator[tuple[ast.expr, ast.expr, bool]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            for operator, sides in zip(node.ops, pairwise([node.left, *node.comparators]), strict=True):
                yield *sides, isinstance(operator, ast.Eq | ast.NotEq | ast.In | ast.NotIn)
        elif isinstance(node, ast.Call) and isinstance(method := node.func, ast.Attribute):
            for argument in node.args[: 2 if method.attr == "between" else 1]:
                if method.attr in _COMPARING_METHODS:
                    yield method.value, argument, method.attr in _EQUALITIES


def _operands(node: ast.expr) -> Iterator[ast.Name | str | float]:
    if isinstance(node, ast.Name):
        yield node
    elif isinstance(node, ast.List | ast.Tuple | ast.Set):
        for item in node.elts:
            yield from _operands(item)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str | int | float):
        yield node.value
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield from (-value for value in _operands(node.operand) if isinstance(value, int | float))
