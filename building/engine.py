"""Compiling the engine's modules. Each is cached under a hash of all that went into it."""

from __future__ import annotations

import contextlib
import filecmp
import hashlib
import io
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import Cython

from .compilers import CompileError, Compiler, cache_folder, find_compiler, obstacle
from .declarations import Module, Package

SOURCE = Path("scalinglp")
_SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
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


def build(root: Path, work: Path = Path("build/temp"), extra_flags: Sequence[str] = ()) -> None:
    """Bring the compiled modules of the package under `root` up to date. A failure changes none of them."""
    if compiler := find_compiler():
        flags = [*compiler.flags(), *extra_flags]
        built = _compile(Package(SOURCE), compiler, flags, work.resolve() / "staged")
    else:
        built = {}
        print(f"scalinglp will run interpreted: {obstacle() or 'no C compiler works'}", file=sys.stderr)
    _install(built, root)


def _compile(package: Package, compiler: Compiler, flags: list[str], staged: Path) -> dict[str, Path]:
    """The cached file for each module's name."""
    tools = [Cython.__version__, repr(_DIRECTIVES), sys.version, _SUFFIX, compiler.identity(), *flags]
    cache = cache_folder()
    cached = {
        module.name: cache / hashlib.sha256("\0".join(module.inputs + tools).encode()).hexdigest()
        for module in package.compiled
    }
    missing = [module for module in package.compiled if not cached[module.name].exists()]
    if not missing:
        return cached

    def finish(source: Path, name: str) -> None:
        compiler.compile(source, source.with_suffix(_SUFFIX), flags)
        _copy(source.with_suffix(_SUFFIX), cached[name])

    for declarations in staged.rglob("*.pxd"):
        declarations.unlink()
    package.stage(staged)
    # Cython's start-up costs as much as several translations. So this one process translates every module,
    # longest first, and the C compilers follow it.
    missing.sort(key=lambda module: -len(module.staged_source))
    refused, jobs = [], []
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        for module in missing:
            if source := _translate(module, staged):
                jobs.append(pool.submit(finish, source, module.name))
            else:
                refused.append(module.name)
        for job in jobs:
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)
    if refused:
        raise CompileError(f"Cython could not translate {', '.join(refused)}")
    return cached


def _translate(module: Module, staged: Path) -> Path | None:
    """The C file, unless Cython has printed errors."""
    from Cython.Compiler.Main import CompilationOptions, compile_single
    from Cython.Compiler.Options import default_options

    source = module.staged_path(staged)
    options = CompilationOptions(default_options, include_path=[str(staged)], compiler_directives=_DIRECTIVES)
    # From that folder, errors and tracebacks name the real source.
    with contextlib.chdir(staged), contextlib.redirect_stderr(io.StringIO()) as messages:
        result = compile_single(str(source), options, module.name)
    # Whatever follows `if cython.compiled: return` is unreachable.
    sys.stderr.write(re.sub(r"warning: .*: Unreachable code\n", "", messages.getvalue()))
    return None if result.num_errors else source.with_suffix(".c")


def _install(built: dict[str, Path], root: Path) -> None:
    # A compiled module that is left behind would be imported in place of its source.
    for path in [*(root / SOURCE).rglob("*.so"), *(root / SOURCE).rglob("*.pyd")]:
        if ".".join([*path.parent.relative_to(root).parts, path.name.partition(".")[0]]) not in built:
            path.unlink()
    for name, cached in built.items():
        target = root.joinpath(*name.split(".")).with_suffix(_SUFFIX)
        if not (target.exists() and filecmp.cmp(cached, target, shallow=False)):
            _copy(cached, target)


def _copy(source: Path, target: Path) -> None:
    """At one stroke, since another process may be reading or running the target."""
    target.parent.mkdir(parents=True, exist_ok=True)
    os.replace(shutil.copy(source, f"{target}.{os.getpid()}"), target)
