"""Predicted times and sizes.

A unit of cost is one operation of a sparse loop, about a third of a nanosecond.
"""

from __future__ import annotations

import cython

from ..kernels.sparse import Matrix
from .memory import fits, require_memory
from .pattern import Pattern
from .symbolic import Structure

# BLAS does this many operations in that time.
_BLAS_SPEED = 18.0


@cython.ccall
def product_cost(A: Matrix) -> float:
    """Of a product with A and one with A', and the operations on vectors that go with them."""
    return 4.0 * A.nonzeros() + 12.0 * (A.m + A.n) + 1e3


@cython.ccall
def solve_cost(structure: Structure) -> float:
    return 1.5 * structure.entries + 20.0 * structure.count + 10.0 * structure.n


@cython.ccall
def factor_cost(pattern: Pattern, structure: Structure) -> float:
    """Forming the matrix included."""
    block = pattern.block_width * pattern.block_height * (2 + pattern.block_height / _BLAS_SPEED)
    assembly = block + 5.0 * pattern.products + 3.0 * pattern.A.nonzeros()
    return assembly + structure.flops / _BLAS_SPEED + 20.0 * structure.entries + 40.0 * structure.n


@cython.ccall
def analysis_cost(pattern: Pattern) -> float:
    return 100.0 * pattern.products + 500.0 * pattern.order + 10 * product_cost(pattern.A)


@cython.ccall
def require_room(pattern: Pattern, structure: Structure, memory_limit: float | None) -> None:
    block = 8.0 * pattern.block_height * (pattern.block_height + pattern.block_width)
    if not fits(needed := structure.bytes() + block, memory_limit):
        require_memory(
            needed, memory_limit, f"a factor of order {structure.n:,} with {structure.entries:,.0f} entries"
        )


@cython.ccall
def solves_per_factor(pattern: Pattern, structure: Structure) -> float:
    return factor_cost(pattern, structure) / (solve_cost(structure) + 2 * product_cost(pattern.A))
