"""From the outcome of a search to the `Result`, in the LP's own sense and names."""

from __future__ import annotations

import math

from ..checks.certificates import Checker
from ..problem import LinearProgram
from ..result import LIMIT_STATUSES, MESSAGES, Result, Status, optimal_message
from .almost_feasible import miss_message
from .causes import likely_cause, runaway_variables
from .outcome import Outcome
from .runs import Context


def result_of(lp: LinearProgram, checker: Checker, outcome: Outcome, context: Context) -> Result:
    monitor = context.monitor
    errors = outcome.errors
    sign = 1.0 if lp.sense == "min" else -1.0
    if notes := monitor.take_notes():
        monitor.log.say(notes)

    if errors is None:
        objective = sign * (math.inf if outcome.status == Status.INFEASIBLE else -math.inf)
        lower = upper = objective
    else:
        objective = sign * errors.objective
        lower, upper = monitor.recorder.bounds(errors, is_optimal=outcome.status == Status.OPTIMAL)
    y = reduced_costs = None
    if outcome.y is not None:
        y, reduced_costs = checker.prices(outcome.y, sign)
    message = _message(lp, checker, outcome, context.options.tol)
    seconds = monitor.clock.seconds()

    # A frozen class's own __init__ would add a twentieth to a small solve. Other fields read their defaults.
    result = object.__new__(Result)
    vars(result).update(
        status=outcome.status,
        message=message,
        method=context.method,
        objective=objective,
        x=outcome.x,
        y=y,
        reduced_costs=reduced_costs,
        ray=outcome.ray,
        lower_bound=lower,
        upper_bound=upper,
        iterations=monitor.iterations,
        recoveries=int(monitor.meter.recoveries),
        remedies=tuple(monitor.remedies),
        primal_residual=errors.primal if errors else math.nan,
        dual_residual=errors.dual if errors else math.nan,
        gap=errors.gap if errors else math.nan,
        solve_time=seconds,
        setup_time=monitor.setup_time or seconds,
        factor_time=monitor.meter.factor_seconds,
        factorization=monitor.factorization + context.planner.takeover,
        history=monitor.history,
        basis=None,
        pivots=0,
        cleanup_pivots=0,
        vertex_time=0.0,
        _names=lp._entry_names(),
    )
    return result


def _message(lp: LinearProgram, checker: Checker, outcome: Outcome, tol: float) -> str:
    status = outcome.status
    errors = outcome.errors
    remark = f"; {outcome.remark}" if outcome.remark else ""
    if errors is None:
        return (outcome.message or _ray_message(lp, checker, outcome)) + remark
    if status == Status.OPTIMAL:
        return optimal_message(errors.gap, tol) + remark

    error = f"the best iterate has a relative error of {errors.worst:.1e}"
    message = f"{outcome.message or MESSAGES[status]}{remark}; {error}"
    if status in LIMIT_STATUSES or outcome.message:
        return message
    cause = likely_cause(lp, outcome.y)
    return f"{message}; {cause}" if cause else message


def _ray_message(lp: LinearProgram, checker: Checker, outcome: Outcome) -> str:
    assert outcome.ray is not None
    if outcome.status == Status.INFEASIBLE:
        return miss_message(checker, outcome.ray)
    return f"{MESSAGES[Status.UNBOUNDED]}; {runaway_variables(lp, outcome.ray)}"
