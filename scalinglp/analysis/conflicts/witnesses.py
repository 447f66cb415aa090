"""Points that show a conflict's members to be needed: each meets every limit but one member's.

At a vertex of the Farkas system, the weights are the only dependence among the weighted limits. So all but
any one of them can be solved as equations, and one basis serves for every choice. Limits with no weight must
hold too, if they are given or belong to a member. Where one of those is in the way, pivots go round it; and
if they cannot, the prices at which they stop are the weights of a smaller conflict.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from ...kernels.arrays import Mask, Vector, dot, marks, noise, norm_inf, sum_by, where
from ..deadline import Deadline
from ..pivots import PivotError, Pivots
from .limits import Limits
from .rotation import Rotation

# A point may violate a limit by the first share of the conflict's depth, or for rounding by the second.
_NEGLIGIBLE, _MOST_FOR_ROUNDING = 1e-6, 1e-3
_ROUNDING = 1e-15
_MOST_FAILURES = 10


class Witnesses:
    """It works on v = (x, Ax) of the held limits' LP, where each candidate is the limits of one entry."""

    def __init__(
        self, limits: Limits, weights: Vector, held: Mask, candidates: Mask, deadline: Deadline
    ) -> None:
        """`weights` are for the limits, and so are the masks. The other held limits are never dropped."""
        self._lp, self._rows, columns = limits.subsystem(held)
        self._limits, self._deadline = limits, deadline
        m, n = limits.lp.shape
        self._owners = np.append(m + columns, self._rows)
        size, place = len(self._owners), np.zeros(m + n, np.intp)
        place[self._owners] = np.arange(size)
        self._places = place[limits.owner]
        self._lower = np.append(self._lp.lower, self._lp.row_lower)
        self._upper = np.append(self._lp.upper, self._lp.row_upper)
        self._sizes = abs(self._lp.A)
        #: The unit of each entry in which `Limits` has it.
        self._unit = np.ones(size)
        self._unit[self._places[held]] = 1 / abs(limits.factor[held])
        self._ray = sum_by(self._places[held], (weights * limits.factor)[held], size)
        self._is_candidate = marks(self._places[held & candidates], size)
        self._is_held = marks(self._places[held], size)
        self._is_whole = bool((self._ray[self._is_held] != 0).all())
        self._depth = self._depth_of(self._ray)
        #: For each entry, the least depth of a conflict in which its witness counts.
        self._needed_from = np.full(size, np.inf)
        self._costs, self._failures, self.has_shrunk = np.zeros(size), 0, False

    def smaller_ray(self) -> Vector:
        """Unchecked multipliers of the LP's rows."""
        return sum_by(self._rows, self._ray[self._lp.shape[1] :], self._limits.lp.shape[0])

    def needed(self, weights: Vector) -> Mask:
        """The limits that are needed in the conflict with these weights, if that is what the pivots left."""
        support = weights > 0
        if not np.isin(self._limits.owner[support], self._owners[self._is_held]).all():
            return np.zeros(len(weights), bool)
        return support & (self._needed_from[self._places] <= dot(self._limits.h, weights) / weights.sum())

    @cached_property
    def _pivots(self) -> Pivots:
        """At first the weighted limits hold as equations, all but the heaviest member's."""
        ray = self._ray
        v = np.where(ray != 0, self._priced(ray), np.clip(0.0, self._lower, self._upper))
        size = max(self._depth, 1e-4 * norm_inf(v / self._unit))
        return Pivots(self._lp, v, np.append(where(ray == 0), self._heaviest()), size, self._deadline)

    def is_at_a_vertex(self) -> bool:
        """Of the Farkas system. This is for before the search."""
        if np.count_nonzero(self._ray) > self._lp.shape[1] + 1:
            return False
        basic = self._pivots.basic()
        return basic[self._ray[basic] != 0].tolist() == [self._heaviest()]

    def search(self) -> None:
        """Raises PivotError or TimeoutError, and keeps what it found until then."""
        if not self._is_candidate.any():
            return
        violated, ray, pivots = self._heaviest(), self._ray, self._pivots
        if self._is_whole and self.is_at_a_vertex():
            self._accept_steps(pivots.completed(pivots.point()), violated)
            return

        self._rotation = Rotation(self._lp.A, self._lower, self._upper, self._unit, self._is_candidate)
        self._aim_at(violated, ray[violated] > 0)
        while pivots.minimum(self._costs) == np.inf:
            self._release(violated)
            self._shrink_to(pivots.farkas_ray())
            if not self._is_candidate.any():
                return
            violated = self._heaviest()
            self._aim_at(violated, self._ray[violated] > 0)
        self._shrink_to(self._prices())
        self._accept_point(pivots.point(), violated)
        self._walk(violated)

    def _walk(self, violated: int) -> None:
        """Drops each member in turn and satisfies the violated one, so that only the dropped is violated."""
        pivots, members = self._pivots, where(self._is_candidate)
        # Rotation often runs only one way along a chain of n members. In random order, ln n starts cover it.
        for k in members[noise(len(members)).argsort()].tolist():
            if not self._is_candidate[k] or self._needed_from[k] < np.inf or k == violated:
                continue
            self._release(k)
            if not self._reaches_a_minimum():
                pivots.lower[k], pivots.upper[k] = self._lower[k], self._upper[k]
                continue
            v = pivots.point()
            if abs(v[violated] - self._target) > _NEGLIGIBLE * self._depth * self._unit[violated]:
                self._shrink_to(self._prices())
                continue
            pivots.lower[violated], pivots.upper[violated] = self._lower[violated], self._upper[violated]
            violated = k
            self._aim_at(k, v[k] < self._lower[k])
            self._accept_point(v, k)

    def _reaches_a_minimum(self) -> bool:
        with suppress(PivotError):
            if np.isfinite(self._pivots.minimum(self._costs)):
                return True
        self._failures += 1
        if self._failures > _MOST_FAILURES:
            raise PivotError
        return False

    def _aim_at(self, k: int, is_lower: bool) -> None:
        """The entry starts short of its limit on this side, and minimising the costs moves it there."""
        self._target = target = self._lower[k] if is_lower else self._upper[k]
        if np.isinf(target):
            raise PivotError
        self._pivots.lower[k], self._pivots.upper[k] = (-np.inf, target) if is_lower else (target, np.inf)
        self._costs[:] = 0.0
        self._costs[k] = -1.0 if is_lower else 1.0

    def _release(self, places: int | Mask) -> None:
        self._pivots.lower[places], self._pivots.upper[places] = -np.inf, np.inf

    def _prices(self) -> Vector:
        """At a minimum that leaves a limit violated, they are a Farkas ray."""
        return self._pivots.reduced_costs() - self._costs

    def _shrink_to(self, ray: Vector) -> None:
        is_released = (self._pivots.lower == -np.inf) & (self._pivots.upper == np.inf)
        ray = np.where(is_released | np.isinf(self._priced(ray)), 0.0, ray)
        if not (depth := self._depth_of(ray)) > 0:
            raise PivotError
        dropped = self._is_candidate & (ray == 0)
        self._ray, self._depth, self.has_shrunk = ray, depth, self.has_shrunk or bool(dropped.any())
        self._is_candidate[dropped] = self._is_held[dropped] = False
        self._lower[dropped], self._upper[dropped] = -np.inf, np.inf
        self._release(dropped)
        self._rotation.release(where(dropped).tolist())

    def _accept_steps(self, v: Vector, violated: int) -> None:
        """With no other limit in the way, one step off each member satisfies the violated one.

        The steps are checked all at once, in a sum with random factors, whose error is all but sure to be as
        large as any one step's. A batch that fails is halved.
        """
        chosen, shortfall = where(self._is_candidate), v[violated] - self._priced(self._ray)[violated]
        steps = shortfall * self._ray[violated] / self._ray[chosen] * (chosen != violated)
        shares = noise(len(chosen)) * np.where(noise(2 * len(chosen))[1::2] > 1.5, 1.0, -1.0)
        # An inequality can then be met with slack.
        room = np.where(np.isinf(self._lower) | np.isinf(self._upper), self._depth, 0.0)
        lots = [np.arange(len(chosen))]
        while lots:
            self._deadline.check()
            lot = lots.pop()
            step = sum_by(chosen[lot], steps[lot] * (shares[lot] if len(lot) > 1 else 1.0), len(v))
            step[violated] = -dot(self._ray, step) / self._ray[violated]
            wanted = np.where(self._ray != 0, v + step, moved := self._pivots.completed(v + step))
            if (depth := self._least_depth(moved, wanted, wanted, room)) <= self._depth:
                self._needed_from[chosen[lot]] = depth
            elif len(lot) > 1:
                lots += np.array_split(lot, 2)

    def _accept_point(self, v: Vector, violated: int) -> None:
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[violated], upper[violated] = -np.inf, np.inf
        self._needed_from[violated] = depth = self._least_depth(v, lower, upper, 0.0)
        if depth <= self._depth:
            others, largest_change = self._rotation.witnesses(v, violated, self._deadline)
            self._needed_from[others] = depth + _ROUNDING * largest_change / _NEGLIGIBLE

    def _least_depth(self, v: Vector, lower: Vector, upper: Vector, room: Vector | float) -> float:
        """Of a conflict beside which the point's violations are negligible. Ax is computed anew."""
        x = v[: self._lp.shape[1]]
        v, rounding = (
            np.append(x, self._lp.A @ x),
            _ROUNDING * np.append(abs(x), self._sizes @ abs(x)) / self._unit,
        )
        miss = np.maximum(lower - v, v - upper) / self._unit - room
        depths = np.maximum((miss + rounding) / _MOST_FOR_ROUNDING, (miss - 1e3 * rounding) / _NEGLIGIBLE)
        return float(depths.max(initial=0.0, where=self._is_held))

    def _priced(self, ray: Vector) -> Vector:
        return np.where(ray > 0, self._lower, np.where(ray < 0, self._upper, 0.0))

    def _depth_of(self, ray: Vector) -> float:
        """The least violation that the weights force on some limit."""
        return float(np.divide(dot(ray, self._priced(ray)), dot(abs(ray), self._unit)))

    def _heaviest(self) -> int:
        return int((abs(self._ray) * self._unit * self._is_candidate).argmax())
