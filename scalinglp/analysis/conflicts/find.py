"""An irreducible set of limits that cannot all hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...checks.certificates import Checker
from ...kernels.arrays import Indices, Mask, Vector, marks, sum_by, where
from ...problem import LinearProgram
from ...result import Result, Status
from ..solves import Solves, require_result_of, unproved
from .answer import Conflict, Limit
from .filter import GIVEN, ConflictFilter
from .limits import Limits, crossed_limits, part_of

__all__ = ["Conflict", "Limit"]  # pickles look for them here

_IRREDUCIBLE = "Without any one of them, the rest can."
_NO_MEMBERS = "What is given cannot hold even by itself."


class Support(NamedTuple):
    """The limits that a Farkas ray uses, in the LP's order. Row i is i, and column j is m + j."""

    owners: Indices
    #: Negative for an upper limit.
    weights: Vector
    irreducible: bool
    message: str


def find_conflict(
    lp: LinearProgram, result: Result | None, solves: Solves, kept: Indices | None = None
) -> Conflict | None:
    """The `kept` rows always hold."""
    is_given = marks(np.zeros(0, np.intp) if kept is None else kept, sum(lp.shape))
    if (found := find_support(lp, result, solves, is_given, lambda limits: np.arange(limits.count))) is None:
        return None
    owners, weights, is_member = found.owners, found.weights, ~is_given[found.owners]
    part, rows, columns = part_of(lp, owners, weights > 0)
    row_names, column_names = (names and tuple(names) for names in (lp.row_names, lp.column_names))
    is_row, is_lower = owners < lp.shape[0], weights > 0
    numbers = np.where(is_row, owners, owners - lp.shape[0])
    lower, upper = np.append(lp.row_lower, lp.lower)[owners], np.append(lp.row_upper, lp.upper)[owners]
    values = np.where(is_lower, lower, upper)

    def described(chosen: Mask) -> tuple[Limit, ...]:
        names = _names(row_names, numbers[chosen & is_row], "")
        names += _names(column_names, numbers[chosen & ~is_row], "")
        kinds = np.array(["column", "row"], object)[is_row.astype(np.intp)]
        sides = np.array(["upper", "lower"], object)[is_lower.astype(np.intp)]
        kind, number, *rest = (field[chosen].tolist() for field in (kinds, numbers, sides, values, weights))
        return tuple(map(Limit, kind, number, names, *rest))

    def named_part() -> LinearProgram:
        part.row_names, part.column_names = _names(row_names, rows, "r"), _names(column_names, columns, "x")
        return part

    makers = {
        "members": lambda: described(is_member),
        "given": lambda: described(~is_member),
        "_lp": named_part,
    }
    return Conflict._deferring(makers, irreducible=found.irreducible, message=found.message)


@np.errstate(all="ignore")
def find_support(
    lp: LinearProgram,
    result: Result | None,
    solves: Solves,
    is_given: Mask,
    grouping: Callable[[Limits], Indices],
) -> Support | None:
    """`grouping` numbers the members as `ConflictFilter` takes them. None if the LP is feasible."""
    require_result_of(lp, result)
    if crossed := crossed_limits(lp):
        owners, signs = zip(*((k, 1.0 if side == "lower" else -1.0) for k, side in crossed), strict=True)
        if is_given[owners[0]]:
            return Support(np.array(owners), np.array(signs), True, _NO_MEMBERS)
        alone = (
            find_support(_only(lp, is_given), None, solves, is_given, grouping) if is_given.any() else None
        )
        return alone or Support(np.array(owners), np.array(signs), True, _IRREDUCIBLE)
    if result is not None and is_feasible(lp, result.x, solves.tol):
        return None
    limits = Limits(lp)
    if (weights := _first_weights(limits, result, solves)) is None:
        return None
    search = ConflictFilter(
        limits, np.where(is_given[limits.owner], GIVEN, grouping(limits)), weights, solves
    )
    try:
        search.run()
        cause = "a solve proved nothing"
    except TimeoutError:
        cause = "time_limit was reached"
    except MemoryError:
        cause = "memory ran short"
    message = _IRREDUCIBLE if len(search.members) else _NO_MEMBERS
    if unresolved := len(search.unresolved):
        message = (
            f"The list could not be shrunk to the end, since {cause}: {unresolved} of them may not be needed."
        )
    support = where(search.weights > 0)
    support = support[limits.owner[support].argsort(kind="stable")]
    return Support(limits.owner[support], (search.weights * limits.factor)[support], not unresolved, message)


def _only(lp: LinearProgram, chosen: Mask) -> LinearProgram:
    """Without the limits of the other rows and columns."""
    m = lp.shape[0]
    lower = np.where(chosen, np.append(lp.row_lower, lp.lower), -np.inf)
    upper = np.where(chosen, np.append(lp.row_upper, lp.upper), np.inf)
    return LinearProgram(
        lp.c, lp.A, row_lower=lower[:m], row_upper=upper[:m], lower=lower[m:], upper=upper[m:]
    )


def is_feasible(lp: LinearProgram, x: Vector | None, tol: float) -> bool:
    checker = Checker(lp)
    return x is not None and checker.errors(checker.within_bounds(x), np.zeros(lp.shape[0])).primal <= tol


def _first_weights(limits: Limits, result: Result | None, solves: Solves) -> Vector | None:
    """From the result's ray if that holds, or else from a solve. None if the LP is feasible."""
    everything = np.ones(limits.count, bool)
    if result is not None and result.status == Status.INFEASIBLE and result.ray is not None:
        weights = limits.checked_weights(result.ray, everything)
        if weights is not None:
            return weights
    part, rows, _ = limits.subsystem(everything)
    result = solves.solve(part)
    if result.status == Status.OPTIMAL:
        return None
    if result.status == Status.INFEASIBLE and result.ray is not None:
        weights = limits.checked_weights(sum_by(rows, result.ray, limits.lp.shape[0]), everything)
        if weights is not None:
            return weights
    raise unproved("neither a feasible point nor a conflict was proved", result)


def _names(names: tuple[str, ...] | None, numbers: Indices, prefix: str) -> tuple[str, ...]:
    return tuple(f"{prefix}{k}" if names is None else names[k] for k in numbers.tolist())
