"""The copy of a compiled module that Cython reads. It has the same line numbers, and in it

- functions marked `cfunc` or `ccall`, and the attributes of a `cclass`, are left to the .pxd to declare;
- imports of such functions and classes are cimports;
- numeric constants are written out, since code without the GIL cannot look them up.
"""

from __future__ import annotations

import ast
import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from .syntax import Definition, has_attribute_chain, is_c_level, without_gil

if TYPE_CHECKING:
    from .declarations import Import, Module

#: A line, from 1, and a column in bytes of UTF-8, from 0: as `ast` counts them.
Place = tuple[int, int]


class _Edit(NamedTuple):
    start: Place
    end: Place
    text: str


def rewritten(module: Module) -> str:
    lines = module.text.encode().split(b"\n")
    edits = [
        *_cimports(module),
        *_constants_written_out(module),
        *_spelt_out_updates(module),
        *_declarations_removed(module, lines),
    ]
    for (first, left), (last, right), text in reversed(_outermost(edits)):
        joined = lines[first - 1][:left] + text.encode() + lines[last - 1][right:]
        lines[first - 1 : last] = [joined] + [b""] * (last - first)
    return b"\n".join(lines).decode()


def _outermost(edits: list[_Edit]) -> list[_Edit]:
    """In order, without those that lie in text which another one replaces."""
    longest_first = sorted(edits, key=lambda edit: edit.end, reverse=True)
    kept: list[_Edit] = []
    for edit in sorted(longest_first, key=lambda edit: edit.start):
        if not kept or edit.start >= kept[-1].end:
            kept.append(edit)
    return kept


def _cimports(module: Module) -> Iterator[_Edit]:
    for statement in dict.fromkeys(found.statement for found in module.imports):
        yield _replacing(statement, "; ".join(map(_import_text, module.imports_in(statement))))


def _import_text(found: Import) -> str:
    prefix = "cython.cimports." if found.source.declares(found.name) else ""
    alias = "" if found.local_name == found.name else f" as {found.local_name}"
    return f"from {prefix}{found.source.name} import {found.name}{alias}"


def _constants_written_out(module: Module) -> Iterator[_Edit]:
    # An f-string has the GIL, and f"{TOL=}" prints the name.
    strings = [node for node in module.nodes if isinstance(node, ast.JoinedStr)]
    in_strings = {node for string in strings for node in ast.walk(string)}
    for node in module.nodes:
        if _is_constant(module, node) and node not in in_strings:
            yield _replacing(node, _literal(module, node.id))


def _is_constant(module: Module, node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in module.constants


def _literal(module: Module, name: str) -> str:
    return f"({module.constants[name]!r})"


def _spelt_out_updates(module: Module) -> Iterator[_Edit]:
    """Cython would hold `a.b` of `a.b.c += d` in a Python temporary, which needs the GIL.

    Without the GIL the target is a C number, for which `a.b.c = a.b.c + d` means the same.
    """
    for statement in filter(has_attribute_chain, without_gil(module.tree)):
        update = copy.deepcopy(statement)
        for node in ast.walk(update):
            if _is_constant(module, node):
                node.id = _literal(module, node.id)
        new_value = ast.BinOp(update.target, update.op, update.value)
        yield _replacing(statement, f"{ast.unparse(update.target)} = {ast.unparse(new_value)}")


def _declarations_removed(module: Module, lines: list[bytes]) -> Iterator[_Edit]:
    definitions: list[Definition] = [node for node in module.nodes if is_c_level(node)]
    for definition in definitions:
        for decorator in definition.decorator_list:
            yield _Edit((decorator.lineno, 0), _end(decorator), "")
        if isinstance(definition, ast.ClassDef):
            attributes = [member for member in definition.body if isinstance(member, ast.AnnAssign)]
            yield from (_replacing(attribute, "pass") for attribute in attributes)
            continue
        yield from (_replacing(argument, argument.arg) for argument in definition.args.args)
        if result := definition.returns:
            signature = lines[result.lineno - 1][: result.col_offset]
            yield _Edit((result.lineno, len(signature.rpartition(b"->")[0].rstrip())), _end(result), "")


def _replacing(node: ast.expr | ast.stmt | ast.arg, text: str) -> _Edit:
    return _Edit((node.lineno, node.col_offset), _end(node), text)


def _end(node: ast.expr | ast.stmt | ast.arg) -> Place:
    assert node.end_lineno is not None and node.end_col_offset is not None
    return node.end_lineno, node.end_col_offset
