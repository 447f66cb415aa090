"""The one way in. Here alone a cvxpy problem is told from arrays, converted, and checked."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from ..analysis.solves import Solves
from ..options import DEFAULT_METHOD, Method, Rule
from ..problem import LinearProgram, checked
from ..result import Result, Status

if TYPE_CHECKING:
    from ..adapters.cvxpy.conversion import Conversion


def checked_lp(problem: object, caller: str) -> LinearProgram:
    """What every public function works on. It may be the caller's own LP, so it must not be changed."""
    if isinstance(problem, LinearProgram):
        return checked(problem)
    if is_cvxpy_problem(problem):
        from ..adapters.cvxpy.conversion import Conversion  # only now, since cvxpy is slow to import

        return Conversion(problem).lp()  # type: ignore[arg-type]
    hint = "; for a file, pass scalinglp.read(path)" if isinstance(problem, str | PathLike) else ""
    raise TypeError(f"{caller} takes a LinearProgram or a cvxpy Problem, not {type(problem).__name__}{hint}")


def is_cvxpy_problem(problem: object) -> bool:
    cvxpy = sys.modules.get("cvxpy")
    return cvxpy is not None and isinstance(problem, cvxpy.Problem)


def require_cvxpy_problem(problem: object, caller: str) -> None:
    if not is_cvxpy_problem(problem):
        raise TypeError(f"{caller} takes a cvxpy Problem, not {type(problem).__name__}")


def conversion_of(lp: LinearProgram) -> Conversion | None:
    """Where a cvxpy problem's objects are in the LP that `checked_lp` made of it. None for arrays."""
    return getattr(lp, "conversion", None)


def checked_result(lp: LinearProgram, result: object) -> Result | None:
    """A result that the user gave, in the terms of `lp`."""
    if result is None:
        return None
    if not isinstance(result, Result):
        hint = f"; write method={result!r}" if isinstance(result, str) else ""
        raise TypeError(f"result must be a Result from solve, not {type(result).__name__}{hint}")
    conversion = conversion_of(lp)
    return result if conversion is None else conversion.translated(result, lp)


def last_optimum(lp: LinearProgram) -> Result | None:
    """The one that our solver last left in the cvxpy problem behind `lp`. It may be out of date."""
    conversion = conversion_of(lp)
    last = getattr(conversion and conversion.problem.solver_stats, "extra_stats", None)
    return checked_result(lp, last) if isinstance(last, Result) and last.status == Status.OPTIMAL else None


def solves_for(result: Result | None, method: Method | Rule | None, options: Mapping[str, Any]) -> Solves:
    """For an analysis. Unless the user chose a method, it goes on with that of the result."""
    usual = DEFAULT_METHOD if result is None or result.method == "custom" else result.method
    return Solves(usual if method is None else method, options)
