"""A condition written as text: parsed once, checked where pandas would err without a word, and evaluated.

A missing value follows NumPy's rule in every kind of column: it is unequal to everything, and neither less
nor greater.
"""

import ast
import copy
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from itertools import islice, pairwise
from operator import and_, or_
from typing import Any

import numpy as np
import pandas as pd

from discrim.base import OptionError, listed, suggestion, warn
from discrim.base.arrays import BoolArray
from discrim.base.codes import WIDENED, codes_of, stored_numbers
from discrim.base.columns import NUMBER_OBJECTS, Series, computable, plain
from discrim.data._source import Source

_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`([^`]*)`|[&|]""")
_DATE_AS_NUMBER = re.compile(r"[12]\d{3}(0[1-9]|1[0-2])[0-3]\d")
_CONNECTIVES = {"&": " and ", "|": " or "}  # pandas gives them that precedence
_EQUALITIES = ("isin", "eq", "ne")
_COMPARING_METHODS = (*_EQUALITIES, "lt", "le", "gt", "ge", "between")
_ABOUT_GAPS = ("isna", "notna", "isnull", "notnull", "fillna")
_ACCESSORS = ("str", "cat", "dt")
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
        for name in sorted(self.names.difference(table.names, table.frame.index.names)):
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
        # pandas 2 announces a change in the type of filled objects, and either type will do. The filter
        # covers this module alone, and stays, since threads cannot safely restore one.
        warnings.filterwarnings("ignore", "Downcasting", FutureWarning, __name__)
        try:
            result = _Evaluation(source).value(copy.deepcopy(self.tree))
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


class _Evaluation(ast.NodeTransformer):
    """pandas evaluates each clause. It is not left to join them, as it would take objects for numbers."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.operands: dict[str, Any] = {}
        self.settled: dict[ast.AST, ast.Name] = {}

    def value(self, node: ast.expr, as_truth: bool = True) -> Any:
        """Within a clause, as in `(a & 1) == 1`, connectives work on bits too."""
        if isinstance(node, ast.BoolOp):
            join = and_ if isinstance(node.op, ast.And) else or_
            return reduce(join, [self._joinable(value, as_truth) for value in node.values])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not | ast.Invert):
            return ~self._joinable(node.operand, as_truth)
        self.generic_visit(node)
        columns = self._columns(node)
        read = _as_read_by(node, columns)
        is_whole = not self.source.is_part and self.source.known is None
        for column, other, is_equality in _comparisons(node):
            if column in read:
                _check_comparison(column, other, is_equality, read, is_whole)
                _check_codes(column, other, is_equality, columns, read)
        for name in _names_in(node):  # the others are the index, or pandas' constants
            name.id = self._bound(read[name.id]).id if name.id in read else _spelt(name.id)
        self._read_times(node)
        return self._by_pandas(self.generic_visit(node))

    def visit(self, node: Any) -> Any:
        if node in self.settled:
            return self.settled[node]
        is_connective = isinstance(getattr(node, "op", None), ast.boolop | ast.Not | ast.Invert)
        return self._bound(self.value(node, as_truth=False)) if is_connective else self.generic_visit(node)

    def _joinable(self, node: ast.expr, as_truth: bool) -> Series:
        if as_truth and isinstance(node, ast.Name | ast.BinOp):
            _refuse_numbers_as_truth(node, _as_read_by(node, self._columns(node)))
        text, found = ast.unparse(node), self.value(node, as_truth)
        values = plain(pd.Series(found, self.source.frame.index))
        if values.dtype.kind == "b" or (values.dtype.kind in "iu" and not as_truth):
            return values
        if not values.dropna().astype(object).isin([0, 1]).all():
            raise OptionError(f"where uses {text} as a condition; compare it, as in '{text} != 0'.")
        return values.astype(object).isin([1])

    def _columns(self, clause: ast.expr) -> dict[str, Series]:
        source, index, columns = self.source, self.source.frame.index, {}
        calls = (call for call in ast.walk(clause) if isinstance(call, ast.Call))
        spelt = [call for call in calls if re.search(r"\.astype\((dtype=)?'str\w*'\)$", ast.unparse(call))]
        for name in sorted({name.id for name in _names_in(clause)}):
            if name in source:
                given = source.as_given(name, "where")
            elif name in index.names or (name == "index" and index.nlevels == 1):
                given = index.get_level_values(name if name in index.names else 0).to_series(index)
            else:
                continue
            columns[name] = computable(plain(given))
            if not any(name == n.id for call in spelt for n in _names_in(call)):
                continue
            if given.dtype.kind == "f" and name in source.frame.attrs.get(WIDENED, ()):
                given = given.convert_dtypes(convert_floating=False)
            if given.dtype.kind in "iu":
                columns[name] = pd.Series(given.to_numpy(object, na_value=np.nan), index)  # '1', not '1.0'
        return columns

    def _read_times(self, clause: ast.expr) -> None:
        """pandas reads text as a date or a duration beside < and >, but from version 3 not in an equality."""
        for left, right, is_equality in reversed(list(_sides(clause))):  # the innermost first
            for one, other in ((left, right), (right, left)) if is_equality else ():
                items: list[Any] = getattr(other, "elts", [other])
                if not items or not all(_is_text(item, dates=True) for item in items):
                    continue
                if not isinstance(values := self._by_pandas(self.visit(one)), pd.Series):
                    continue
                self.settled[one] = self._bound(values := computable(plain(values)))
                if values.dtype.kind in "mM":
                    zone = getattr(values.dtype, "tz", None)
                    read = partial(pd.Timestamp, tz=zone) if values.dtype.kind == "M" else pd.Timedelta
                    try:
                        times = [read(str(item.value)) for item in items]
                    except ValueError:
                        warn(f"where compares times with {ast.unparse(other)}; spell one as in '2020-01-20'.")
                        continue
                    self.settled[other] = self._bound(times[0] if items == [other] else times)

    def _bound(self, value: Any) -> ast.Name:
        self.operands[stand_in := f"_operand_{len(self.operands)}"] = value
        return ast.Name(stand_in)

    def _by_pandas(self, node: ast.AST) -> Any:
        rows, scope = self.source.frame.iloc[:, :0], [self.operands]
        return rows.eval(ast.unparse(node), engine="python", local_dict={}, global_dict={}, resolvers=scope)


def _is_text(node: ast.AST, dates: bool) -> bool:
    """Beside `dates`, pandas takes 20200120 for text too."""
    value = node.value if isinstance(node, ast.Constant) else None
    return type(value) is str or (dates and _DATE_AS_NUMBER.fullmatch(str(value)) is not None)


def _as_read_by(clause: ast.expr, read: dict[str, Series]) -> dict[str, Series]:
    """Labels and dates give way to their stored numbers, unless the clause deals in text."""
    stored = {name: numbers for name in read if (numbers := stored_numbers(read[name])) is not None}
    if not stored:
        return read
    kinds = [read[name].dtype.kind for name in read if name not in stored or read[name].dtype.kind == "M"]
    has_text = any(
        _is_text(node, "M" in kinds) or (isinstance(node, ast.Attribute) and node.attr in _ACCESSORS)
        for node in ast.walk(clause)
    )
    # Two dates may count in different units, and the same labels may have different codes.
    first, *others = (values.dtype for values in read.values())
    computes = any(isinstance(node, ast.BinOp | ast.Constant | ast.UnaryOp) for node in ast.walk(clause))
    alike = bool(others) and not computes and all(first == dtype for dtype in others)
    keeps_labels = has_text or alike or "O" in kinds or kinds.count("M") > 1
    return read if keeps_labels else read | stored


def _check_codes(
    name: str,
    other: ast.Name | str | float,
    is_equality: bool,
    columns: Mapping[str, Series],
    read: Mapping[str, Series],
) -> None:
    """Warn where a labelled column is compared by codes that can hardly be the ones meant."""
    if read[name] is columns[name] or not (codes := codes_of(columns[name])):
        return
    if not isinstance(other, ast.Name):
        if is_equality and other not in codes:
            warn(f"where names {other!r}, which is not among the codes of {name!r}; use {listed(codes)}.")
    elif name < other.id and other.id in columns and (more := codes_of(columns[other.id])):
        ours = dict(zip(columns[name].cat.categories, codes, strict=True))
        theirs = zip(columns[other.id].cat.categories, more, strict=True)
        if any(ours.get(label, code) != code for label, code in theirs):
            warn(
                f"where compares the codes of {name!r} and {other.id!r}, which differ for the same label; "
                "to compare the labels, put .astype('str') after each name."
            )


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
