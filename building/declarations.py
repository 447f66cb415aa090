"""The package as Cython is to see it, so that a declaration stands only once, in the annotations.

A module is compiled if it has the statement `import cython`. Cython gets a .pxd for it (pxd.py) and an edited
copy of it (rewriting.py). What these cannot translate faithfully stops the build (refusals.py).
"""

from __future__ import annotations

import ast
import math
import re
from collections import Counter
from functools import cached_property
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from .errors import UntranslatableError
from .pxd import declarations_of
from .refusals import check_cython_imports, check_translatable
from .rewriting import rewritten
from .syntax import Definition, bound_name, is_c_level

_CONSTANT = re.compile(r"_?[A-Z][A-Z0-9_]+")
_TYPEDEF = re.compile(r"^ctypedef [\w ]+?(\*?) (\w+)\s*(?:#.*)?$", re.MULTILINE)
_ARITHMETIC = ast.Constant, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.operator, ast.unaryop, ast.expr_context


class Package:
    def __init__(self, folder: Path) -> None:
        self.modules: dict[str, Module] = {}
        for path in sorted(folder.rglob("*.py")):
            name = ".".join(path.relative_to(folder.parent).with_suffix("").parts)
            self.modules[name] = Module(name, path, self)

    @property
    def compiled(self) -> list[Module]:
        return [module for module in self.modules.values() if module.is_compiled]

    @cached_property
    def bases(self) -> set[str]:
        """The classes that have subclasses."""
        return {
            ast.unparse(base)
            for module in self.compiled
            for definition in module.definitions.values()
            if isinstance(definition, ast.ClassDef)
            for base in definition.bases
        }

    def stage(self, folder: Path) -> None:
        """Write what Cython reads."""
        for stale in folder.rglob("*.pxd"):
            stale.unlink()
        for module in self.modules.values():
            if not (module.is_compiled or module.is_declared_by_hand):
                continue
            path = module.staged_path(folder)
            path.parent.mkdir(parents=True, exist_ok=True)
            for parent in path.relative_to(folder).parents[:-1]:
                (folder / parent / "__init__.py").touch()
            path.with_suffix(".pxd").write_text(module.declarations, encoding="utf-8")
            if module.is_compiled:
                path.write_text(module.staged_source, encoding="utf-8")


class Import(NamedTuple):
    """One name that a statement imports from another module of the package."""

    source: Module
    name: str
    local_name: str
    statement: ast.ImportFrom


class Module:
    def __init__(self, name: str, path: Path, package: Package) -> None:
        self.name = name
        self.path = path
        self.package = package
        self.text = path.read_text(encoding="utf-8-sig")
        self.is_declared_by_hand = path.with_suffix(".pxd").exists()

    def staged_path(self, folder: Path) -> Path:
        return folder.joinpath(*self.name.split(".")).with_suffix(".py")

    @cached_property
    def tree(self) -> ast.Module:
        try:
            return ast.parse(self.text, str(self.path))
        except SyntaxError as error:
            raise UntranslatableError(self.path, error.lineno or 1, error.msg) from None

    @cached_property
    def nodes(self) -> list[ast.AST]:
        return list(ast.walk(self.tree))

    @cached_property
    def is_compiled(self) -> bool:
        if "cython" not in self.text:  # which saves parsing most modules
            return False
        return check_cython_imports(self)

    @cached_property
    def declarations(self) -> str:
        """The text of its .pxd."""
        if self.is_declared_by_hand:
            return self.path.with_suffix(".pxd").read_text(encoding="utf-8")
        check_translatable(self)
        return declarations_of(self)

    @cached_property
    def staged_source(self) -> str:
        _ = self.declarations  # for its checks
        return rewritten(self)

    @cached_property
    def inputs(self) -> list[str]:
        """All the text that decides what it compiles to."""
        reached = {found.source for found in self.imports if found.source.declares(found.name)}
        while more := {source for module in reached for source in module._type_sources} - reached:
            reached |= more
        others = sorted(module.declarations for module in reached)
        return [self.name, self.staged_source, self.declarations, *others]

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        """Its C functions and classes."""
        if not self.is_compiled:
            return {}
        return {
            node.name: node for node in self.tree.body if isinstance(node, Definition) and is_c_level(node)
        }

    @cached_property
    def typedefs(self) -> dict[str, bool]:
        """Whether each type that its hand-written .pxd names is a pointer."""
        if not self.is_declared_by_hand:
            return {}
        return {name: bool(star) for star, name in _TYPEDEF.findall(self.declarations)}

    def declares(self, name: str) -> bool:
        return name in self._words_declared_by_hand or name in self.definitions

    def is_type(self, name: str) -> bool:
        return name in self.typedefs or isinstance(self.definitions.get(name), ast.ClassDef)

    @cached_property
    def imports(self) -> list[Import]:
        """Those at the top of the module, from the package."""
        statements = [node for node in self.tree.body if isinstance(node, ast.ImportFrom)]
        return [found for statement in statements for found in self.imports_in(statement)]

    def imports_in(self, statement: ast.ImportFrom) -> list[Import]:
        target = "." * statement.level + (statement.module or "")
        source = self.package.modules.get(resolve_name(target, self.name.rpartition(".")[0]))
        if source is None:
            return []
        return [
            Import(source, alias.name, alias.asname or alias.name, statement) for alias in statement.names
        ]

    @cached_property
    def constants(self) -> dict[str, float]:
        """The numbers that have names in capitals, imported ones included.

        A name that anything else in the module also binds, such as a parameter, is not a constant.
        """
        bindings = Counter(map(bound_name, self.nodes))
        values = {}
        for source, name, local_name, _ in self.imports:
            may_be_constant = _CONSTANT.fullmatch(name) and bindings[local_name] == 1
            if may_be_constant and not source.declares(name) and name in source.constants:
                values[local_name] = source.constants[name]
        for statement in self.tree.body:
            if _assigns_arithmetic(statement, values):
                exec(ast.unparse(statement), {}, values)
                values = {name: value for name, value in values.items() if bindings[name] == 1}
        return {
            name: value
            for name, value in values.items()
            if _CONSTANT.fullmatch(name) and type(value) in (int, float) and math.isfinite(value)
        }

    @cached_property
    def _words_declared_by_hand(self) -> set[str]:
        if not self.is_declared_by_hand:
            return set()
        code = re.sub(r'(?s:""".*?""")|#.*', "", self.declarations)
        return set(re.findall(r"\w+", code))

    @property
    def _type_sources(self) -> set[Module]:
        names = re.findall(r"^from (\S+) cimport", self.declarations, re.MULTILINE)
        return {self.package.modules[name] for name in names if name in self.package.modules}


def _assigns_arithmetic(statement: ast.stmt, known: dict[str, float]) -> bool:
    """Whether it gives names the value of an expression in literals and known names."""
    if not isinstance(statement, ast.Assign):
        return False
    targets = [node for target in statement.targets for node in ast.walk(target)]
    if not all(isinstance(node, ast.Name | ast.Tuple | ast.Store) for node in targets):
        return False
    return all(
        isinstance(node, _ARITHMETIC) or (isinstance(node, ast.Name) and node.id in known)
        for node in ast.walk(statement.value)
    )
