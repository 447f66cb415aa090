"""The start and the bound that a user gives in the model's own terms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..kernels.arrays import Mask, Vector
from ..options import Options, StartByVariable
from ..problem import LinearProgram, describe_column, describe_row
from ..result import Status
from ..search.input_checks import least_objective
from .preparation import NotPreparedError, Preparation, Prepared

# Relative to the terms of a row.
_ROUNDING = 1e-9


def prepared_with(lp: LinearProgram, preparation: Preparation, options: Options) -> Prepared:
    """`options.x0` is a vector by now, if there is one."""
    start, sign = options.x0, 1.0 if lp.sense == "min" else -1.0
    if start is not None:
        if len(start) != len(lp.c):
            raise ValueError(f"x0 has {len(start)} entries, but the LP has {len(lp.c)} variables")
        _require_within_limits(lp, start, np.ones(len(start), bool))
    prepared = preparation.prepare(lp, start)
    if start is not None and not (inside := prepared.form.free | (prepared.x0 > 0)).all():
        limit = _limit(lp, int(prepared.form.owners[inside.argmin()]))
        raise ValueError(f"x0 is not strictly feasible: it has no slack in {limit}")
    if (given := objective_bound(lp, options)) is None:
        return prepared
    name, bound = given
    optimum = prepared.optimum.objective
    if sign * (bound - optimum) > options.tol * (1 + abs(bound)):
        shown = -1.0 if name == "upper_bound" and sign > 0 else 1.0
        raise ValueError(
            f"{name} = {shown * bound:.12g} is false: the optimal value is {shown * optimum:.12g}"
        )
    return replace(prepared, z0=prepared.form.value(bound))


def objective_bound(lp: LinearProgram, options: Options) -> tuple[str, float] | None:
    """The option's name, and the bound on the LP's own objective."""
    least = least_objective(lp, options)
    if least is None:
        return None
    name = "lower_bound" if options.upper_bound is None else "upper_bound"
    return name, least if lp.sense == "min" else -least


def completed_start(lp: LinearProgram, start: StartByVariable, method: str, options: Options) -> Vector:
    """The LP's point with the given variables' values. The others get central ones."""
    variables = lp._variable_map()
    if variables is None:
        raise ValueError("x0 can be a dict by Variable only for a cvxpy problem; give a vector")
    x = variables.columns(start.values, len(lp.c))
    known = ~np.isnan(x)
    x[~known] = 0.0
    _require_within_limits(lp, x, known)
    if known.all():
        return x
    rows = abs(lp.A) @ ~known > 0
    A, sums = lp.A[rows][:, ~known], (lp.A @ x)[rows]
    limits = {"row_lower": lp.row_lower[rows] - sums, "row_upper": lp.row_upper[rows] - sums}
    limits |= {"lower": lp.lower[~known], "upper": lp.upper[~known]}
    quiet = Options(memory_limit=options.memory_limit)
    for costs in lp.c[~known], np.zeros(A.shape[1]):
        try:
            others = Preparation(method, quiet).prepare(LinearProgram(costs, A, sense=lp.sense, **limits))  # type: ignore[arg-type]
        except NotPreparedError as error:
            if error.result.status == Status.UNBOUNDED:
                continue
            if error.result.ray is None:
                raise
            i = int(np.flatnonzero(rows)[abs(error.result.ray).argmax()])
            raise ValueError(
                f"x0 is not feasible: no values of the other variables fit it; see {describe_row(lp, i)}"
            ) from None
        x[~known] = others.form.model_point(others.x0)
        break
    return x


def _require_within_limits(lp: LinearProgram, x: Vector, known: Mask) -> None:
    """Of the limits that depend only on the known entries."""
    values, sizes = np.append(x, lp.A @ x), np.append(abs(x), abs(lp.A) @ abs(x))
    nearest = values.clip(np.append(lp.lower, lp.row_lower), np.append(lp.upper, lp.row_upper))
    is_broken = (abs(values - nearest) > _ROUNDING * sizes) & np.append(known, abs(lp.A) @ ~known == 0)
    if is_broken.any():
        raise ValueError(f"x0 is not feasible: it breaks {_limit(lp, int(is_broken.argmax()))}")


def _limit(lp: LinearProgram, owner: int) -> str:
    """Columns are numbered first, and then rows."""
    n = lp.shape[1]
    return f"a bound of {describe_column(lp, owner)}" if owner < n else describe_row(lp, owner - n)
