"""Writing each compiled module's .pxd from its annotations, so that a declaration stands only once.

A module is compiled if it imports `cython`. Cython gets a copy of it, with the same line numbers, in which

- functions marked `cfunc` or `ccall`, and the attributes of a `cclass`, are left to the .pxd to declare;
- imports of such functions and classes are cimports;
- numeric constants are written out, since code without the GIL cannot look them up.

A `nogil` function cannot raise. A local variable with no annotation has the type of its first value,
if that is a literal, a comparison or a count from `range`. Cython infers the others.
"""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Iterator
from functools import cached_property
from importlib.util import resolve_name
from pathlib import Path

_POINTERS = {"Floats", "Ints", "Longs", "Flags", "Address"}
_SCALARS = {"float": "double", "Int": "Int", "Bool": "Bool"}
_CONSTANT = re.compile(r"_?[A-Z][A-Z0-9_]+")


class Package:
    def __init__(self, folder: Path) -> None:
        paths = {_module_name(path, folder): path for path in sorted(folder.rglob("*.py"))}
        self.modules = {name: Module(name, path, self) for name, path in paths.items()}

    @property
    def compiled(self) -> list[Module]:
        return [module for module in self.modules.values() if module.is_compiled]

    @cached_property
    def bases(self) -> set[str]:
        """The classes that have subclasses. Others are final, which lets a method be `ccall` and `nogil`."""
        classes = [
            node for module in self.compiled for node in module.definitions if isinstance(node, ast.ClassDef)
        ]
        return {ast.unparse(base) for node in classes for base in node.bases}

    def stage(self, folder: Path) -> None:
        """Write what Cython reads."""
        for module in self.modules.values():
            if module.is_compiled or module.is_declared_by_hand:
                path = module.staged_path(folder)
                path.parent.mkdir(parents=True, exist_ok=True)
                for parent in path.relative_to(folder).parents[:-1]:
                    (folder / parent / "__init__.py").touch()
                path.with_suffix(".pxd").write_text(module.declarations, encoding="utf-8")
                if module.is_compiled:
                    path.write_text(module.staged_source, encoding="utf-8")


class Module:
    def __init__(self, name: str, path: Path, package: Package) -> None:
        self.name, self.path, self._package = name, path, package
        self._text = path.read_text(encoding="utf-8")
        self.is_compiled = bool(re.search(r"^import cython$", self._text, re.MULTILINE))
        self.is_declared_by_hand = path.with_suffix(".pxd").exists()

    def staged_path(self, folder: Path) -> Path:
        return folder.joinpath(*self.name.split(".")).with_suffix(".py")

    @cached_property
    def inputs(self) -> list[str]:
        """All the text that decides what it compiles to."""
        reached = {source for source, name, _ in self._imports if source.declares(name)}
        while more := {found for module in reached for found in module._type_sources} - reached:
            reached |= more
        others = sorted(module.declarations for module in reached)
        return [self.name, self.staged_source, self.declarations, *others]

    def declares(self, name: str) -> bool:
        if self.is_declared_by_hand:
            return name in re.findall(r"\w+", re.sub(r"#.*", "", self.declarations))
        return self.is_compiled and any(node.name == name for node in self.definitions)

    @cached_property
    def declarations(self) -> str:
        if self.is_declared_by_hand:
            return self.path.with_suffix(".pxd").read_text(encoding="utf-8")
        lines = []
        for node in self.definitions:
            lines += self._class(node) if isinstance(node, ast.ClassDef) else self._function(node)
        words = set(re.findall(r"\w+", "\n".join(lines)))
        cimports = [
            f"from {source.name} cimport {name}"
            for source, name, _ in self._imports
            if name in words and source.is_type(name)
        ]
        return "\n".join(["cimport cython", *cimports, *lines, ""])

    def is_type(self, name: str) -> bool:
        if self.is_declared_by_hand:
            return name in _POINTERS or name in _SCALARS
        return self.is_compiled and any(
            isinstance(node, ast.ClassDef) and node.name == name for node in self.definitions
        )

    @cached_property
    def constants(self) -> dict[str, float]:
        """The numbers that have names in capitals, imported ones included."""
        found = {
            name: source.constants[name]
            for source, name, _ in self._imports
            if _CONSTANT.fullmatch(name) and not source.declares(name) and name in source.constants
        }
        for node in self._tree.body:
            if isinstance(node, ast.Assign) and _is_arithmetic(node.value, found):
                exec(ast.unparse(node), {}, found)
        return {
            name: value
            for name, value in found.items()
            if _CONSTANT.fullmatch(name) and type(value) in (int, float) and math.isfinite(value)
        }

    @cached_property
    def staged_source(self) -> str:
        lines = [line.encode() for line in self._text.splitlines()]
        for start, end, text in sorted(self._edits(), reverse=True):
            (first, left), (last, right) = start, end
            joined = lines[first - 1][:left] + text.encode() + lines[last - 1][right:]
            lines[first - 1 : last] = [joined] + [b""] * (last - first)
        return b"\n".join([*lines, b""]).decode()

    @cached_property
    def _tree(self) -> ast.Module:
        return ast.parse(self._text, str(self.path))

    @cached_property
    def definitions(self) -> list[ast.ClassDef | ast.FunctionDef]:
        kinds = ast.ClassDef, ast.FunctionDef
        return [node for node in self._tree.body if isinstance(node, kinds) and _is_c_level(node)]

    @cached_property
    def _imports(self) -> list[tuple[Module, str, ast.ImportFrom]]:
        found = []
        for node in self._tree.body:
            if isinstance(node, ast.ImportFrom) and node.level:
                target = resolve_name("." * node.level + (node.module or ""), self.name.rpartition(".")[0])
                if source := self._package.modules.get(target):
                    found += [(source, alias.name, node) for alias in node.names]
        return found

    @property
    def _type_sources(self) -> set[Module]:
        names = re.findall(r"^from (\S+) cimport", self.declarations, re.MULTILINE)
        return {self._package.modules[name] for name in names if name in self._package.modules}

    def _class(self, node: ast.ClassDef) -> list[str]:
        members = []
        for member in node.body:
            if isinstance(member, ast.AnnAssign):
                name, kind = ast.unparse(member.target), self._c_type(member.annotation)
                is_hidden = name.startswith("_") or kind in _POINTERS or kind.startswith("void")
                members.append(f"cdef {'' if is_hidden else 'public '}{kind} {name}")
            elif isinstance(member, ast.FunctionDef) and _is_c_level(member):
                members += self._function(member)
        base = f"({ast.unparse(node.bases[0])})" if node.bases else ""
        head = ["@cython.final"] * (node.name not in self._package.bases and base in ("", "(Owner)")) + [
            f"cdef class {node.name}{base}:"
        ]
        return [*head, *(f"    {member}" for member in members or ["pass"])]

    def _function(self, node: ast.FunctionDef) -> list[str]:
        kinds = ", ".join(f"{name}=cython.{kind}" for name, kind in _local_types(node).items() if kind)
        return [f"@cython.locals({kinds})"] * bool(kinds) + [self._signature(node)]

    def _signature(self, node: ast.FunctionDef) -> str:
        marks, result = _marks(node), self._c_type(node.returns)
        arguments = [
            a.arg if a.arg == "self" else f"{self._c_type(a.annotation)} {a.arg}" for a in node.args.args
        ]
        if node.returns and ast.unparse(node.returns) == "None":
            result = "void" if "nogil" in marks else "object"
        ending = " noexcept nogil" if "nogil" in marks else " except? NULL" if result in _POINTERS else ""
        return (
            f"{'cpdef' if 'ccall' in marks else 'cdef'} {result} {node.name}({', '.join(arguments)}){ending}"
        )

    def _c_type(self, annotation: ast.expr | None) -> str:
        name = ast.unparse(annotation).removesuffix(" | None") if annotation else "object"
        if name in _SCALARS:
            return "object" if isinstance(annotation, ast.BinOp) else _SCALARS[name]
        if name == "cython.pp_void":
            return "void**"
        owners = [self, *(source for source, imported, _ in self._imports if imported == name)]
        return name if any(owner.is_type(name) for owner in owners) else "object"

    def _edits(self) -> Iterator[tuple[tuple[int, int], tuple[int, int], str]]:
        for statement in {node: None for _, _, node in self._imports}:
            names = [(source, name) for source, name, node in self._imports if node is statement]
            imports = [
                f"from {'cython.cimports.' if source.declares(name) else ''}{source.name} import {name}"
                for source, name in names
            ]
            yield *_span(statement), "; ".join(imports)
        for node in ast.walk(self._tree):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in self.constants:
                yield *_span(node), f"({self.constants[node.id]!r})"
            elif isinstance(node, ast.AugAssign) and re.match(r"\w+\.\w+\.", ast.unparse(node.target)):
                # Cython would hold `a.b` of `a.b.c += d` in a Python temporary, which needs the GIL.
                operation = ast.unparse(ast.BinOp(node.target, node.op, ast.Name("(")))
                yield _span(node.target)[1], (node.lineno, _value_column(self._text, node)), f" = {operation}"
                yield _span(node)[1], _span(node)[1], ")"
            elif isinstance(node, ast.ClassDef | ast.FunctionDef) and _is_c_level(node):
                yield from _undeclared(node)


def _undeclared(
    node: ast.ClassDef | ast.FunctionDef,
) -> Iterator[tuple[tuple[int, int], tuple[int, int], str]]:
    """The edits that remove what the .pxd declares."""
    for mark in node.decorator_list:
        yield (mark.lineno, 0), _span(mark)[1], ""
    if isinstance(node, ast.ClassDef):
        yield from ((*_span(member), "pass") for member in node.body if isinstance(member, ast.AnnAssign))
        return
    yield from ((*_span(argument), argument.arg) for argument in node.args.args)
    if node.returns:
        (line, column), end = _span(node.returns)
        yield (line, column - len(" -> ")), end, ""


def _local_types(function: ast.FunctionDef) -> dict[str, str | None]:
    kinds: dict[str, str | None] = dict.fromkeys(argument.arg for argument in function.args.args)
    statements = [node for node in ast.walk(function) if isinstance(node, ast.stmt)]
    for node in sorted(statements, key=_span):
        if isinstance(node, ast.AnnAssign):
            kinds[ast.unparse(node.target)] = None
        elif isinstance(node, ast.For) and ast.unparse(node.iter).startswith(("range(", "reversed(range(")):
            kinds.setdefault(ast.unparse(node.target), "Py_ssize_t")
        for target in node.targets if isinstance(node, ast.Assign) else ():
            names, values = (getattr(side, "elts", [side]) for side in (target, node.value))
            for name, value in zip(names, values, strict=False):
                if isinstance(name, ast.Name):
                    kinds.setdefault(name.id, _evident_type(value) if len(names) == len(values) else None)
    return kinds


def _evident_type(value: ast.expr) -> str | None:
    if isinstance(value, ast.Constant):
        return {bool: "bint", int: "Py_ssize_t", float: "double"}.get(type(value.value))
    if isinstance(value, ast.UnaryOp):
        return "bint" if isinstance(value.op, ast.Not) else _evident_type(value.operand)
    if isinstance(value, ast.BoolOp):
        return "bint" if _evident_type(value.values[-1]) == "bint" else None
    if isinstance(value, ast.Name):
        return "double" if value.id in ("INF", "ZERO") else None
    return "bint" if isinstance(value, ast.Compare) else None


def _value_column(text: str, node: ast.AugAssign) -> int:
    return text.splitlines()[node.lineno - 1].encode().index(b"= ", node.target.end_col_offset) + 2


def _span(node: ast.expr | ast.stmt | ast.arg) -> tuple[tuple[int, int], tuple[int, int]]:
    assert node.end_lineno is not None and node.end_col_offset is not None
    return (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)


def _marks(node: ast.ClassDef | ast.FunctionDef) -> set[str]:
    return {ast.unparse(mark).removeprefix("cython.") for mark in node.decorator_list}


def _is_c_level(node: ast.ClassDef | ast.FunctionDef) -> bool:
    return bool(_marks(node) & {"cclass", "cfunc", "ccall"})


def _is_arithmetic(value: ast.expr, known: dict[str, float]) -> bool:
    kinds = ast.Constant, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.operator, ast.unaryop, ast.expr_context
    return all(
        isinstance(node, kinds) or (isinstance(node, ast.Name) and node.id in known)
        for node in ast.walk(value)
    )


def _module_name(path: Path, folder: Path) -> str:
    return ".".join(path.relative_to(folder.parent).with_suffix("").parts)
