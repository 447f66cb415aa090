"""Code whose meaning the translation would change. It stops the build, with its file and line."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .errors import UntranslatableError
from .pxd import assigned_values, evident_type, local_types
from .syntax import C_MARKS, FINAL, NOGIL, Definition, has_attribute_chain, is_c_level, marks, without_gil

if TYPE_CHECKING:
    from .declarations import Module

#: A line, and what is wrong on it.
Refusals = Iterator[tuple[int, str]]

_INTEGER_OPERATORS = ast.Add | ast.Sub | ast.Mult | ast.FloorDiv | ast.Mod


def check_cython_imports(module: Module) -> bool:
    """Whether it imports `cython`. Any other way to do so than the plain one is refused."""
    is_imported = False
    for statement in module.nodes:
        if isinstance(statement, ast.Import):
            aliases = [alias for alias in statement.names if alias.name.partition(".")[0] == "cython"]
            if not aliases:
                continue
            is_plain = ast.unparse(aliases[0]) == "cython" and statement in module.tree.body
        elif isinstance(statement, ast.ImportFrom):
            if statement.level or (statement.module or "").partition(".")[0] != "cython":
                continue
            is_plain = False
        else:
            continue
        if not is_plain:
            reason = "import Cython's names by a plain `import cython`, at the top of the module"
            raise UntranslatableError(module.path, statement.lineno, reason)
        is_imported = True
    return is_imported


def check_translatable(module: Module) -> None:
    refusals = [*_imports(module), *_definitions(module), *_code_without_gil(module)]
    if refusals:
        raise UntranslatableError(module.path, *min(refusals))


def _imports(module: Module) -> Refusals:
    statements = [node for node in module.nodes if isinstance(node, ast.ImportFrom)]
    for statement in statements:
        for source, name, local_name, _ in module.imports_in(statement):
            is_c_function = name in source.definitions and "cython.cfunc" in marks(source.definitions[name])
            if name == "*":
                yield statement.lineno, "import each name by itself, not by *"
            elif local_name != name and source.is_type(name):
                yield statement.lineno, f"the C type {name} cannot be imported under another name"
            elif is_c_function and statement not in module.tree.body:
                yield statement.lineno, f"the C function {name} must be imported at the top of the module"


def _definitions(module: Module) -> Refusals:
    classes = [node for node in module.definitions.values() if isinstance(node, ast.ClassDef)]
    methods = [member for node in classes for member in node.body if isinstance(member, ast.FunctionDef)]
    declared = {*module.definitions.values(), *methods}
    definitions: list[Definition] = [node for node in module.nodes if is_c_level(node)]
    for definition in definitions:
        if definition not in declared:
            yield definition.lineno, f"{definition.name} must be defined once, at the top or in a cclass"
        for mark in marks(definition) - C_MARKS - {NOGIL, FINAL}:
            yield definition.lineno, f"@{mark} cannot be put on a C function or class"
        if isinstance(definition, ast.ClassDef):
            yield from _class(definition)
        else:
            yield from _parameters(definition)
            yield from _numbers(module, definition)


def _class(definition: ast.ClassDef) -> Refusals:
    if len(definition.bases) > 1 or definition.keywords:
        yield definition.lineno, "a cclass takes at most one base, and no keywords"
    for member in definition.body:
        if isinstance(member, ast.AnnAssign) and member.value:
            yield member.lineno, "an attribute of a cclass cannot have a default; set it in __init__"


def _parameters(function: ast.FunctionDef) -> Refusals:
    given = function.args
    if given.defaults or given.posonlyargs or given.kwonlyargs or given.vararg or given.kwarg:
        yield function.lineno, "a C function takes plain parameters, with no defaults, / or *"


def _numbers(module: Module, function: ast.FunctionDef) -> Refusals:
    """Arithmetic that is evidently not the same in C. The types that Cython infers are not known here."""
    nodes = list(ast.walk(function))
    types = local_types(function)
    integers = {name for name, c_type in types.items() if c_type == "Py_ssize_t"}
    integers |= {name for name, value in module.constants.items() if isinstance(value, int)}
    integers |= {node.arg for node in function.args.args if _is_int(node.annotation)}
    integers |= {
        ast.unparse(node.target)
        for node in nodes
        if isinstance(node, ast.AnnAssign) and _is_int(node.annotation)
    }
    for node in nodes:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
            if _is_integer(node.left, integers) and _is_integer(node.right, integers):
                yield node.lineno, "C would round this quotient of two integers; use //, or a float"
        elif isinstance(node, ast.Assign):
            for name, value in assigned_values(node):
                is_number = value and (_is_integer(value, integers) or evident_type(value) == "double")
                if types.get(name) == "bint" and is_number:
                    yield node.lineno, f"{name} began as True or False, so C would make this number one too"


def _is_int(annotation: ast.expr | None) -> bool:
    return isinstance(annotation, ast.Name) and annotation.id == "Int"


def _is_integer(value: ast.expr, integers: set[str]) -> bool:
    if isinstance(value, ast.BinOp) and isinstance(value.op, _INTEGER_OPERATORS):
        return _is_integer(value.left, integers) and _is_integer(value.right, integers)
    if isinstance(value, ast.Name):
        return value.id in integers
    return evident_type(value) == "Py_ssize_t"


def _code_without_gil(module: Module) -> Refusals:
    for statement in without_gil(module.tree):
        if isinstance(statement, ast.Raise | ast.Assert):
            yield statement.lineno, "code without the GIL cannot raise: the exception could be lost"
        elif has_attribute_chain(statement) and _has_call(statement.target):
            yield statement.lineno, "this target would be evaluated twice; give the call's result a name"


def _has_call(expression: ast.expr) -> bool:
    return any(isinstance(node, ast.Call) for node in ast.walk(expression))
