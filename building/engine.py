"""Bringing the engine's compiled modules up to date. Only those that the cache lacks are compiled."""

from __future__ import annotations

import filecmp
import itertools
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from .cache import cache_entry, copy_atomically
from .compilers import Compiler, NoCompiler, find_compiler
from .declarations import Package
from .flags import C_FOLDER, FLAG_VARIABLES, GCC, MSVC
from .instructions import instruction_sets
from .translation import translate, translation_inputs

SOURCE = Path("scalinglp")
# kernels/interpreted.py shows its text to the user. pip hides what a build prints.
_WHY_INTERPRETED = SOURCE / "kernels" / "why_interpreted.txt"


def build(
    root: Path,
    work: Path = Path("build/temp"),
    extra_flags: Sequence[str] = (),
    *,
    compiler: Compiler | None = None,
    is_portable: bool = False,
) -> None:
    """Put the compiled modules into the copy of the package under `root`. A failure changes none of them."""
    found = compiler or find_compiler()
    if isinstance(found, NoCompiler):
        print(f"scalinglp will run interpreted. {found.explanation}", file=sys.stderr)
        _remove_all_but(set(), root)
        (root / _WHY_INTERPRETED).parent.mkdir(parents=True, exist_ok=True)
        (root / _WHY_INTERPRETED).write_text(found.explanation, encoding="utf-8")
        return
    built = _compile(Package(SOURCE), found, work, extra_flags, is_portable)
    _remove_all_but(set(built), root)
    (root / _WHY_INTERPRETED).unlink(missing_ok=True)
    for name, cached in built.items():
        target = root.joinpath(*name.split(".")).with_suffix(found.suffix)
        if not (target.exists() and filecmp.cmp(cached, target, shallow=False)):
            copy_atomically(cached, target)


def _compile(
    package: Package, compiler: Compiler, work: Path, extra_flags: Sequence[str], is_portable: bool
) -> dict[str, Path]:
    """The cached file for each module's name."""
    settings = [*_settings(compiler), *extra_flags]
    sets = {module: instruction_sets(module.name, compiler, is_portable) for module in package.compiled}
    cached = {module: cache_entry([*translation_inputs(module), *settings, *sets[module]]) for module in sets}
    missing = [module for module, entry in cached.items() if not entry.exists()]
    if missing:
        from .compiling import Job, compile_all  # setuptools is slow to import

        staged = work / "staged"
        package.stage(staged)
        missing.sort(key=lambda module: -len(module.text))  # so that no core is left with a long one
        jobs = [
            Job(module.name, partial(translate, module, staged), cached[module], sets[module])
            for module in missing
        ]
        done = itertools.count(1)
        _say(f"Compiling {len(jobs)} of the engine's {len(cached)} modules, for {compiler.platform}")
        compile_all(
            jobs, compiler, work, extra_flags, lambda job: _say(f"  {next(done)}/{len(jobs)} {job.name}")
        )
    return {module.name: entry for module, entry in cached.items()}


def _settings(compiler: Compiler) -> list[str]:
    """All that decides what a given C file compiles to."""
    variables = [f"{name}={os.environ.get(name, '')}" for name in ("CC", "LDSHARED", *FLAG_VARIABLES)]
    headers = [path.read_text(encoding="utf-8") for path in sorted(C_FOLDER.glob("*.h"))]
    tools = [sys.version, compiler.name, compiler.version, compiler.platform, compiler.suffix]
    return [*tools, *variables, *headers, repr(GCC), repr(MSVC)]


def _remove_all_but(names: set[str], root: Path) -> None:
    """A compiled module that is left behind would be imported in place of its source."""
    for path in [*(root / SOURCE).rglob("*.so"), *(root / SOURCE).rglob("*.pyd")]:
        name = ".".join([*path.parent.relative_to(root).parts, path.name.partition(".")[0]])
        if name not in names:
            path.unlink()


def _say(line: str) -> None:
    print(f"{line}\n", end="", flush=True)  # in one write, as other threads print too
