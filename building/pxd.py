"""Writing a compiled module's .pxd from its annotations.

A local variable with no annotation has the type of its first value, if that is a literal, a comparison or a
count from `range`. Cython infers the others.
"""

from __future__ import annotations

import ast
import re
from typing import TYPE_CHECKING

from .syntax import FINAL, NOGIL, is_c_level, marks

if TYPE_CHECKING:
    from .declarations import Module

_SCALARS = {"float": "double", "Int": "Int", "Bool": "Bool"}
_LITERAL_TYPES = {bool: "bint", int: "Py_ssize_t", float: "double"}
# These stand for literals in kernels/native.
_FLOAT_NAMES = "INF", "ZERO"
_INDENT = "    "


def declarations_of(module: Module) -> str:
    lines = []
    for definition in module.definitions.values():
        if isinstance(definition, ast.ClassDef):
            lines += _class(module, definition)
        else:
            lines += _function(module, definition)
    words = set(re.findall(r"\w+", "\n".join(lines)))
    cimports = [
        f"from {source.name} cimport {name}"
        for source, name, _, _ in module.imports
        if name in words and source.is_type(name)
    ]
    return "\n".join(["cimport cython", *cimports, *lines, ""])


def local_types(function: ast.FunctionDef) -> dict[str, str]:
    """The C types of those local variables that have no annotation, and whose first value shows a type."""
    types: dict[str, str | None] = dict.fromkeys(argument.arg for argument in function.args.args)
    statements = [node for node in ast.walk(function) if isinstance(node, ast.stmt)]
    for statement in sorted(statements, key=lambda node: (node.lineno, node.col_offset)):
        if isinstance(statement, ast.AnnAssign):
            types[ast.unparse(statement.target)] = None
        elif isinstance(statement, ast.Global | ast.Nonlocal):
            types.update(dict.fromkeys(statement.names))
        elif isinstance(statement, ast.For) and _is_range(statement.iter):
            types.setdefault(ast.unparse(statement.target), "Py_ssize_t")
        elif isinstance(statement, ast.Assign):
            for name, value in assigned_values(statement):
                types.setdefault(name, value and evident_type(value))
    return {name: c_type for name, c_type in types.items() if c_type}


def assigned_values(statement: ast.Assign) -> list[tuple[str, ast.expr | None]]:
    """Each name, with its own expression. It has none if it is unpacked from a call's result."""
    pairs: list[tuple[ast.expr, ast.expr | None]] = []
    for target in statement.targets:
        if not isinstance(target, ast.Tuple):
            pairs.append((target, statement.value))
        elif isinstance(statement.value, ast.Tuple) and len(statement.value.elts) == len(target.elts):
            pairs += zip(target.elts, statement.value.elts, strict=True)
        else:
            pairs += [(element, None) for element in target.elts]
    return [(target.id, value) for target, value in pairs if isinstance(target, ast.Name)]


def evident_type(value: ast.expr) -> str | None:
    if isinstance(value, ast.Constant):
        return _LITERAL_TYPES.get(type(value.value))
    if isinstance(value, ast.UnaryOp):
        return "bint" if isinstance(value.op, ast.Not) else evident_type(value.operand)
    if isinstance(value, ast.BoolOp):
        return "bint" if evident_type(value.values[-1]) == "bint" else None
    if isinstance(value, ast.Name):
        return "double" if value.id in _FLOAT_NAMES else None
    return "bint" if isinstance(value, ast.Compare) else None


def _is_range(iterable: ast.expr) -> bool:
    return ast.unparse(iterable).startswith(("range(", "reversed(range("))


def _class(module: Module, definition: ast.ClassDef) -> list[str]:
    members = []
    for member in definition.body:
        if isinstance(member, ast.AnnAssign):
            members.append(_attribute(module, member))
        elif isinstance(member, ast.FunctionDef) and is_c_level(member):
            members += _function(module, member)
    base = f"({ast.unparse(definition.bases[0])})" if definition.bases else ""
    lines = [f"cdef class {definition.name}{base}:"]
    # Only in a final class can a method be both `ccall` and `nogil`.
    is_leaf = definition.name not in module.package.bases and base in ("", "(Owner)")
    if is_leaf or FINAL in marks(definition):
        lines.insert(0, "@cython.final")
    return lines + [_INDENT + member for member in members or ["pass"]]


def _attribute(module: Module, member: ast.AnnAssign) -> str:
    name = ast.unparse(member.target)
    c_type = _c_type(module, member.annotation)
    is_hidden = name.startswith("_") or _is_pointer(module, c_type)
    return f"cdef {c_type} {name}" if is_hidden else f"cdef public {c_type} {name}"


def _function(module: Module, function: ast.FunctionDef) -> list[str]:
    locals_ = ", ".join(f"{name}=cython.{c_type}" for name, c_type in local_types(function).items())
    signature = _signature(module, function)
    return [f"@cython.locals({locals_})", signature] if locals_ else [signature]


def _signature(module: Module, function: ast.FunctionDef) -> str:
    keyword = "cpdef" if "cython.ccall" in marks(function) else "cdef"
    arguments = ", ".join(
        "self" if argument.arg == "self" else f"{_c_type(module, argument.annotation)} {argument.arg}"
        for argument in function.args.args
    )
    result = _c_type(module, function.returns)
    ending = ""
    if NOGIL in marks(function):
        ending = " noexcept nogil"
        if function.returns and ast.unparse(function.returns) == "None":
            result = "void"
    elif _is_pointer(module, result):
        ending = " except? NULL"
    return f"{keyword} {result} {function.name}({arguments}){ending}"


def _c_type(module: Module, annotation: ast.expr | None) -> str:
    if annotation is None:
        return "object"
    text = ast.unparse(annotation)
    name = text.removesuffix(" | None")
    if name in _SCALARS:
        return _SCALARS[name] if name == text else "object"  # a C number cannot be None
    if name == "cython.pp_void":
        return "void**"
    owners = [module, *(found.source for found in module.imports if found.name == name)]
    return name if any(owner.is_type(name) for owner in owners) else "object"


def _is_pointer(module: Module, c_type: str) -> bool:
    return c_type == "void**" or any(found.source.typedefs.get(c_type) for found in module.imports)
