"""From a staged module to C, by Cython."""

from __future__ import annotations

import ast
import contextlib
import gc
import io
import os
import re
import sys
import threading
from pathlib import Path

import Cython

from .cache import cache_entry, copy_atomically
from .declarations import Module
from .errors import BuildError, UntranslatableError
from .syntax import bound_name

_DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
    "initializedcheck": False,
}
# Whatever follows `if cython.compiled: return` is unreachable.
_EXPECTED_WARNING = re.compile(r"warning: .*: Unreachable code\n")
_LONG_VARIABLE = re.compile(r"^ +long __pyx_v_(\w+);", re.MULTILINE)
# At Python's default, a quarter of Cython's time goes on looking for garbage among its live trees.
_OBJECTS_PER_COLLECTION = 200_000
# Cython keeps state in its modules.
_CYTHON_LOCK = threading.Lock()


def translation_inputs(module: Module) -> list[str]:
    """All that decides its C."""
    return [*module.inputs, Cython.__version__, repr(_DIRECTIVES)]


def translate(module: Module, staged: Path) -> Path:
    """The C file, beside the staged module. It is the same for every compiler and platform."""
    c_file = module.staged_path(staged).with_suffix(".c")
    cached = cache_entry(translation_inputs(module))
    if cached.exists():
        copy_atomically(cached, c_file)
    else:
        _run_cython(module, staged)
        _refuse_long(module, c_file.read_text(encoding="utf-8"))
        copy_atomically(c_file, cached)
    return c_file


def _run_cython(module: Module, staged: Path) -> None:
    from Cython.Compiler.Main import CompilationOptions, compile_single  # slow, and often not needed
    from Cython.Compiler.Options import default_options

    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    options = CompilationOptions(default_options, include_path=[str(staged)], compiler_directives=_DIRECTIVES)
    with _CYTHON_LOCK, contextlib.redirect_stderr(io.StringIO()) as printed:
        result = compile_single(str(module.staged_path(staged)), options, module.name)
    messages = _EXPECTED_WARNING.sub("", printed.getvalue())
    messages = messages.replace(f"{staged}{os.sep}", "")  # so that they name the real source
    if result.num_errors:
        raise BuildError(f"Cython could not translate {module.name}\n{messages}")
    sys.stdout.write(messages)


def _refuse_long(module: Module, c_code: str) -> None:
    """Cython infers `long` from an expression such as 2 * indices[k]. It has only 32 bits on Windows."""
    names = set(_LONG_VARIABLE.findall(c_code))
    bindings = [node for node in module.nodes if isinstance(node, ast.Name) and bound_name(node) in names]
    if bindings:
        first = min(bindings, key=lambda node: node.lineno)
        reason = f"{first.id} would be a C long, whose size depends on the platform; write `{first.id}: Int`"
        raise UntranslatableError(module.path, first.lineno, f"{reason} here or where else it is first set")
