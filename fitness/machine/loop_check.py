"""A check that no Python name carries a value from one turn of a traced loop to the next.

A traced loop's body runs only once in Python, so such a value would be lost.
"""

import ast
import linecache
from functools import cache
from types import FrameType

_Position = tuple[int, int]  # line, column


def refuse_carried_names(caller: FrameType) -> None:
    """Raise if the loop that `caller` is entering reads a name and then sets it."""
    loop = _loops(caller.f_code.co_filename).get(caller.f_lineno)
    if loop is None:
        return
    first_read: dict[str, _Position] = {}
    first_set: dict[str, _Position] = {}
    for part in (
        (loop.target, *loop.body) if isinstance(loop, ast.For) else (*loop.items, *loop.body)
    ):
        _note_names(part, None, first_read, first_set)
    for name in first_read.keys() & first_set.keys():
        if first_read[name] < first_set[name]:
            raise TypeError(
                f"{caller.f_code.co_name}, line {first_set[name][0]}: `{name}` would start afresh "
                "in each turn of the loop; keep it in a `Variable` or an array"
            )


@cache
def _loops(file: str) -> dict[int, ast.For | ast.With]:
    nodes = ast.walk(ast.parse("".join(linecache.getlines(file))))
    return {node.lineno: node for node in nodes if isinstance(node, ast.For | ast.With)}


def _note_names(
    node: ast.AST, set_at: _Position | None, read: dict[str, _Position], set_: dict[str, _Position]
) -> None:
    """Record where each name under a syntax node is first read and first set.

    An assignment sets its names at its end, and a comprehension at its start.
    """
    if isinstance(node, ast.Assign | ast.AugAssign | ast.AnnAssign | ast.NamedExpr):
        set_at = node.end_lineno or 0, node.end_col_offset or 0
    elif isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp):
        set_at = node.lineno, node.col_offset
    if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
        read.setdefault(node.target.id, (node.lineno, node.col_offset))
    if isinstance(node, ast.Name):
        here = node.lineno, node.col_offset
        if isinstance(node.ctx, ast.Store):
            set_.setdefault(node.id, set_at or here)
        else:
            read.setdefault(node.id, here)
    for child in ast.iter_child_nodes(node):
        _note_names(child, set_at, read, set_)
