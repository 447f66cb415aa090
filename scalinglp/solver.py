"""`solve`: from a linear program to a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .certificates import Checker
from .kernels.interpreted import warn_if_interpreted
from .linalg.planning import Planner
from .linalg.resources import AnalysisCache
from .model import Model
from .options import DEFAULT_METHOD, Options, check_options
from .problem import LinearProgram, as_linear_program, is_in_papers_form
from .result import Result, Status
from .round_off import with_round_off_noted
from .search.causes import likely_cause
from .search.input_checks import check_given_start, impossible_limits, require_true_bound
from .search.monitor import Monitor
from .search.outcome import Outcome
from .search.runs import Context
from .search.strategy import find_answer
from .search.warm import old_optimum
from .textbook.entry import solve_in_model_terms
from .vertex.crossover import at_vertex

if TYPE_CHECKING:
    import cvxpy

_LOST = Status.INACCURATE, Status.STALLED
MESSAGES = {
    Status.OPTIMAL: "the residuals and the gap are within tol",
    Status.INFEASIBLE: "a weighted sum of the rows cannot be met",
    Status.UNBOUNDED: "the objective improves without end along a ray from a feasible point",
    Status.INACCURATE: "progress stopped short of tol",
    Status.STALLED: "progress stopped far from an optimum, and no ray was found",
    Status.ITERATION_LIMIT: "max_iters was reached",
    Status.TIME_LIMIT: "time_limit was reached",
    Status.STOPPED: "the callback asked to stop",
}


def solve(lp: LinearProgram | cvxpy.Problem, method: str = DEFAULT_METHOD, **options: Any) -> Result:
    """Solve `lp` by "affine", "projective" or "primal-dual" scaling.

    The options are tol, max_iters, time_limit, memory_limit, step_fraction, dummy_variables,
    improved_bound, x0, lower_bound, presolve, history, callback, verbose, vertex and start:
    see `docs/interface.md`.
    With `x0`, and for projective scaling also `lower_bound`, the iterates are exactly the paper's.
    """
    if not isinstance(lp, LinearProgram):
        lp = as_linear_program(lp, "solve")
    return solve_checked(lp, method, check_options(method, options))


def solve_checked(
    lp: LinearProgram, method: str, options: Options, cache: AnalysisCache | None = None
) -> Result:
    warn_if_interpreted()
    if options.in_model_terms:
        return solve_in_model_terms(lp, method, options, solve_checked)
    monitor = Monitor(lp, options)
    context = Context(
        method, options, monitor, Planner(options.memory_limit, options.x0 is None, monitor.clock, cache)
    )
    # Infinite limits and diverging iterates are expected, and every answer is checked.
    with np.errstate(all="ignore"):
        checker = Checker(Model.of(lp))
        check_given_start(lp, options)
        monitor.log.begin(method)
        outcome = None if checker.has_possible_limits() else impossible_limits(lp)
        outcome = outcome or find_answer(
            checker, context, options.x0 is not None and is_in_papers_form(lp), old_optimum(lp, options.start)
        )
        result = _result(lp, checker, outcome, context)
    if options.lower_bound is not None and result.status != Status.UNBOUNDED:
        require_true_bound(options.lower_bound, result.upper_bound, options.tol, "the last iterate")
    if options.vertex:
        result = at_vertex(lp, result, options.tol, options.time_limit, checker)
    result = with_round_off_noted(lp, result)
    monitor.log.end(result)
    return result


def _result(lp: LinearProgram, checker: Checker, outcome: Outcome, context: Context) -> Result:
    monitor, errors, sign = context.monitor, outcome.errors, context.monitor.sign
    if notes := monitor.collect_notes():
        monitor.log.say(notes)
    message = outcome.message or MESSAGES[outcome.status]
    if outcome.remark:
        message += f"; {outcome.remark}"
    if errors is None:
        objective = sign * (np.inf if outcome.status == Status.INFEASIBLE else -np.inf)
        lower = upper = objective
    else:
        objective = sign * errors.objective
        lower, upper = monitor.bounds(errors, outcome.status == Status.OPTIMAL)
        if outcome.status != Status.OPTIMAL:
            message += f"; the best iterate has a relative error of {errors.worst:.1e}"
        elif errors.gap > context.options.tol:
            message = f"the residuals are within tol, and the gap of {errors.gap:.1e} is owed to rounding"
    if outcome.status in _LOST and (cause := likely_cause(lp, outcome.y)):
        message += f"; {cause}"
    y = None if outcome.y is None else sign * outcome.y + 0.0  # no negative zeros
    seconds = monitor.clock.seconds()
    return Result(
        status=outcome.status,
        message=message,
        method=context.method,
        objective=objective,
        x=outcome.x,
        y=y,
        reduced_costs=None if y is None else lp.c - checker.priced(y),
        ray=outcome.ray,
        lower_bound=lower,
        upper_bound=upper,
        iterations=monitor.iterations,
        recoveries=int(monitor.meter.recoveries),
        primal_residual=errors.primal if errors else np.nan,
        dual_residual=errors.dual if errors else np.nan,
        gap=errors.gap if errors else np.nan,
        solve_time=seconds,
        setup_time=monitor.setup_time or seconds,
        factor_time=monitor.meter.factor_seconds,
        factorization=monitor.factorization,
        history=monitor.history,
        _names=(lp.row_names, lp.column_names),
    )
