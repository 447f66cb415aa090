"""Limits such as 1e20 that stand for infinity, and costs such as 1e15 that mean "never".

Shifting a variable by such a limit would wipe out its digits, and beside such a cost every other would be a
rounding error. Leaving them out is a guess: the answer is checked against them, and if it fails they are put
back.
"""

from __future__ import annotations

import numpy as np

from ..checks.optimality import HUGE_LIMIT
from ..forms.general import GeneralForm
from ..kernels.arrays import Entries, Indices, Mask, Vector, where
from .guesses import drop_limits, has_huge_numbers, live_lines, price_by_pair
from .workspace import Workspace

# A number is huge if it is this many times the next smaller one.
_LIMIT_JUMP, _COST_JUMP = 1e4, 1e5


def leave_out_huge_numbers(lp: Workspace) -> bool:
    """Say whether there were any."""
    if not has_huge_numbers(lp):
        return False
    has_dropped = drop_limits(lp, _least_huge_limit(lp.program().model()))
    return _avoid_huge_costs(lp, lp.program().model()) or has_dropped


def _least_huge(sizes: Vector, jump: float) -> float:
    sizes = np.unique(sizes)
    jumps = where((sizes[1:] >= jump * sizes[:-1]) & (sizes[1:] >= HUGE_LIMIT))
    return sizes[jumps[0] + 1] if len(jumps) else np.inf


def _least_huge_limit(lp: GeneralForm) -> float:
    lowers, uppers = np.concatenate([lp.row_lower, lp.lower]), np.concatenate([lp.row_upper, lp.upper])
    sizes = abs(np.concatenate([lowers, uppers, [1.0]]))
    # A limit that excludes zero shows that the solution really is that large.
    needed = max(lowers.max(initial=1.0), -uppers.min(initial=-1.0))
    return _least_huge(np.maximum(sizes[sizes < np.inf], needed), _LIMIT_JUMP)


def _avoid_huge_costs(workspace: Workspace, lp: GeneralForm) -> bool:
    """Fix each variable whose cost dwarfs the others where it is cheapest."""
    huge = abs(lp.c) >= _least_huge(abs(lp.c[lp.c != 0]), _COST_JUMP)
    rows, columns = live_lines(workspace.rows), live_lines(workspace.columns)
    cheapest = np.where(lp.c > 0, lp.lower, lp.upper)
    if (unbounded := huge & np.isinf(cheapest)).any():
        for j, end, pair, weights in zip(*_ends_from_row_pairs(lp, unbounded), strict=True):
            cheapest[j] = end
            price_by_pair(workspace, columns[j], np.sign(lp.c[j]), rows[pair], weights)
    for j in (fixed := where(huge & np.isfinite(cheapest))):
        workspace.fix_column(columns[j], cheapest[j])
    return len(fixed) > 0


def _ends_from_row_pairs(lp: GeneralForm, candidates: Mask) -> tuple[Indices, Vector, Indices, Vector]:
    """The cheapest values that pairs such as -t <= a'x - b <= t allow, with their rows and weights."""
    m = lp.A.shape[0]
    own = lp.A.select(candidates[lp.A.col])
    has_one = np.bincount(own.row, minlength=m) == 1
    column, coefficient = np.zeros(m, np.intp), np.zeros(m)
    column[own.row], coefficient[own.row] = own.col, own.val
    rest = lp.A.select(has_one[lp.A.row] & ~candidates[lp.A.col])
    rows, leaders, ratios = _parallel_rows(rest)

    # Weighted so, a pair's other entries cancel and leave t itself.
    cols, pairs = column[rows], np.array([rows, leaders])
    weights = np.array([np.ones(len(rows)), -ratios]) / (coefficient[rows] - ratios * coefficient[leaders])
    limits = np.where(weights * lp.c[cols] > 0, lp.row_lower[pairs], lp.row_upper[pairs])
    ends = (weights * limits).sum(axis=0)
    usable = where((column[leaders] == cols) & np.isfinite(ends))
    usable = usable[(-lp.c[cols] * ends)[usable].argsort()]
    tightest = usable[np.unique(cols[usable], return_index=True)[1]]
    return cols[tightest], ends[tightest], pairs[:, tightest].T, weights[:, tightest].T


def _parallel_rows(A: Entries) -> tuple[Indices, Indices, Vector]:
    """Rows that are an earlier one times a ratio, to the last digit; those earlier rows; and the ratios."""
    rows, found = A.to_csc().tocsr(), []
    leaders: dict[tuple[bytes, bytes], tuple[int, float]] = {}
    for i in where(np.diff(rows.indptr) > 0):
        entries = slice(rows.indptr[i], rows.indptr[i + 1])
        last = rows.data[entries][-1]
        key = rows.indices[entries].tobytes(), (rows.data[entries] / last).tobytes()
        leader, leaders_last = leaders.setdefault(key, (i, last))
        if leader != i:
            found.append((i, leader, last / leaders_last))
    copies, firsts, ratios = np.reshape(found, (-1, 3)).T
    return copies.astype(np.intp), firsts.astype(np.intp), ratios
