"""`solve`: from a linear program to a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from .checks.certificates import Checker
from .checks.round_off import LARGEST_ROUND_OFF, with_round_off_noted
from .kernels.interpreted import warn_if_interpreted
from .keywords import Method, Rule, SolveOptions
from .linalg.planning import Planner
from .linalg.resources import AnalysisCache
from .options import DEFAULT_METHOD, Options, check_options
from .problem import LinearProgram, as_linear_program, is_in_papers_form
from .result import Result, Status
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


def solve(
    lp: LinearProgram | cvxpy.Problem, method: Method | Rule = DEFAULT_METHOD, **options: Unpack[SolveOptions]
) -> Result:
    """Solve a linear program by affine, projective or primal-dual scaling.

    The arguments after `method` are the options, given by keyword. None stands for an option's default.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        It is left as it was.
    method : {"affine", "projective", "primal-dual"} or callable, default "primal-dual"
        A callable is a rule of your own, as for `CustomScaling`.
    tol : float, default 1e-08
        The limit on the relative residuals and gap.
    max_iters : int, default 1000
        Iterations in all, restarts and auxiliary LPs included.
    time_limit : float, optional
        Seconds.
    memory_limit : float, optional
        Bytes for the factorisation. By default, what the process can still get.
    step_fraction : float, optional
        The share of the way to the boundary that a step goes. Setting it gives plain steps along the method's
        direction, with no correctors for affine and projective scaling, and no search on the potential.
        By default the paper's affine iterates go 0.9 of the way.
    dummy_variables : int, optional
        The paper's p, for projective scaling only. 0 is Gonzaga's method, and 1 that of Anstreicher and
        others. Its size costs nothing. By default it is 1 for the paper's iterates, and otherwise the number
        of bounds in the standard form.
    improved_bound : bool, default True
        The improved bound of the paper's section 3, for projective scaling only. False uses plain (10).
    textbook : bool, default False
        Run the paper's iterates, for affine and projective scaling only. Nothing is added to them, and
        `theory.prepare` supplies the start and the bound.
    x0 : array_like or dict by cvxpy Variable, optional
        A strictly feasible start, for following the paper. It turns off presolve, scaling and restarts. On a
        `StandardForm`, with `lower_bound` for projective scaling, the iterates are exactly the paper's. To
        reuse an answer, give `start` instead.
    lower_bound : float, optional
        The paper's z_0, for a minimisation. One that proves false raises a ValueError.
    upper_bound : float, optional
        The same as `lower_bound`, for a maximisation.
    presolve : bool, default True
        Remove redundant rows and columns first. False skips only that step of the way to the standard form.
    history : bool, default False
        Keep a record of each iteration.
    callback : callable, optional
        Called with each record. It stops the solve by returning True or raising StopIteration.
    verbose : bool, default False
        Print the iteration log.
    vertex : bool, default False
        Go on from the optimum to a vertex and its basis.
    start : Result, optional
        An earlier result, for a warm start. Any data may have changed. Rows and columns are matched by name
        if both LPs have names, and otherwise by position.

    Returns
    -------
    Result
        Its status is "optimal", "infeasible" or "unbounded" only if the proof holds on the data as given.

    Raises
    ------
    ValueError
        For a bad method or option.
    MemoryError
        If the LP cannot be solved within `memory_limit`.

    Examples
    --------
    >>> import scalinglp
    >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], sense="max")
    >>> result = scalinglp.solve(lp, "projective", tol=1e-9)
    >>> print(result.status, result.x.round(6))
    optimal [2. 6.]
    """
    if not isinstance(lp, LinearProgram):
        lp = as_linear_program(lp, "solve")
    return solve_checked(lp, method, check_options(method, options))


def solve_checked(
    lp: LinearProgram, method: Any, options: Options, cache: AnalysisCache | None = None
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
        checker = Checker(lp)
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
    if checker.least_entry < LARGEST_ROUND_OFF:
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
    y, reduced_costs = (None, None) if outcome.y is None else checker.prices(outcome.y, sign)
    seconds = monitor.clock.seconds()
    result = object.__new__(Result)  # a frozen class's own __init__ would add a twentieth to a small solve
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
        primal_residual=errors.primal if errors else np.nan,
        dual_residual=errors.dual if errors else np.nan,
        gap=errors.gap if errors else np.nan,
        solve_time=seconds,
        setup_time=monitor.setup_time or seconds,
        factor_time=monitor.meter.factor_seconds,
        factorization=monitor.factorization,
        history=monitor.history,
        basis=None,
        pivots=0,
        cleanup_pivots=0,
        vertex_time=0.0,
        _names=(lp.row_names, lp.column_names),
    )
    return result
