"""An irreducible set of limits that cannot all hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...checks.certificates import Checker
from ...kernels.arrays import Indices, Mask, Vector, marks, sum_by, where
from ...problem import LinearProgram
from ...result import Result, Status
from ..keys import Keys
from ..solves import Solves, require_result_of, unproved
from .answer import Conflict, Limit
from .filter import GIVEN, ConflictFilter
from .limits import Limits, impossible_limits, limits_of, part_of, with_limits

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
    found = find_support(lp, result, solves, is_given, lambda limits: np.arange(limits.count))
    if found is None:
        return None
    listing = _Listing(lp, found)
    is_member = ~is_given[found.owners]
    makers = {
        "members": lambda: listing.limits(is_member),
        "given": lambda: listing.limits(~is_member),
        "_lp": listing.named_part,
    }
    return Conflict._deferring(
        makers, irreducible=found.irreducible, message=found.message, _keys=Keys.of(lp)
    )


class _Listing:
    """It copies what it needs, since the user may edit the LP before a list is read."""

    def __init__(self, lp: LinearProgram, found: Support) -> None:
        m = lp.shape[0]
        lower, upper = limits_of(lp)
        self._weights = found.weights
        self._is_row = found.owners < m
        self._is_lower = found.weights > 0
        self._numbers = np.where(self._is_row, found.owners, found.owners - m)
        self._values = np.where(self._is_lower, lower[found.owners], upper[found.owners])
        self._row_names = None if lp.row_names is None else tuple(lp.row_names)
        self._column_names = None if lp.column_names is None else tuple(lp.column_names)
        self._part, self._rows, self._columns = part_of(lp, found.owners, self._is_lower)

    def limits(self, chosen: Mask) -> tuple[Limit, ...]:
        row_names = _names(self._row_names, self._numbers[chosen & self._is_row], "")
        column_names = _names(self._column_names, self._numbers[chosen & ~self._is_row], "")
        kinds: list[Any] = ["row"] * len(row_names) + ["column"] * len(column_names)
        sides: list[Any] = ["lower" if is_lower else "upper" for is_lower in self._is_lower[chosen].tolist()]
        numbers = self._numbers[chosen].tolist()
        values = self._values[chosen].tolist()
        weights = self._weights[chosen].tolist()
        return tuple(map(Limit, kinds, numbers, row_names + column_names, sides, values, weights))

    def named_part(self) -> LinearProgram:
        self._part.row_names = _names(self._row_names, self._rows, "r")
        self._part.column_names = _names(self._column_names, self._columns, "x")
        return self._part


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
    lp = solves.uncrossed(lp)
    if (impossible := impossible_limits(lp)) is not None:
        owner, signs = impossible
        support = Support(np.full(len(signs), owner), signs, True, _IRREDUCIBLE)
        if is_given[owner]:
            return support._replace(message=_NO_MEMBERS)
        if not is_given.any():
            return support
        # They are needed only if the given limits can hold by themselves.
        return find_support(_only(lp, is_given), None, solves, is_given, grouping) or support
    if result is not None and is_feasible(lp, result.x, solves.tol):
        return None
    limits = Limits(lp)
    weights = _first_weights(limits, result, solves)
    if weights is None:
        return None
    member_of = np.where(is_given[limits.owner], GIVEN, grouping(limits))
    return _shrunk(ConflictFilter(limits, member_of, weights, solves), limits)


def _shrunk(search: ConflictFilter, limits: Limits) -> Support:
    """As far as time and memory allow."""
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
    lower, upper = limits_of(lp)
    return with_limits(lp, np.where(chosen, lower, -np.inf), np.where(chosen, upper, np.inf))


def is_feasible(lp: LinearProgram, x: Vector | None, tol: float) -> bool:
    if x is None:
        return False
    checker = Checker(lp)
    return checker.errors(checker.within_bounds(x), np.zeros(lp.shape[0])).primal <= tol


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
