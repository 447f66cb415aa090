"""What `scalinglp solve` prints: a result in the file's own names, as text or as plain data."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..analysis.conflicts.answer import Limit, limit_lines
from ..checks.certificates import RAY_TOLERANCE
from ..kernels.arrays import Vector
from ..problem import LinearProgram
from ..result import Result, Status
from .console import printable
from .follow_up import FollowUp

_MOST_LINES = 20
_MOST_COLUMNS_LISTED = 100
# Below this part of the largest value, or of 1, a value is what an interior point leaves of zero.
_NEARLY_ZERO = 1e-9
_NUMBERS = (
    "lower_bound",
    "upper_bound",
    "iterations",
    "primal_residual",
    "dual_residual",
    "gap",
    "solve_time",
)


def summary_data(lp: LinearProgram, result: Result, extras: FollowUp) -> dict[str, Any]:
    """Data for strict JSON: None stands for NaN and the infinities."""
    data: dict[str, Any] = {
        "status": result.status.value,
        "objective": finite_or_none(result.objective),
        "message": result.message,
        "method": result.method,
        "sense": lp.sense,
        **{name: finite_or_none(getattr(result, name)) for name in _NUMBERS},
    }
    if result.status == Status.INFEASIBLE:
        data["conflict"] = limits_data(extras.members())
    if result.status == Status.UNBOUNDED:
        data["direction"] = _direction(lp, result)
    return data


def model_line(lp: LinearProgram) -> str:
    m, n = lp.shape
    goal = "minimise" if lp.sense == "min" else "maximise"
    return f"model       {printable(lp.name)}: {goal}, {m} rows, {n} columns, {lp.A.nnz} nonzeros"


def summary_text(lp: LinearProgram, result: Result, extras: FollowUp) -> str:
    lines = [
        model_line(lp),
        f"status      {result.status}: {result.message}",
        f"objective   {result.objective:.10g}",
        f"iterations  {result.iterations} of {result.method} scaling, in {result.solve_time:.3f} s",
    ]
    if result.basis is not None:
        pivots = f"{result.pivots} pivots ({result.cleanup_pivots} to clean up)"
        lines.append(f"vertex      {pivots}, in {result.vertex_time:.3f} s of that")
    if extras.wanted.ranges and extras.ranges is None and result.status == Status.OPTIMAL:
        cause = "there is no basis" if result.basis is None else "the time limit was reached"
        lines.append(f"ranges      none, since {cause}")
    if extras.bounds is not None:
        lines.append(f"exactly     {extras.bounds}")
    if result.status == Status.INFEASIBLE:
        if extras.conflict is not None:
            lines += [*_conflict_lines(extras), extras.conflict.message]
    elif result.status == Status.UNBOUNDED:
        moves = [f"{printable(e['name'])} {e['rate']:+.6g}" for e in _direction(lp, result)]
        lines += _listed("These columns can move together without end, at these rates:", moves)
    else:
        errors = f"primal {result.primal_residual:.1e}, dual {result.dual_residual:.1e}, gap {result.gap:.1e}"
        lines.append(f"errors      {errors}")
    if extras.ranges is not None:
        lines += ["", extras.ranges.to_text()]
    elif result.status == Status.OPTIMAL and len(lp.c) <= _MOST_COLUMNS_LISTED:
        lines += _nonzero_values(lp, result)
    return "\n".join(lines)


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def bound_multipliers(lp: LinearProgram, ray: Vector) -> Vector:
    """The bounds' part of an infeasibility ray, -A'ray, without what is only rounding error."""
    weights = -(ray @ lp.A)
    limits = np.where(weights > 0, lp.lower, lp.upper)
    matters = (abs(weights) > RAY_TOLERANCE * (abs(ray) @ abs(lp.A))) & np.isfinite(limits)
    return np.where(matters, weights, 0.0)


def _nonzero_values(lp: LinearProgram, result: Result) -> list[str]:
    assert result.x is not None and lp.column_names is not None
    sizes = abs(result.x)
    nonzero = np.flatnonzero(sizes > _NEARLY_ZERO * min(1.0, sizes.max()))
    values = [(printable(lp.column_names[j]), result.x[j]) for j in nonzero]
    if not values:
        return ["", "Every column is zero."]
    width = max(len(name) for name, _ in values)
    return ["", "Nonzero values:", *(f"  {name:<{width}}  {value: .8g}" for name, value in values)]


def limits_data(limits: Iterable[Limit]) -> list[dict[str, Any]]:
    return [
        {"kind": m.kind, "name": m.name, "side": m.side, "limit": finite_or_none(m.limit), "weight": m.weight}
        for m in limits
    ]


def _conflict_lines(extras: FollowUp) -> list[str]:
    assert extras.conflict is not None
    if len(extras.conflict.members) <= _MOST_LINES:
        lines = [f"{member}  (weight {member.weight:.3g})" for member in extras.members()]
    else:
        lines = [*limit_lines(extras.conflict.members), "--json lists them all"]
    return ["", "These cannot all hold:", *(f"  {line}" for line in lines)]


def _direction(lp: LinearProgram, result: Result) -> list[dict[str, Any]]:
    assert result.ray is not None and lp.column_names is not None
    return [{"name": lp.column_names[j], "rate": float(result.ray[j])} for j in _largest_first(result.ray)]


def _largest_first(values: Vector) -> list[int]:
    return np.argsort(-abs(values), kind="stable")[: np.count_nonzero(values)].tolist()


def _listed(heading: str, items: list[str]) -> list[str]:
    if len(items) > _MOST_LINES:
        items = [*items[:_MOST_LINES], f"... and {len(items) - _MOST_LINES} more; --json lists them all"]
    return ["", heading, *(f"  {item}" for item in items)]
