"""The least weighted move of limits that makes an LP feasible. It is the optimum of the elastic LP

    minimise w'(p + q),   row_lower <= Ax + p - q <= row_upper,   lower <= x <= upper,   0 <= p, q <= caps,

in which p is how far each lower limit falls, and q how far each upper limit rises. A bound that may move is
made a row first. The LP's own objective is then optimised over the elastic LP's optimal face.

Vectors over the limits have the rows and then the columns.
"""

from __future__ import annotations

from copy import copy
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..checks.certificates import Checker
from ..forms.elastic import elastic_lp
from ..forms.general import GeneralForm
from ..kernels.arrays import Indices, Vector, dot, marks, max_by, power_of_two, where
from ..problem import LinearProgram
from ..result import Result, Status
from ..vertex.slack_form import AT_LOWER, AT_UPPER, SlackForm, statuses_of
from .conflicts.find import is_feasible
from .conflicts.limits import limits_of, with_limits
from .solves import Solves, unproved

# At a vertex, a move below this share of its row's terms is rounding error.
_ROUNDING = 1e-13


class NoRepairError(ValueError):
    """Some limits conflict, even when each moves as far as it may."""

    #: As `conflict` gives them, unless that failed.
    conflict: Any = None


class Terms(NamedTuple):
    """On which each limit may move. One that may not has a cap of 0."""

    weights: Vector
    caps: Vector

    @classmethod
    def of(cls, movable: Indices, weights: Vector, caps: Vector) -> Terms:
        """NaN stands for the default: a weight of 1, and no cap. An infinite weight holds a limit still."""
        may_move = marks(movable, len(weights)) & (weights != np.inf)
        weights = np.where(may_move, np.nan_to_num(weights, nan=1.0), 0.0)
        return cls(weights, np.where(may_move, np.where(np.isnan(caps), np.inf, caps), 0.0))


class Moves(NamedTuple):
    total: float
    #: Of each lower limit, and of each upper one.
    fall: Vector
    rise: Vector
    x: Vector
    objective: float
    #: If x is not proved to be the best plan of any least repair, why.
    remark: str = ""


def loosest(lp: LinearProgram, terms: Terms) -> LinearProgram:
    """With each finite limit moved outwards as far as it may."""
    lower, upper = limits_of(lp)
    lower[np.isfinite(lower)] -= terms.caps[np.isfinite(lower)]
    upper[np.isfinite(upper)] += terms.caps[np.isfinite(upper)]
    return with_limits(lp, lower, upper)


def repaired(lp: LinearProgram, moves: Moves) -> LinearProgram:
    """An equation's two limits move together."""
    lower, upper = limits_of(lp)
    is_equation = lower == upper
    lower += np.where(is_equation, moves.rise, 0.0) - moves.fall
    upper += moves.rise - np.where(is_equation, moves.fall, 0.0)
    return with_limits(lp, lower, np.maximum(lower, upper))  # limits that crossed now meet, but for rounding


@np.errstate(all="ignore")
def least_moves(lp: LinearProgram, terms: Terms, solves: Solves) -> Moves | None:
    """None if the LP is feasible."""
    without_costs = copy(lp)
    without_costs.c = np.zeros(lp.shape[1])
    verdict = solves.solve(without_costs)
    if verdict.status == Status.OPTIMAL:
        return None
    if verdict.status == Status.TIME_LIMIT:
        raise unproved("no least repair was proved", verdict)

    elastic = _Elastic(lp, terms)
    least = solves.solve(elastic.lp, vertex=True)
    if least.status == Status.INFEASIBLE:
        raise NoRepairError("no repair exists")
    if least.status != Status.OPTIMAL:
        raise unproved("no least repair was proved", least)
    moves = elastic.moves_at(least, solves.tol)
    if verdict.status != Status.INFEASIBLE and is_feasible(lp, moves.x, solves.tol):
        return None
    return _cheapest(lp, elastic, least, moves, solves) if lp.c.any() else moves


def _cheapest(lp: LinearProgram, elastic: _Elastic, least: Result, moves: Moves, solves: Solves) -> Moves:
    """Of the repairs that are as small as `moves`, the one with the best objective."""
    best = solves.solve(elastic.optimal_face(least), vertex=True)
    if best.status == Status.OPTIMAL:
        cheapest = elastic.moves_at(best, solves.tol)
        if cheapest.total <= moves.total * (1 + solves.tol):
            return cheapest
    # The first repair stands, with the best plan that it allows.
    plan = solves.solve(repaired(lp, moves), vertex=True)
    if plan.status == Status.UNBOUNDED:
        return moves._replace(objective=plan.objective, remark="with these limits the model is unbounded")
    if plan.status != Status.OPTIMAL or plan.x is None:
        return moves._replace(remark=f"the plan is feasible, but was not optimised: {plan.message}")
    if best.status == Status.UNBOUNDED:
        remark = "moves with no weight could improve the objective without end"
    else:
        remark = "another repair that is as small may allow a better plan"
    return moves._replace(x=plan.x, objective=plan.objective, remark=remark)


class _Elastic:
    """The elastic LP. Its columns are x, p and q."""

    def __init__(self, lp: LinearProgram, terms: Terms) -> None:
        m, n = lp.shape
        lower, upper = limits_of(lp)
        if (lower == np.inf).any() or (upper == -np.inf).any():
            raise NoRepairError("no repair exists")
        self._given = lp
        self._terms = terms
        may_move = terms.caps > 0
        is_row = np.arange(m + n) < m

        # Limits that cross may both have to move, so there the upper one gets a row of its own.
        has_row = is_row | may_move
        is_split = may_move & (lower > upper)
        owners = np.append(where(has_row), where(is_split))
        row_lower = np.append(lower[has_row], np.full(np.count_nonzero(is_split), -np.inf))
        row_upper = np.append(np.where(is_split, np.inf, upper)[has_row], upper[is_split])
        rigid = LinearProgram(
            lp.c,
            sp.vstack([lp.A, sp.eye_array(n)], format="csr")[owners],
            row_lower=row_lower,
            row_upper=row_upper,
            lower=np.where(may_move[m:], -np.inf, lp.lower),
            upper=np.where(may_move[m:], np.inf, lp.upper),
        )

        falling = where(may_move[owners] & (row_lower > -np.inf))
        rising = where(may_move[owners] & (row_upper < np.inf))
        rows = np.append(falling, rising)
        #: The limit's row or column, for each entry of p and q.
        self._owners = owners[rows]
        # An elastic variable is in the units of its row's coefficients, and the costs are centred on 1.
        units = power_of_two(max_by(rigid.A.indices, abs(rigid.A.data), len(owners)))[rows]
        costs = terms.weights[self._owners] * units
        if costs.any():
            costs /= power_of_two(np.exp(np.log(costs[costs > 0]).mean()))
        self.lp = elastic_lp(rigid, falling, rising, units, costs)
        self.lp.upper[n:] = terms.caps[self._owners] / units

    def moves_at(self, result: Result, tol: float) -> Moves:
        """They are read off x, so that it meets the new limits."""
        assert result.x is not None
        lp = self._given
        m, n = lp.shape
        x = result.x[:n]
        is_vertex = result.basis is not None
        has_moved = marks(self._owners[result.x[n:] > 0] if is_vertex else self._owners, m + n)
        caps = np.where(has_moved, self._terms.caps, 0.0)
        lower, upper = limits_of(lp)
        values = np.append(lp.A @ x, x)
        fall = np.clip(lower - values, 0.0, caps)
        rise = np.clip(values - upper, 0.0, caps)

        sizes = np.append(Checker(lp).row_floor + abs(lp.A) @ abs(x), abs(x))
        is_noise = fall + rise <= (_ROUNDING if is_vertex else tol) * sizes
        if not is_noise.all():
            fall[is_noise] = 0.0
            rise[is_noise] = 0.0
        return Moves(dot(self._terms.weights, fall + rise), fall, rise, x, dot(lp.c, x) + lp.offset)

    def optimal_face(self, least: Result) -> LinearProgram:
        """With the given LP's objective. By complementary slackness, each limit with a price is met."""
        assert least.x is not None and least.y is not None
        elastic = self.lp
        n = elastic.shape[1]
        costs = np.append(self._given.c, np.zeros(len(self._owners)))
        A = elastic.A
        lower = np.append(elastic.lower, elastic.row_lower)
        upper = np.append(elastic.upper, elastic.row_upper)
        if least.basis is None:  # the prices are not exact, so a row holds the total down instead
            A = sp.vstack([A, elastic.c[None]])
            lower = np.append(lower, -np.inf)
            upper = np.append(upper, least.objective)
        else:
            system = SlackForm(GeneralForm.of(elastic))
            v, d = system.scaled_point(least.x, least.y)
            has_price = abs(d) > system.rounding_errors(v, d)[1]
            statuses = statuses_of(least.basis)
            upper = np.where(has_price & (statuses == AT_LOWER), lower, upper)
            lower = np.where(has_price & (statuses == AT_UPPER), upper, lower)
        limits: Any = {"row_lower": lower[n:], "row_upper": upper[n:], "lower": lower[:n], "upper": upper[:n]}
        return LinearProgram(costs, A, **limits, sense=self._given.sense)
