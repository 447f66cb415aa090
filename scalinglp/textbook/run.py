"""The paper's iterates on the prepared (P), told in the LP's own terms and proved on its own data."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks.certificates import Checker
from ..kernels.arrays import Vector
from ..options import Options
from ..problem import LinearProgram
from ..result import LIMIT_STATUSES, MESSAGES, Record, Result, Status, optimal_message
from ..search.monitor import Monitor
from ..search.solve import solve_lp
from .form import model_prices
from .given import prepared_with
from .preparation import NotPreparedError, Preparation, Prepared
from .rule import CheckedRule

_INACCURATE = 1e-5


def solve_by_the_paper(lp: LinearProgram, method: str, options: Options, monitor: Monitor) -> Result:
    preparation = Preparation(method, options)
    monitor.log.say("preparation")
    try:
        prepared = prepared_with(lp, preparation, options)
    except NotPreparedError as error:
        seconds = preparation.seconds
        return replace(
            error.result,
            history=monitor.history,
            iterations=0,
            solve_time=seconds,
            setup_time=seconds,
            factor_time=preparation.factor_time,
        )
    form, setup_time = prepared.form, preparation.seconds
    monitor.log.say(
        f"  in all: {preparation.iterations} iterations, {setup_time:.3f} s\n"
        f"the paper's iterates on (P): {len(form.b)} rows, {len(form.c)} columns ({form.free.sum()} free)"
    )

    program = form.program()
    program.offset = offset = _offset(lp, prepared)

    papers_options = replace(
        options,
        x0=prepared.x0,
        rule=None if options.rule is None else CheckedRule(options.rule, program, prepared.x0),
        lower_bound=prepared.z0 + offset,
        upper_bound=None,
        vertex=False,
    )
    run = solve_lp(
        program, method, papers_options, monitor, lambda record: _in_model_terms(lp, prepared, record, offset)
    )
    return replace(
        prepared.optimum,
        **_answer(lp, prepared, run, offset, options.tol),
        history=run.history,
        remedies=run.remedies,
        iterations=run.iterations,
        recoveries=run.recoveries,
        factorization=run.factorization,
        factor_time=preparation.factor_time + run.factor_time,
        setup_time=setup_time,
        solve_time=preparation.seconds,
    )


def _offset(lp: LinearProgram, prepared: Prepared) -> float:
    """A constant that holds (P)'s gap to the LP's own standard, if that is tighter. It moves no iterate."""
    form, optimum = prepared.form, prepared.optimum.objective
    constants = 0.0, form.sign * form.constant, form.sign * (form.constant - lp.offset)
    return min(constants, key=lambda constant: abs(form.value(optimum) + constant))


def _in_model_terms(lp: LinearProgram, prepared: Prepared, record: Record, offset: float) -> Record:
    form = prepared.form
    lower, upper = sorted(form.model_value(v - offset) for v in (record.lower_bound, record.upper_bound))
    return replace(
        record,
        x=form.model_point(record.x),
        y=model_prices(lp, prepared.bounds, form, record.y),
        direction=form.to_model @ record.direction,
        objective=form.model_value(record.objective - offset),
        lower_bound=lower,
        upper_bound=upper,
    )


def _has_jammed(prepared: Prepared, x: Vector) -> bool:
    """Near the central path, no variable falls much faster than the gap does."""
    form, x0 = prepared.form, prepared.x0
    least = form.value(prepared.optimum.objective)
    return bool((x * (form.c @ x0 - least) < 1e-8 * x0 * (form.c @ x - least))[~form.free].any())


def _answer(lp: LinearProgram, prepared: Prepared, run: Result, offset: float, tol: float) -> dict[str, Any]:
    """The last iterate, with the run's own dual point if that proves it, and otherwise the preparation's.

    The run's says nothing of the variables that were removed, and need not converge at a degenerate vertex.
    """
    form, optimum, checker = prepared.form, prepared.optimum, Checker(lp)
    assert optimum.y is not None
    x = checker.within_bounds(form.model_point(prepared.x0 if run.x is None else run.x))

    def measured(prices: Vector) -> tuple[Vector, Any]:
        y = checker.with_valid_signs(form.sign * prices)
        return form.sign * y + 0.0, checker.errors(x, y)

    with np.errstate(all="ignore"):
        y, errors = measured(optimum.y if run.y is None else model_prices(lp, prepared.bounds, form, run.y))
        message = MESSAGES[Status.OPTIMAL]
        if not errors.prove_optimum(tol):
            y_known, errors_known = measured(optimum.y)
            if errors_known.prove_optimum(tol) or run.status not in LIMIT_STATUSES:
                y, errors, message = y_known, errors_known, message + ", with the preparation's dual point"
    objective = form.sign * errors.objective
    bounds = [objective, form.model_value(run.lower_bound - offset)]
    if errors.prove_optimum(tol):
        status, bounds[1] = Status.OPTIMAL, form.sign * min(errors.dual_bound, errors.objective)
        if errors.gap > tol:
            message = optimal_message(errors.gap, tol)
    else:
        status, message = run.status, MESSAGES[run.status]
        if status not in LIMIT_STATUSES:
            status = Status.INACCURATE if errors.worst <= _INACCURATE else Status.STALLED
            message = "rounding errors allow no further step of the paper's iterates"
        message += f"; the last iterate is {abs(objective - optimum.objective):.1e} from the optimal value"
        if run.x is not None and errors.worst > _INACCURATE and _has_jammed(prepared, run.x):
            message += ", and has jammed against the boundary, which a smaller step_fraction may avoid"
        if not errors.primal <= tol:
            bounds[0] = form.sign * math.inf
            message += f", and misses the rows by a relative {errors.primal:.1e}"
    return {
        "status": status,
        "message": message,
        "objective": objective,
        "x": x,
        "y": y,
        "reduced_costs": lp.c - y @ lp.A,
        "ray": None,
        "lower_bound": min(bounds),
        "upper_bound": max(bounds),
        "primal_residual": errors.primal,
        "dual_residual": errors.dual,
        "gap": errors.gap,
    }
