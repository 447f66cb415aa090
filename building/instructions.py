"""Which instructions each module is compiled for. c/dispatch.h picks among them at import."""

from __future__ import annotations

from .compilers import Compiler

BASELINE = "baseline"
AVX2 = "avx2"

# Where the loops of an iteration are. A second copy of the other modules would only add to the build's time.
_HOT_FOLDERS = "kernels", "linalg", "methods", "checks"


def instruction_sets(module_name: str, compiler: Compiler, is_portable: bool) -> tuple[str, ...]:
    """A portable build, such as a wheel, holds both copies. Another holds the one that this machine runs."""
    is_hot = module_name.split(".")[1] in _HOT_FOLDERS
    is_x86 = "x86_64" in compiler.platform or "amd64" in compiler.platform
    if not (is_hot and is_x86):
        return (BASELINE,)
    if is_portable:
        return BASELINE, AVX2
    return (AVX2,) if compiler.runs_avx2 else (BASELINE,)
