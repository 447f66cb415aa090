"""The solves that an analysis makes: all by one method, and within one time limit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..checks.certificates import Checker
from ..checks.limits import uncrossed
from ..options import Options, Rule, check_options
from ..problem import LinearProgram
from ..result import Result, Status
from ..solver import solve_checked
from ..vertex.crossover import at_vertex
from .deadline import Deadline

_FOR_ONE_LP = ("x0", "lower_bound", "upper_bound", "start", "history", "callback", "vertex")


def require_result_of(lp: LinearProgram, result: Result | None) -> None:
    """Only the sizes must match, since a result is no more than a place to start."""
    if result is None:
        return
    m, n = lp.shape
    expected = {"x": n, "y": m, "ray": m if result.status == Status.INFEASIBLE else n}
    for name, size in expected.items():
        if (vector := getattr(result, name)) is not None and len(vector) != size:
            raise ValueError(f"the result is another LP's: its {name} has {len(vector)} entries, not {size}")


def unproved(claim: str, result: Result) -> Exception:
    """The error for a solve that had to end in a proof, and did not."""
    error_class = TimeoutError if result.status == Status.TIME_LIMIT else RuntimeError
    return error_class(f"{claim}: {result.message}")


def options_for_several(method: str | Rule, options: Mapping[str, Any]) -> Options:
    for name in _FOR_ONE_LP:
        if name in options:
            raise ValueError(f"{name} is an option for one LP, and this solves several; give it to solve")
    return check_options(method, options)


class Solves:
    def __init__(self, method: str | Rule, options: Mapping[str, Any]) -> None:
        self._method = method
        self._options = options_for_several(method, options)
        self.tol = self._options.tol
        self.deadline = Deadline(self._options.time_limit)

    def solve(self, lp: LinearProgram, vertex: bool = False) -> Result:
        options = replace(self._options, time_limit=self.deadline.seconds_left, vertex=vertex)
        return solve_checked(lp, self._method, options)

    def uncrossed(self, lp: LinearProgram) -> LinearProgram:
        """As a solve takes it: limits that cross within the tolerance are equal."""
        if not ((lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any()):
            return lp
        return uncrossed(lp, Checker(lp), self.tol)

    def with_basis(self, lp: LinearProgram, result: Result) -> Result:
        """If the result is optimal and a vertex can be reached."""
        if result.basis is not None:
            return result
        return at_vertex(self.uncrossed(lp), result, self.tol, result.solve_time + self.deadline.seconds_left)
