"""Small questions about the syntax tree of a compiled module."""

from __future__ import annotations

import ast
from collections.abc import Iterator

Definition = ast.ClassDef | ast.FunctionDef

#: The decorators that make a function or a class one of C's.
C_MARKS = {"cython.cclass", "cython.cfunc", "cython.ccall"}
NOGIL = "cython.nogil"
FINAL = "cython.final"


def marks(definition: Definition) -> set[str]:
    return {ast.unparse(decorator) for decorator in definition.decorator_list}


def is_c_level(node: ast.AST) -> bool:
    return isinstance(node, Definition) and bool(marks(node) & C_MARKS)


def is_block_of(node: ast.AST, manager: str) -> bool:
    """Whether it is `with manager:`."""
    return isinstance(node, ast.With) and any(
        ast.unparse(item.context_expr) == manager for item in node.items
    )


def without_gil(node: ast.AST, is_released: bool = False) -> Iterator[ast.stmt]:
    """The statements below `node` that run without the GIL."""
    if isinstance(node, ast.FunctionDef):
        is_released = NOGIL in marks(node)
    elif is_block_of(node, NOGIL):
        is_released = True
    elif is_block_of(node, "cython.gil"):
        is_released = False
    for child in ast.iter_child_nodes(node):
        if is_released and isinstance(child, ast.stmt):
            yield child
        if not isinstance(child, ast.expr):
            yield from without_gil(child, is_released)


def bound_name(node: ast.AST) -> str | None:
    """The name that this node gives a value to, or deletes."""
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.arg):
        return node.arg
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    if isinstance(node, ast.MatchMapping):
        return node.rest
    return getattr(node, "name", None)  # of a function, a class, an `except` or a pattern


def has_attribute_chain(statement: ast.stmt) -> bool:
    """Whether it is like `a.b.c += d` or `a.b.c[k] += d`."""
    if not isinstance(statement, ast.AugAssign):
        return False
    target = statement.target
    while isinstance(target, ast.Subscript):
        target = target.value
    return isinstance(target, ast.Attribute) and isinstance(target.value, ast.Attribute)
