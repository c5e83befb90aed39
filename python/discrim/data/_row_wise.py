"""The syntax that is known to work row by row, and so gives the same in parts as in the whole table."""

import ast

_MATHEMATICS = """abs sqrt exp expm1 log log1p log10 floor ceil sin cos tan sinh cosh tanh
    arcsin arccos arctan arctan2 arcsinh arccosh arctanh"""
_METHODS = """isna notna isnull notnull isin between eq ne lt le gt ge abs round clip fillna
    where mask replace astype add sub mul div truediv floordiv mod pow"""
_ROW_WISE = frozenset([*_MATHEMATICS.split(), *_METHODS.split(), "Timestamp", "datetime"])
_ACCESSORS = ("str", "dt")
_NOT_BY_ROW = ("cat", "get_dummies", "extractall", "freq", "limit", "method", "ambiguous", "category")
"""What an accessor offers, a method takes or a column becomes, that depends on other rows."""


def across_rows(node: ast.AST) -> str | None:
    """The first thing in a condition's tree that is not known to work row by row."""
    inner = list(ast.iter_child_nodes(node))
    match node:
        case ast.Attribute(ast.Attribute(column, accessor), name) if accessor in _ACCESSORS:
            return name if name in _NOT_BY_ROW else across_rows(column)
        case ast.Subscript(ast.Attribute(column, "str"), index) if _is_constant(index):
            return across_rows(column)
        case ast.Call(ast.Attribute(_, "isin" | "replace" as name)) if not all(map(_is_constant, inner[1:])):
            return f"{name} with a column"
        case ast.Call(ast.Attribute(_, "astype"), [ast.Constant(str(name))]) if name in _NOT_BY_ROW:
            return name
        case ast.Call(ast.Name(name)) | ast.Attribute(_, name) if name not in _ROW_WISE:
            return name
        case ast.keyword(str(name)) if name in _NOT_BY_ROW:
            return name
        case ast.Compare(left, operators, rights):
            for one, operator, other in zip([left, *rights], operators, rights, strict=False):
                if isinstance(operator, ast.In | ast.NotIn) and not (
                    _is_constant(one) or _is_constant(other)
                ):
                    return "'in' with a column"
        case ast.List() | ast.Tuple() | ast.Set() if not _is_constant(node):
            return "a list of columns"
        case ast.BinOp(_, ast.MatMult()):
            return "@"
        case ast.Subscript() | ast.Lambda() | ast.comprehension() | ast.Starred() | ast.IfExp():
            return next(filter(None, map(across_rows, inner)), ast.unparse(node))
    return next(filter(None, map(across_rows, inner)), None)


def _is_constant(node: ast.AST) -> bool:
    return not any(isinstance(inner, ast.Name) and inner.id.lower() != "inf" for inner in ast.walk(node))
