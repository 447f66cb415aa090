"""The presolve rule that solves a row for one of its variables, where that causes no fill.

It is a pivot: the variable and the row's sum trade places. The column then stands for the sum, with
the row's limits, and the row states the variable's bounds. Other rules clear away what that leaves:
a fixed column for an equation, a redundant row for a free variable, a singleton row for a doubleton.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Entries, Indices, Mask, marks, max_by, scatter_like_noise, spans, sum_by, where
from .row_rules import Activity
from .workspace import ROUNDING, Point, Workspace

# Smaller pivots, relative to their row or column, would amplify errors.
_SMALLEST_PIVOT = 1e-3


def substitute_columns(lp: Workspace) -> int:
    candidates = _candidates(lp)
    if not len(candidates):
        return 0
    pivots = _independent(lp.A, candidates)
    _pivot(lp, pivots)
    return len(pivots)


def _candidates(lp: Workspace) -> Indices:
    """Entries worth pivoting on."""
    row, col, val, (m, n) = lp.A
    row_counts, col_counts = lp.A.row_counts(), lp.A.col_counts()
    equation = (lp.row_lower == lp.row_upper)[row]
    free = (lp.lower == -np.inf) & (lp.upper == np.inf)
    width, height = row_counts[row], col_counts[col]
    wanted = equation & (width == 2)
    no_fill = where(equation & (width > 2) & ((width - 2) * (height - 2) <= 2))
    if len(no_fill):
        wanted[no_fill[_bounds_are_implied(lp, no_fill)]] = True
    if free.any():
        wanted |= (free & (col_counts == 1))[col]
        wanted[_epigraph_entries(lp.A, free & (col_counts == 2))] = True
    entries = where(wanted & (width > 1))
    if not len(entries):
        return entries
    size = abs(val)
    rival = np.minimum(max_by(row, size, m)[row[entries]], max_by(col, size, n)[col[entries]])
    return entries[size[entries] >= _SMALLEST_PIVOT * rival]


def _bounds_are_implied(lp: Workspace, entries: Indices) -> Mask:
    """Whether each entry's equation, with the other variables' bounds, keeps its variable within bounds."""
    row, col, val, _ = lp.A.select(entries)
    implied = np.ones(len(entries), bool)
    for sign in 1.0, -1.0:
        activity = Activity.least(lp, sign)
        others_are_finite = activity.infinite_terms[row] == np.isinf(activity.bound[entries])
        others = np.where(others_are_finite, activity.finite_part[row] - activity.terms[entries], -np.inf)
        greatest_allowed = np.maximum(sign * val * lp.lower[col], sign * val * lp.upper[col])
        implied &= sign * lp.row_upper[row] - others <= greatest_allowed
    return implied


def _epigraph_entries(A: Entries, free_doubletons: Mask) -> Indices:
    """Entries of a free t in two rows of one pattern, such as -t <= a'x - b <= t. One row will do."""
    entries = where(free_doubletons[A.col])
    if not len(entries):
        return entries
    pattern = sum_by(A.row, scatter_like_noise(A.shape[1])[A.col], A.shape[0])
    first, second = entries[0::2], entries[1::2]
    return first[pattern[A.row[first]] == pattern[A.row[second]]]


def _independent(A: Entries, candidates: Indices) -> Indices:
    """Pivots whose rows hold no other pivot's column, so that all can be made at once."""
    m, n = A.shape
    # Short columns first. The noise breaks chains, which would otherwise yield one pivot a round.
    priority = A.col_counts()[A.col[candidates]] + 0.5 * scatter_like_noise(len(candidates))
    candidates = candidates[priority.argsort()]
    rank = np.arange(len(candidates))
    for lines, size in (A.row, m), (A.col, n):
        best = np.empty(size, np.intp)
        best[lines[candidates[rank[::-1]]]] = rank[::-1]
        rank = rank[best[lines[candidates[rank]]] == rank]
    row_rank, col_rank = np.full(m, -1), np.full(n, -1)
    row_rank[A.row[candidates[rank]]] = col_rank[A.col[candidates[rank]]] = rank
    ours, theirs = row_rank[A.row], col_rank[A.col]
    clash = (ours >= 0) & (theirs >= 0) & (ours != theirs)
    losers = marks(np.maximum(ours[clash], theirs[clash]), len(candidates))
    return candidates[rank[~losers[rank]]]


def _pivot(lp: Workspace, pivots: Indices) -> None:
    A = lp.A
    m, n = A.shape
    rows, cols, values, _ = A.select(pivots)
    pivot_of_row, row_of_col = np.zeros(m), np.full(n, -1)
    pivot_of_row[rows], row_of_col[cols] = values, rows
    in_pivot_row, in_pivot_col = pivot_of_row[A.row] != 0, row_of_col[A.col] >= 0

    # Row i of `formula` gives the variable in terms of the new columns.
    formula = A.select(in_pivot_row)
    numerators = np.where(row_of_col[formula.col] >= 0, 1.0, -formula.val)
    formula = formula._replace(val=numerators / pivot_of_row[formula.row])
    users = A.select(in_pivot_col & ~in_pivot_row)
    counts = formula.row_counts()
    source = row_of_col[users.col]
    lengths = counts[source]
    terms = formula.row.argsort(kind="stable")[spans((counts.cumsum() - counts)[source], lengths)]
    inserted = Entries(
        users.row.repeat(lengths), formula.col[terms], users.val.repeat(lengths) * formula.val[terms], A.shape
    )
    lp.A = _add(A.select(~in_pivot_row & ~in_pivot_col), formula, inserted)

    weights = np.zeros(m)
    weights[rows] = lp.c[cols]
    lp.c[cols] = 0.0
    change = formula.transposed_times(weights)
    lp.c += change
    lp.c[abs(lp.c) <= ROUNDING * abs(change)] = 0.0
    lp.lower[cols], lp.row_lower[rows] = lp.row_lower[rows], lp.lower[cols]
    lp.upper[cols], lp.row_upper[rows] = lp.row_upper[rows], lp.upper[cols]
    lp.row_size[rows] /= abs(values)

    def undo(point: Point) -> None:
        point.x[cols] = formula.times(point.x)[rows]
        point.y[rows], point.z[cols] = point.z[cols], point.y[rows]

    lp.undo_steps.append(undo)


def _add(*parts: Entries) -> Entries:
    """Their sum, without the entries that cancel."""
    m, _ = shape = parts[0].shape
    keys = np.concatenate([part.col * m + part.row for part in parts])
    order = keys.argsort(kind="stable")
    keys, val = keys[order], np.concatenate([part.val for part in parts])[order]
    starts = where(np.concatenate([[True], keys[1:] != keys[:-1]]))
    total = np.add.reduceat(val, starts)
    kept = where(abs(total) > ROUNDING * np.add.reduceat(abs(val), starts))
    col, row = np.divmod(keys[starts[kept]], m)
    return Entries(row, col, total[kept], shape)
