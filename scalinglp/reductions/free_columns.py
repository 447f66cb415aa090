"""Free columns that are nearly dependent, as a constant and a timestamp are, or the powers of a year.

Any mixture of free variables is free too. So each such column is replaced by its part at right angles to
the others, which changes the variables and leaves the rows and their multipliers alone.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack, qr, solve_triangular

from ..kernels.arrays import Indices, Mask, Vector, power_of_two, where
from ..kernels.compensated import EPSILON, compensated_product
from .guesses import change_variables, free_block, replace_column, set_improving_ray
from .workspace import ROUNDING, Workspace

# The sine of a column's angle to the others: below the first it is replaced. Below the second, QR's own
# rounding errors may be all there is, so it is measured again and may be dropped.
_WEAK, _DEPENDENT = 1e-3, 1e-14
# The block is handled as a dense one, so it must be small, or dense already.
_MOST_COLUMNS, _SMALL_CELLS, _MOST_CELLS_PER_ENTRY = 500, 3e5, 10


def orthogonalise_free_columns(lp: Workspace) -> bool:
    """Say whether any column was replaced.

    The t of an absolute value is in two rows, and is left to presolve.
    """
    found = free_block(lp, _MOST_COLUMNS, _SMALL_CELLS, _MOST_CELLS_PER_ENTRY)
    if is_weak := found is not None and _has_weak_columns(found[-1]):
        _replace_weak_columns(lp, *found)
    return is_weak


def _has_weak_columns(block: Vector) -> bool:
    gram = blas.dsyrk(1.0, block, trans=1)
    factor, failed = lapack.dpotrf(gram)
    return bool(failed or (factor.diagonal() ** 2 < _WEAK**2 * gram.diagonal()).any())


def _replace_weak_columns(lp: Workspace, rows: Indices, cols: Indices, c: Vector, block: Vector) -> None:
    lengths = power_of_two(np.linalg.norm(block, axis=0))
    R, order = qr(block / lengths, mode="r", pivoting=True, check_finite=False)
    cols, c, block, lengths, count = cols[order], c[order], block[:, order], lengths[order], len(cols)
    strong, rank = (int(np.count_nonzero(abs(R.diagonal()) > sine)) for sine in (_WEAK, _DEPENDENT))
    # Column j of `mixtures` is the move in the old variables that a unit of new variable j stands for.
    mixtures = np.eye(count)
    mixtures[:rank, strong:] = np.where(
        np.arange(rank)[:, None] < np.arange(strong, count),
        -solve_triangular(R[:rank, :rank], np.triu(R[:rank], 1)[:, strong:], check_finite=False),
        mixtures[:rank, strong:],
    )
    mixtures[abs(mixtures) < ROUNDING * abs(mixtures).max(axis=0)] = 0.0
    np.fill_diagonal(mixtures, 1.0)
    mixtures *= lengths / lengths[:, None]
    costs = compensated_product(c[None], mixtures[:, strong:])[0]
    costs[abs(costs) <= ROUNDING * (abs(c) @ abs(mixtures[:, strong:]))] = 0.0
    new = compensated_product(block, mixtures[:, strong:])
    new[abs(new) < _DEPENDENT * abs(new).max(axis=0, initial=0.0)] = 0.0
    dropped = np.arange(strong, count) >= rank
    if rank < count:
        basis = np.hstack([block[:, :strong], new[:, ~dropped]])
        dropped[dropped] = _is_rounding(new[:, dropped], basis, abs(block) @ abs(mixtures[:, rank:]))
    if len(gaining := where(dropped & (costs != 0))):
        set_improving_ray(lp, cols, -np.sign(costs[gaining[0]]) * mixtures[:, strong + gaining[0]])
        return
    new[:, dropped] = 0.0
    for j, cost, values in zip(cols[strong:], costs, new.T, strict=True):
        replace_column(lp, j, cost, rows[values != 0], values[values != 0])
    change_variables(lp, cols, mixtures)
    for j in cols[strong:][dropped]:
        lp.fix_column(j, 0.0)


def _is_rounding(remainders: Vector, basis: Vector, terms: Vector) -> Mask:
    """Whether what each column has outside the basis is no more than the last digit of its data."""
    Q = qr(basis, mode="economic", check_finite=False)[0]
    outside = remainders - Q @ (Q.T @ remainders)
    return np.linalg.norm(outside, axis=0) <= EPSILON * np.linalg.norm(terms, axis=0)
