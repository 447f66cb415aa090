"""Which copy of the hot loops this process runs. A wheel has one for AVX2, and one for any processor."""

from __future__ import annotations

import cython

from .native import uses_avx2

INSTRUCTIONS = ("AVX2" if uses_avx2 else "baseline") if cython.compiled else "interpreted"
