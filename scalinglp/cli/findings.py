"""What looks wrong or badly scaled in an LP, as far as one pass over its data can tell."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..checks.limits import are_impossible
from ..checks.round_off import round_off_entries, round_off_rows
from ..problem import LinearProgram, describe_column, describe_row

# With 16 digits in all and a tolerance of 1e-8, numbers this far apart begin to hide each other.
_WIDE_SPAN = 1e8
_TINY = 1e-9
_HUGE = 1e9
# A row must miss its limit by this part of its terms, so that rounding is never the cause.
_CLEAR_MISS = 1e-7
_MOST_ENTRIES = 5


class Finding(NamedTuple):
    #: "wrong" rules out an optimum. "suspect" is legal, but often a slip. "scaling" can cost accuracy.
    level: str
    kind: str
    message: str


def findings(lp: LinearProgram) -> list[Finding]:
    checks = (
        *(_crossed_limits, _unreachable_rows, _unused_columns, _idle_rows, _parallel_rows),
        *(_round_off_rows, _similar_names, _trivial_objective, _extreme_numbers, _wide_spans),
    )
    with np.errstate(all="ignore"):
        return [finding for check in checks for finding in check(lp)]


def coefficient_at(lp: LinearProgram, k: int) -> str:
    """The place of the matrix's k-th stored entry."""
    column = int(np.searchsorted(lp.A.indptr, k, side="right")) - 1
    return f"{describe_row(lp, int(lp.A.indices[k]))}, {describe_column(lp, column)}"


def _where(mask: np.ndarray) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _crossed_limits(lp: LinearProgram) -> Iterator[Finding]:
    for describe, lower, upper in (
        (describe_row, lp.row_lower, lp.row_upper),
        (describe_column, lp.lower, lp.upper),
    ):
        for k in _where(are_impossible(lower, upper)):
            message = f"{describe(lp, k)} must be at least {lower[k]:.10g} and at most {upper[k]:.10g}"
            yield Finding("wrong", "crossed_limits", message)


def _unreachable_rows(lp: LinearProgram) -> Iterator[Finding]:
    A = lp.A.tocoo()
    m = lp.shape[0]
    for sign, limits, must, can in (1, lp.row_lower, "least", "most"), (-1, lp.row_upper, "most", "least"):
        terms = A.data * np.where(sign * A.data > 0, lp.upper[A.col], lp.lower[A.col])
        reach = np.bincount(A.row, terms, m)
        size = np.bincount(A.row, abs(terms), m)
        for i in _where(sign * (limits - reach) > _CLEAR_MISS * (size + abs(limits))):
            message = (
                f"{describe_row(lp, i)} must be at {must} {limits[i]:.10g}, "
                f"but within the bounds it is at {can} {reach[i]:.10g}"
            )
            yield Finding("wrong", "unreachable_row", message)


def _unused_columns(lp: LinearProgram) -> Iterator[Finding]:
    gain = lp.c if lp.sense == "max" else -lp.c
    endless = ((gain > 0) & (lp.upper == np.inf)) | ((gain < 0) & (lp.lower == -np.inf))
    for j in _where((np.diff(lp.A.indptr) == 0) & (lp.lower != lp.upper)):
        message = f"{describe_column(lp, j)} is in no row"
        if endless[j]:
            yield Finding("wrong", "endless_column", f"{message}, and improves the objective without end")
        else:
            yield Finding("suspect", "unused_column", message)


def _idle_rows(lp: LinearProgram) -> Iterator[Finding]:
    empty = np.bincount(lp.A.indices, minlength=lp.shape[0]) == 0
    for i in _where(empty):
        yield Finding("suspect", "empty_row", f"{describe_row(lp, i)} has no coefficients")
    for i in _where(~empty & (lp.row_lower == -np.inf) & (lp.row_upper == np.inf)):
        yield Finding("suspect", "free_row", f"{describe_row(lp, i)} has no limits")


def _parallel_rows(lp: LinearProgram) -> Iterator[Finding]:
    """Rows that limit one sum from the same side. A lower and an upper limit in two rows are ordinary."""
    A = lp.A.tocsr()
    first_seen: dict[tuple[bytes, bytes, bool], int] = {}
    # Only rows that share this fingerprint of their pattern can be parallel.
    fingerprints = A.astype(bool) @ np.sqrt(np.arange(2.0, A.shape[1] + 2))
    _, group, members = np.unique(fingerprints, return_inverse=True, return_counts=True)
    for i in _where((np.diff(A.indptr) > 1) & (members[group] > 1)):
        entries = slice(A.indptr[i], A.indptr[i + 1])
        values = A.data[entries]
        fractions, exponents = np.frexp(values / values[0])
        shape = A.indices[entries].tobytes(), np.ldexp(fractions.round(12), exponents).tobytes()
        limited = (True, lp.row_lower[i] > -np.inf), (False, lp.row_upper[i] < np.inf)
        sides = [is_lower == (values[0] > 0) for is_lower, has_limit in limited if has_limit]
        if (twin := min([first_seen.setdefault((*shape, side), i) for side in sides], default=i)) != i:
            message = f"{describe_row(lp, i)} is a multiple of {describe_row(lp, twin)}, limits aside"
            yield Finding("suspect", "parallel_rows", message)


def _round_off_rows(lp: LinearProgram) -> Iterator[Finding]:
    rows = _where(round_off_rows(lp))
    A = lp.A[rows].tocsr()
    for i, start, end in zip(rows, A.indptr, A.indptr[1:], strict=False):
        shown = range(start, end)[:_MOST_ENTRIES]
        entries = ", ".join(f"{A.data[k]:.4g} on {describe_column(lp, int(A.indices[k]))}" for k in shown)
        more = f" and {end - shown.stop} more" if shown.stop < end else ""
        message = f"{describe_row(lp, i)} seems to be only round-off, yet is honoured: {entries}{more}"
        yield Finding("suspect", "round_off_row", message)


def _similar_names(lp: LinearProgram) -> Iterator[Finding]:
    first_seen: dict[str, int] = {}
    for j, name in enumerate(lp.column_names or ()):
        if (twin := first_seen.setdefault(name.casefold(), j)) != j:
            message = f"{describe_column(lp, j)} and {describe_column(lp, twin)} differ only in case"
            yield Finding("suspect", "similar_names", message)


def _trivial_objective(lp: LinearProgram) -> Iterator[Finding]:
    loss = lp.c if lp.sense == "min" else -lp.c
    zero_meets_rows = (lp.row_lower <= 0).all() and (lp.row_upper >= 0).all()
    if not lp.c.any():
        yield Finding("suspect", "no_objective", "every cost is zero, so any feasible point is optimal")
    elif zero_meets_rows and not lp.lower.any() and (lp.upper >= 0).all() and (loss >= 0).all():
        other = "--max" if lp.sense == "min" else "--min"
        yield Finding("suspect", "zero_is_optimal", f"doing nothing is optimal; was {other} meant?")


def _extreme_numbers(lp: LinearProgram) -> Iterator[Finding]:
    sizes = abs(lp.A.data)
    is_round_off = round_off_entries(lp)
    for kind, extreme in ("tiny", sizes < _TINY), ("huge", sizes > _HUGE):
        for k in _where(extreme):
            message = f"{coefficient_at(lp, k)} has the {kind} coefficient {lp.A.data[k]:.4g}"
            message += ", which may be round-off" if is_round_off[k] else ""
            yield Finding("scaling", f"{kind}_coefficient", message)
    for describe, limits in (
        (describe_row, np.stack([lp.row_lower, lp.row_upper])),
        (describe_column, np.stack([lp.lower, lp.upper])),
    ):
        largest = np.where(np.isfinite(limits), abs(limits), 0.0).max(axis=0)
        for k in _where(largest >= _HUGE):
            message = (
                f"{describe(lp, k)} has a limit of size {largest[k]:.4g}; if that means none, leave it out"
            )
            yield Finding("scaling", "huge_limit", message)


def _wide_spans(lp: LinearProgram) -> Iterator[Finding]:
    for kind, lines, describe in (
        ("wide_row", lp.A.tocsr(), describe_row),
        ("wide_column", lp.A, describe_column),
        ("wide_costs", sp.csr_array(lp.c[None]), lambda *_: "the objective"),
    ):
        filled = np.flatnonzero(np.diff(lines.indptr))
        least, most = (
            end.reduceat(abs(lines.data), lines.indptr[filled]) for end in (np.minimum, np.maximum)
        )
        for k in _where(most >= _WIDE_SPAN * least):
            message = f"{describe(lp, int(filled[k]))} has coefficients from {least[k]:.4g} to {most[k]:.4g}"
            yield Finding("scaling", kind, message)
