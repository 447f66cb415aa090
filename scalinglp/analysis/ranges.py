"""How far each cost and each row's limit can move, one at a time, while the basis stays optimal."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..checks.certificates import Checker
from ..forms.general import GeneralForm
from ..kernels.arrays import Vector, where
from ..options import Options
from ..problem import LinearProgram
from ..result import Result, Status
from ..vertex.crossover import with_basic_columns_free
from ..vertex.simplex import Simplex
from ..vertex.system import BASIC, LOWER, NAMES, UPPER, Codes, SlackForm
from .deadline import Deadline
from .ranges_table import Ranges
from .solves import Solves, require_result_of

# A distance or a reduced cost is rounding error below this share of the terms that it is made of.
_ROUNDING = 1e-11


class _SingularBasisError(ValueError):
    """The basic columns are dependent."""


def find_ranges(lp: LinearProgram, result: Result | None, solves: Solves) -> Ranges:
    require_result_of(lp, result)
    if result is None:
        result = solves.solve(lp, vertex=True)
    elif result.status == Status.OPTIMAL:
        if not is_optimal_for(lp, result):
            raise ValueError("the result is not optimal for this LP; if the LP has changed, solve it again")
        if _is_at_its_basis(lp, result):
            with suppress(_SingularBasisError):  # as an edit to A can make it
                return ranges_at(lp, result, solves.deadline)
        result = solves.with_basis(lp, replace(result, basis=None))
    if result.basis is None:
        raise ValueError(f"ranges need an optimal basis. The solve ended {result.status}: {result.message}")
    return ranges_at(lp, result, solves.deadline)


def is_optimal_for(lp: LinearProgram, result: Result) -> bool:
    """As nearly as it was for the LP that it came from."""
    if result.status != Status.OPTIMAL or result.x is None or result.y is None:
        return False
    if (len(result.y), len(result.x)) != lp.shape:
        return False
    with np.errstate(all="ignore"):
        checker = Checker(lp)
        y = result.y if lp.sense == "min" else -result.y
        if (checker.within_bounds(result.x) != result.x).any() or (checker.with_valid_signs(y) != y).any():
            return False
        errors = checker.errors(result.x, y)
        if errors.worst <= Options.tol:
            return True
        # The LP that a vertex is judged on, if it fails on the LP as it stands.
        model = checker.model.nearest_rows(result.x)[0]
        if result.basis is not None:
            model = with_basic_columns_free(model, _codes(result)[: len(result.x)])
        error = min(errors.worst, max(errors.primal, Checker(model).errors(result.x, y).worst))
    return error <= max(Options.tol, 2 * max(result.primal_residual, result.dual_residual, result.gap))


def _codes(result: Result) -> Codes:
    assert result.basis is not None
    code_of = {name: code for code, name in enumerate(NAMES)}
    return np.fromiter(map(code_of.__getitem__, result.basis.columns + result.basis.rows), np.intp)


def _is_at_its_basis(lp: LinearProgram, result: Result) -> bool:
    """After an edit to the LP, a point can stay optimal and yet no longer be at the limits that fixed it."""
    if result.basis is None or result.x is None:
        return False
    codes, x = _codes(result), result.x
    lower, upper = np.concatenate([lp.lower, lp.row_lower]), np.concatenate([lp.upper, lp.row_upper])
    limits = np.where(codes == LOWER, lower, np.where(codes == UPPER, upper, 0.0))
    values, sizes = np.concatenate([x, lp.A @ x]), np.concatenate([abs(x), abs(lp.A) @ abs(x)])
    return bool((abs(values - limits) <= 1e-7 * (1 + sizes))[codes != BASIC].all())


class _Steps:
    """How far each of some quantities can fall and rise."""

    def __init__(self, fall: Vector, rise: Vector) -> None:
        self.fall, self.rise = fall, rise


@np.errstate(all="ignore")
def ranges_at(lp: LinearProgram, result: Result, deadline: Deadline) -> Ranges:
    """For a result that is known to be at an optimal basis of this LP."""
    assert result.x is not None and result.y is not None and result.basis is not None
    sign = 1.0 if lp.sense == "min" else -1.0
    deadline.check()
    system, codes = SlackForm(GeneralForm.of(lp)), _codes(result)
    n, is_basic, is_fixed = system.n, codes == BASIC, system.lower == system.upper
    deadline.check()
    primal_rooms, dual_rooms = _rooms(system, codes, result.x, sign * result.y)
    deadline.check()

    # A nonbasic column's cost moves only its own reduced cost. A limit cannot pass its row's other limit.
    costs = _Steps(*(np.where(is_basic, np.inf, room) for room in (dual_rooms.fall, dual_rooms.rise)))
    width = np.where(is_fixed, np.inf, system.upper - system.lower)
    limits = _Steps(np.where(codes == UPPER, width, np.inf), np.where(codes == LOWER, width, np.inf))
    simplex, basic = Simplex(system.scaled, deadline.clock()), where(is_basic)
    simplex.lu.factor(basic)
    if not np.array_equal(simplex.lu.basic(), basic):
        raise _SingularBasisError("ranges need an optimal basis, and the one that was found is singular")
    columns, rows = where(is_basic[:n]), n + where(~is_basic[n:])
    # A basic column's cost rises as if its reduced cost fell.
    costs.rise[columns], costs.fall[columns] = simplex.reach(columns, dual_rooms.fall, dual_rooms.rise)
    reach = simplex.reach(rows, primal_rooms.fall, primal_rooms.rise)
    limits.fall[rows], limits.rise[rows] = np.minimum(reach, [limits.fall[rows], limits.rise[rows]])

    # A basic row's nearer limit can come in as far as the activity.
    is_upper = np.where(is_basic, primal_rooms.rise <= primal_rooms.fall, codes == UPPER)
    slack = np.where(is_basic, np.minimum(primal_rooms.fall, primal_rooms.rise), 0.0)
    limits.fall = np.where(is_basic & (is_upper | is_fixed), slack, limits.fall)
    limits.rise = np.where(is_basic & (~is_upper | is_fixed), slack, limits.rise)
    limit = np.where(is_upper[n:], lp.row_upper, lp.row_lower)
    units, is_limited = system.units, np.isfinite(limit)
    cost_fall, cost_rise = [(steps / units)[:n] for steps in (costs.fall, costs.rise)][:: int(sign)]
    y = np.where(is_basic[n:], 0.0, result.y)
    return Ranges(
        objective=result.objective,
        basis=result.basis,
        degenerate=bool((slack[basic] == 0).any()),
        column_names=lp.column_names,
        x=result.x.copy(),
        cost=lp.c.copy(),
        reduced_costs=np.where(is_basic[:n], 0.0, lp.c - y @ lp.A),
        cost_lower=lp.c - cost_fall,
        cost_upper=lp.c + cost_rise,
        row_names=lp.row_names,
        activity=np.where(slack[n:] == 0, limit, lp.A @ result.x),
        slack=(slack * units)[n:],
        limit=np.where(is_limited, limit, np.nan),
        y=y,
        limit_lower=np.where(is_limited, limit - (limits.fall * units)[n:], -np.inf),
        limit_upper=np.where(is_limited, limit + (limits.rise * units)[n:], np.inf),
    )


def _rooms(system: SlackForm, codes: Codes, x: Vector, y: Vector) -> tuple[_Steps, _Steps]:
    """Of each variable within its limits, and of each reduced cost before it takes the wrong sign."""
    v, d = system.scaled_point(x, y)
    sizes, n = abs(system.K), system.n
    v_size = np.concatenate([abs(v[:n]), sizes @ abs(v)]) + _typical(v)
    d_size = abs(system.c) + abs(d[n:]) @ sizes + _typical(system.c)
    primal = _Steps(*(_cleaned(room, v_size) for room in (v - system.lower, system.upper - v)))
    is_fixed, room = system.lower == system.upper, _cleaned(np.where(codes == UPPER, -d, d), d_size)
    is_free = (codes != LOWER) & (codes != UPPER)
    room[is_free] = 0.0
    return primal, _Steps(*(np.where(is_fixed | (codes == side), np.inf, room) for side in (UPPER, LOWER)))


def _typical(values: Vector) -> float:
    return float(np.median(abs(values[values != 0]))) if values.any() else 0.0


def _cleaned(room: Vector, size: Vector) -> Vector:
    return np.where(room > _ROUNDING * size, room, 0.0)
