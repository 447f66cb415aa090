"""From C to extension modules. setuptools drives the compiler; this gives it our flags, and zig."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

from .cache import cache_folder, copy_atomically
from .compilers import DEFAULT, ZIG, Compiler
from .errors import BuildError
from .flags import C_FOLDER, GCC, MSVC, users_flags
from .instructions import AVX2, BASELINE

# Apart from the module's entry, these are all that Cython does not make static.
_GLOBAL_VARIABLE = re.compile(r"^(?:int|struct wrapperbase) (__pyx_\w+)(?: = 0)?;", re.MULTILINE)


class Job(NamedTuple):
    name: str
    #: Returns the C file. It is called only now, so that one module is translated while another compiles.
    make_source: Callable[[], Path]
    output: Path
    instruction_sets: tuple[str, ...] = (BASELINE,)


def compile_all(
    jobs: list[Job],
    compiler: Compiler,
    work: Path,
    extra_flags: Sequence[str] = (),
    on_compiled: Callable[[Job], None] = lambda job: None,
) -> None:
    """On all cores. Every job is tried, and then one BuildError lists those that failed."""
    if compiler.name not in (DEFAULT, ZIG):
        os.environ["CC"] = compiler.name
    distribution = Distribution({"ext_modules": [Extension(job.name, []) for job in jobs]})
    command = _CompileJobs(distribution)
    command.build_lib = str(work / "linked")
    command.build_temp = str(work / "objects")
    command.include_dirs = [str(C_FOLDER)]
    command.force = True  # the cache has decided, and not the files' times
    command.ensure_finalized()
    try:
        command.run_jobs(jobs, compiler, list(extra_flags), on_compiled)
    except (BaseError, CCompilerError) as error:
        raise BuildError(str(error)) from None


class _CompileJobs(build_ext):
    def run_jobs(
        self, jobs: list[Job], choice: Compiler, extra_flags: list[str], on_compiled: Callable[[Job], None]
    ) -> None:
        self._jobs = jobs
        self._choice = choice
        self._extra_flags = extra_flags
        self._on_compiled = on_compiled
        self.run()  # which sets up self.compiler, and calls build_extensions

    def build_extensions(self) -> None:
        if self._choice.name == ZIG:
            self.compiler = _zig(self._choice, self.include_dirs, self.library_dirs)
        is_msvc = self.compiler.compiler_type == "msvc"
        if is_msvc and not self.compiler.initialized:
            self.compiler.initialize()  # before the threads race to do it
        self._flags = MSVC if is_msvc else GCC
        chosen = self._extra_flags if is_msvc else users_flags() + self._extra_flags
        self._compile_flags = self._flags.speed + chosen + self._flags.exact_arithmetic
        self._link_flags = [] if is_msvc else self._compile_flags
        # setuptools' own pool would go on through all its modules after Ctrl-C.
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            errors = list(filter(None, pool.map(self._error_of, self._jobs, self.extensions)))
        if errors:
            raise BuildError("\n".join(errors))

    def _error_of(self, job: Job, extension: Extension) -> str | None:
        try:
            self._build(job, extension)
        except (BuildError, BaseError, CCompilerError) as error:
            return str(error)
        self._on_compiled(job)
        return None

    def _build(self, job: Job, extension: Extension) -> None:
        source = job.make_source()
        if job.instruction_sets == (BASELINE,):
            extension.sources = [str(source)]
        else:
            extension.sources = [str(_write_dispatcher(job, source))]
            extension.extra_objects = [self._object(job, source, name) for name in job.instruction_sets]
        if self._choice.target:
            extension.extra_objects += map(str, self._choice.target.libraries)
        extension.extra_compile_args = self._compile_flags
        extension.extra_link_args = self._link_flags
        self.build_extension(extension)
        copy_atomically(Path(self.get_ext_fullpath(job.name)), job.output)

    def _object(self, job: Job, source: Path, instruction_set: str) -> str:
        """The module for one instruction set, with its own names for all that the linker sees."""
        variables = _GLOBAL_VARIABLE.findall(source.read_text(encoding="utf-8"))
        renamed = [(name, f"{name}_for_{instruction_set}") for name in variables]
        renamed.append((_entry_name(job), f"init_for_{instruction_set}"))
        (object_file,) = self.compiler.compile(
            [str(source)],
            output_dir=os.path.join(self.build_temp, instruction_set),
            macros=renamed,
            extra_postargs=self._compile_flags + (self._flags.avx2 if instruction_set == AVX2 else []),
        )
        return object_file


def _entry_name(job: Job) -> str:
    return f"PyInit_{job.name.rpartition('.')[2]}"


def _write_dispatcher(job: Job, source: Path) -> Path:
    dispatcher = source.with_suffix(".dispatch.c")
    lines = [
        f"#define ENTRY {_entry_name(job)}",
        f"#define HAS_BASELINE {int(BASELINE in job.instruction_sets)}",
        '#include "dispatch.h"',
    ]
    dispatcher.write_text("\n".join([*lines, ""]), encoding="utf-8")
    return dispatcher


def _zig(choice: Compiler, include_dirs: list[str], library_dirs: list[str]) -> Any:
    """setuptools' driver for Unix compilers, which zig imitates on every platform."""
    from distutils.ccompiler import new_compiler  # setuptools has put its own copy under this name

    for variable in "ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR":  # or zig writes to the user's home
        os.environ.setdefault(variable, str(cache_folder() / "zig"))
    # Unlike other compilers, zig compiles for this very processor unless it is told otherwise.
    command = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]
    if choice.target:
        command += ["-target", choice.target.triple]
        include_dirs = [str(C_FOLDER), str(choice.target.headers)]
        library_dirs = []
    # On macOS, Python's functions are found only when the module is loaded.
    unresolved = ["-undefined", "dynamic_lookup"] if "macos" in choice.platform else []
    driver = new_compiler(compiler="unix", force=True)
    driver.set_executables(compiler_so=[*command, "-fPIC"], linker_so=[*command, "-shared", *unresolved])
    driver.set_include_dirs(include_dirs)
    driver.set_library_dirs(list(filter(os.path.isdir, library_dirs)))
    return driver
