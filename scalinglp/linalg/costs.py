"""Predicted times and sizes. Choices rest on these, never on the clock or on the number of threads.

A unit of cost is one operation of a sparse loop, about a third of a nanosecond.
"""

from __future__ import annotations

import cython

from ..kernels.sparse import Matrix
from .memory import fits, require_memory
from .pattern import Pattern
from .symbolic import Structure

# Dense loops do this many operations in that time.
_DENSE_SPEED = 18.0
# A product with A and one with A', with the operations on vectors that go with them.
_MATVEC_PER_ENTRY = 4.0
_MATVEC_PER_ROW_OR_COLUMN = 12.0
_MATVEC_OVERHEAD = 1e3
# A forward and a backward solve.
_SOLVE_PER_ENTRY = 1.5
_SOLVE_PER_SUPERNODE = 20.0
_SOLVE_PER_NODE = 10.0
# Forming the matrix.
_ASSEMBLY_PER_BLOCK_CELL = 2.0
_ASSEMBLY_PER_MULTIPLICATION = 5.0
_ASSEMBLY_PER_ENTRY = 3.0
# Factoring it, beside its dense operations.
_FACTOR_PER_ENTRY = 20.0
_FACTOR_PER_NODE = 40.0
# Ordering it, and finding the factor's pattern.
_ANALYSIS_PER_MULTIPLICATION = 100.0
_ANALYSIS_PER_NODE = 500.0
_ANALYSIS_PASSES = 10.0


@cython.ccall
def product_cost(A: Matrix) -> float:
    return _MATVEC_PER_ENTRY * A.nonzeros() + _MATVEC_PER_ROW_OR_COLUMN * (A.m + A.n) + _MATVEC_OVERHEAD


@cython.ccall
def solve_cost(structure: Structure) -> float:
    overhead = _SOLVE_PER_SUPERNODE * structure.count + _SOLVE_PER_NODE * structure.n
    return _SOLVE_PER_ENTRY * structure.entries + overhead


@cython.ccall
def assembly_cost(pattern: Pattern) -> float:
    block_cells = 1.0 * pattern.block_width * pattern.block_height
    cost = block_cells * (_ASSEMBLY_PER_BLOCK_CELL + pattern.block_height / _DENSE_SPEED)
    return cost + _ASSEMBLY_PER_MULTIPLICATION * pattern.products + _ASSEMBLY_PER_ENTRY * pattern.A.nonzeros()


@cython.ccall
def factor_cost(pattern: Pattern, structure: Structure) -> float:
    """Forming the matrix included."""
    cost = assembly_cost(pattern) + structure.flops / _DENSE_SPEED
    return cost + _FACTOR_PER_ENTRY * structure.entries + _FACTOR_PER_NODE * structure.n


@cython.ccall
def analysis_cost(pattern: Pattern) -> float:
    ordering = _ANALYSIS_PER_MULTIPLICATION * pattern.products + _ANALYSIS_PER_NODE * pattern.order
    return ordering + _ANALYSIS_PASSES * product_cost(pattern.A)


@cython.ccall
def solves_per_factor(pattern: Pattern, structure: Structure) -> float:
    """A refined solve takes about two pairs of products."""
    return factor_cost(pattern, structure) / (solve_cost(structure) + 2 * product_cost(pattern.A))


@cython.ccall
def require_room(pattern: Pattern, structure: Structure, memory_limit: float | None) -> None:
    """For the factor, the block and the block's product."""
    needed = structure.bytes() + 8.0 * pattern.block_height * (pattern.block_height + pattern.block_width)
    if not fits(needed, memory_limit):
        purpose = f"a factor of order {structure.n:,} with {structure.entries:,.0f} entries"
        require_memory(needed, memory_limit, purpose)
