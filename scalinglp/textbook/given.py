"""The start and the bound that a user gives in the model's own terms."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..kernels.arrays import Mask, Vector
from ..methods.choice import TRAITS
from ..options import FalseBoundError, Options, StartByVariable
from ..problem import LinearProgram, describe_column, describe_row
from ..result import Status
from ..search.input_checks import least_objective
from ..search.monitor import Monitor
from .preparation import NotPreparedError, Prepared, as_given, first_bound, prepare, required_optimum
from .separate import SeparateSolves

# A start may break a limit by this share of the row's terms.
_ROUNDING = 1e-9


def prepared_for_run(lp: LinearProgram, method: str, options: Options, solves: SeparateSolves) -> Prepared:
    """As little as the method needs. With a strictly feasible start and its bound, that is nothing."""
    bound = _given_bound(lp, options)
    prepared = None
    # A rule gets a bound only to look at, so one that is missing is no reason to change its LP.
    needs_bound = TRAITS[method].has_potential and options.rule is None
    if options.x0 is not None and (bound is not None or not needs_bound):
        _require_feasible(lp, options.x0)
        prepared = as_given(lp, options.x0)
    if prepared is None:
        prepared = fully_prepared(lp, options, solves)
    if bound is not None:
        return replace(prepared, z0=prepared.form.value(bound))
    if not TRAITS[method].has_potential:
        return replace(prepared, z0=None)
    if prepared.z0 is None:
        return replace(prepared, z0=first_bound(prepared.form, prepared.x0, required_optimum(solves)))
    return prepared


def fully_prepared(lp: LinearProgram, options: Options, solves: SeparateSolves) -> Prepared:
    """With every assumption of the paper checked. `options.x0` is a vector by now, if there is one."""
    bound = _given_bound(lp, options)
    if options.x0 is not None:
        _require_feasible(lp, options.x0)
    prepared = prepare(lp, options.x0, solves)
    is_inside = prepared.form.free | (prepared.x0 > 0)
    if not is_inside.all():
        limit = _describe_limit(lp, int(prepared.form.owners[is_inside.argmin()]))
        raise ValueError(f"x0 is not strictly feasible: it has no slack in {limit}")
    if bound is None:
        return prepared
    require_true_bound(lp, options, solves.optimal_value())
    return replace(prepared, z0=prepared.form.value(bound))


def require_true_bound(lp: LinearProgram, options: Options, optimal_value: float) -> None:
    """`optimal_value` is in the LP's own sense, and may be NaN."""
    least = least_objective(lp, options)
    if least is None or math.isnan(optimal_value):
        return
    least_value = optimal_value if lp.sense == "min" else -optimal_value
    if least - least_value <= options.tol * (1 + abs(least)):
        return
    name, sign = ("lower_bound", 1.0) if options.upper_bound is None else ("upper_bound", -1.0)
    raise FalseBoundError(
        f"{name} = {sign * least:.12g} is false: the optimal value is {sign * least_value + 0.0:.12g}"
    )


def completed_start(lp: LinearProgram, start: StartByVariable, method: str, options: Options) -> Vector:
    """The LP's point with the given variables' values. The others get central ones."""
    variables = lp._variable_map()
    if variables is None:
        raise ValueError("x0 can be a dict by Variable only for a cvxpy problem; give a vector")
    x = variables.columns(start.values, len(lp.c))
    is_known = ~np.isnan(x)
    x[~is_known] = 0.0
    _require_within_limits(lp, x, is_known)
    if is_known.all():
        return x

    rows = np.flatnonzero(abs(lp.A) @ ~is_known)
    known_sums = (lp.A @ x)[rows]
    rest = LinearProgram(
        lp.c[~is_known],
        lp.A[rows][:, ~is_known],
        row_lower=lp.row_lower[rows] - known_sums,
        row_upper=lp.row_upper[rows] - known_sums,
        lower=lp.lower[~is_known],
        upper=lp.upper[~is_known],
        sense=lp.sense,
    )
    try:
        x[~is_known] = _central_point(rest, method, options)
    except NotPreparedError as error:
        if error.result.ray is None:
            raise
        row = describe_row(lp, int(rows[abs(error.result.ray).argmax()]))
        raise ValueError(f"x0 is not feasible: no values of the other variables fit it; see {row}") from None
    return x


def _central_point(lp: LinearProgram, method: str, options: Options) -> Vector:
    """An unbounded LP has none, so it loses its costs."""
    quiet = Options(memory_limit=options.memory_limit, threads=options.threads)
    solves = SeparateSolves(lp, method, quiet, Monitor(lp, quiet))
    if solves.answer().status == Status.UNBOUNDED:
        lp.c = np.zeros(len(lp.c))
        solves.known_answer = None
    prepared = prepare(lp, None, solves)
    return prepared.form.model_point(prepared.x0)


def _given_bound(lp: LinearProgram, options: Options) -> float | None:
    """On the LP's own objective."""
    least = least_objective(lp, options)
    if least is None:
        return None
    return least if lp.sense == "min" else -least


def _require_feasible(lp: LinearProgram, x0: Vector) -> None:
    if len(x0) != len(lp.c):
        raise ValueError(f"x0 has {len(x0)} entries, but the LP has {len(lp.c)} variables")
    _require_within_limits(lp, x0, np.ones(len(x0), bool))


def _require_within_limits(lp: LinearProgram, x: Vector, is_known: Mask) -> None:
    """Of the limits that depend only on the known entries. Columns come first, and then rows."""
    magnitudes = abs(lp.A)
    values = np.append(x, lp.A @ x)
    terms = np.append(abs(x), magnitudes @ abs(x))
    nearest = values.clip(np.append(lp.lower, lp.row_lower), np.append(lp.upper, lp.row_upper))
    is_settled = np.append(is_known, magnitudes @ ~is_known == 0)
    is_broken = is_settled & (abs(values - nearest) > _ROUNDING * terms)
    if is_broken.any():
        raise ValueError(f"x0 is not feasible: it breaks {_describe_limit(lp, int(is_broken.argmax()))}")


def _describe_limit(lp: LinearProgram, owner: int) -> str:
    n = lp.shape[1]
    return f"a bound of {describe_column(lp, owner)}" if owner < n else describe_row(lp, owner - n)
