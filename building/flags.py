"""Our flags, in each compiler's spelling. setuptools adds those that the platform needs."""

from __future__ import annotations

import os
import shlex
from pathlib import Path
from typing import NamedTuple

C_FOLDER = Path(__file__).parent / "c"

#: The variables by which a user changes how setuptools compiles, other than the choice of compiler.
FLAG_VARIABLES = "CPPFLAGS", "CFLAGS", "LDFLAGS", "ARCHFLAGS"

# These leave out Cython's inline copies of the interpreter's code. No loop over an array uses them.
_MACROS = [
    "-DNDEBUG",
    "-DCYTHON_UNPACK_METHODS=0",
    "-DCYTHON_USE_PYLONG_INTERNALS=0",
    "-DCYTHON_USE_PYLIST_INTERNALS=0",
    "-DCYTHON_USE_UNICODE_INTERNALS=0",
]


class Flags(NamedTuple):
    #: These come first, so that the user's CFLAGS can overrule them.
    speed: list[str]
    #: The proofs rely on compensated sums, so no operations may be fused or reordered. These come last.
    exact_arithmetic: list[str]
    #: For the processors that c/processor.h accepts.
    avx2: list[str]


#: For GCC, clang and zig. Python's own -fwrapv would keep some loops from being vectorised.
GCC = Flags(
    speed=["-O3", "-g0", "-w", "-fno-wrapv", "-fstrict-overflow", *_MACROS],
    exact_arithmetic=[
        "-fno-fast-math",
        "-fno-unsafe-math-optimizations",
        "-ffp-contract=off",
        "-fno-math-errno",
    ],
    avx2=["-mavx2", "-mfma", "-mbmi", "-mbmi2"],
)
#: Without /GL-, the linker could carry AVX2 code into the baseline.
MSVC = Flags(
    speed=["/O2", "/GL-", "/w", *_MACROS],
    exact_arithmetic=["/fp:precise", "/FIno_contraction.h"],
    avx2=["/arch:AVX2"],
)


def users_flags() -> list[str]:
    """For compilers that take GCC's. -Ofast would make the whole process flush tiny numbers to zero."""
    given = shlex.split(os.environ.get("CFLAGS", ""))
    return ["-O3" if flag == "-Ofast" else flag for flag in given]
