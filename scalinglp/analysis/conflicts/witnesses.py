"""Witnesses: points that show a conflict's members to be needed. Each meets every limit but one member's.

At a vertex of the Farkas system, the weights are the only dependence among the weighted limits. So all but
any one of them can be solved as equations, and one basis serves for every choice. Limits with no weight must
hold too, if they are given or belong to a member. Then each member is tested by pivots: see `parametric.py`.

A conflict's depth is the least violation that its weights force on some limit. A witness may violate other
limits by a small share of it.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...kernels.arrays import Indices, Mask, Vector, dot, marks, noise, norm_inf, sum_by, where
from ..deadline import Deadline
from ..pivots import PivotError, Pivots
from .limits import Limits
from .parametric import DROPPED, MemberTests
from .rotation import NEGLIGIBLE_SHARE, ROUNDING, ROUNDING_GROWTH, ROUNDING_SHARE, CheckedPoint

# The pivots' tolerances suit the conflict's depth, or if that is larger, this share of its largest limit.
_LEAST_SIZE = 1e-4
# The middle of the numbers that `noise` gives.
_MIDDLE_OF_NOISE = 1.5


class Witnesses:
    """It works on v = (x, Ax) of the held limits' LP, where each candidate is the limits of one entry.

    `_ray` has a weight for each entry: positive for its lower limit, and negative for its upper one.
    """

    def __init__(
        self, limits: Limits, weights: Vector, held: Mask, candidates: Mask, deadline: Deadline
    ) -> None:
        """`weights` are for the limits, and so are the masks. The other held limits are never dropped."""
        m, n = limits.lp.shape
        self._limits = limits
        self._deadline = deadline
        self._lp, self._rows, columns = limits.subsystem(held)
        self._sizes = abs(self._lp.A)
        self._lower = np.append(self._lp.lower, self._lp.row_lower)
        self._upper = np.append(self._lp.upper, self._lp.row_upper)

        # Each entry's row or column in the whole LP, and each limit's entry.
        self._owners = np.append(m + columns, self._rows)
        size = len(self._owners)
        place_of_owner = np.zeros(m + n, np.intp)
        place_of_owner[self._owners] = np.arange(size)
        self._places = place_of_owner[limits.owner]

        # The unit of each entry in which `Limits` has it.
        self._unit = np.ones(size)
        self._unit[self._places[held]] = 1 / abs(limits.factor[held])
        self._ray = sum_by(self._places[held], (weights * limits.factor)[held], size)
        self._depth = self._depth_of(self._ray)
        self._is_candidate = marks(self._places[held & candidates], size)
        self._is_held = marks(self._places[held], size)
        # For each entry, the least depth of a conflict in which its witness counts.
        self._needed_from = np.full(size, np.inf)
        self.has_shrunk = False

    def smaller_ray(self) -> Vector:
        """Unchecked multipliers of the LP's rows."""
        return sum_by(self._rows, self._ray[self._lp.shape[1] :], self._limits.lp.shape[0])

    def needed(self, weights: Vector) -> Mask:
        """The limits that are needed in the conflict with these weights, if that is what the pivots left."""
        support = weights > 0
        if not np.isin(self._limits.owner[support], self._owners[self._is_held]).all():
            return np.zeros(len(weights), bool)
        depth = dot(self._limits.h, weights) / weights.sum()
        return support & (self._needed_from[self._places] <= depth)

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
        if self._ray[self._is_held].all() and self.is_at_a_vertex():
            violated = self._heaviest()
            # The given weights passed a check with a tolerance, so some may be only noise.
            exact = self._ray[violated] * self._pivots.dependence(violated)
            if (exact * self._ray >= 0).all():
                self._shrink_to(exact)
                self._step_off_each_member(violated)
                return
        self._test_each_member()

    @cached_property
    def _pivots(self) -> Pivots:
        """At first the weighted limits hold as equations, all but the heaviest member's."""
        ray = self._ray
        v = np.where(ray != 0, self._priced_limits(ray), np.clip(0.0, self._lower, self._upper))
        basic = np.append(where(ray == 0), self._heaviest())
        size = max(self._depth, _LEAST_SIZE * norm_inf(v / self._unit))
        return Pivots(self._lp, v, basic, self._deadline, size)

    def _step_off_each_member(self, violated: int) -> None:
        """With no other limit in the way, one step off each member satisfies the violated one.

        The steps are checked all at once, in a sum with random factors, whose error is all but sure to be as
        large as any one step's. A batch that fails is halved.
        """
        ray = self._ray
        v = self._pivots.completed(self._pivots.point())
        members = where(self._is_candidate)
        excess = v[violated] - self._priced_limits(ray)[violated]
        steps = np.where(members == violated, 0.0, excess * ray[violated] / ray[members])
        signs = np.where(noise(2 * len(members))[1::2] > _MIDDLE_OF_NOISE, 1.0, -1.0)
        factors = signs * noise(len(members))
        # An inequality can then be met with slack.
        room = np.where(np.isinf(self._lower) | np.isinf(self._upper), self._depth, 0.0)
        batches = [np.arange(len(members))]
        while batches:
            self._deadline.check()
            batch = batches.pop()
            lengths = steps[batch] * factors[batch] if len(batch) > 1 else steps[batch]
            step = sum_by(members[batch], lengths, len(v))
            step[violated] = -dot(ray, step) / ray[violated]
            moved = self._pivots.completed(v + step)
            depth = self._least_depth(moved, np.where(ray != 0, v + step, moved), room)
            if depth <= self._depth:
                self._needed_from[members[batch]] = depth
            elif len(batch) > 1:
                batches += np.array_split(batch, 2)

    def _least_depth(self, v: Vector, wanted: Vector, room: Vector) -> float:
        """As `CheckedPoint.least_depth`, for misses of the wanted values. Ax is computed anew."""
        x = v[: self._lp.shape[1]]
        miss = abs(np.append(x, self._lp.A @ x) - wanted) / self._unit - room
        rounding = ROUNDING * np.append(abs(x), self._sizes @ abs(x)) / self._unit
        with_rounding = (miss + rounding) / ROUNDING_SHARE
        beyond_rounding = (miss - ROUNDING_GROWTH * rounding) / NEGLIGIBLE_SHARE
        return float(np.maximum(with_rounding, beyond_rounding).max(initial=0.0, where=self._is_held))

    def _test_each_member(self) -> None:
        pivots = self._pivots
        goal = self._widest()
        while (costs := self._least_violation_of(goal)) is None:
            self._shrink_to(pivots.farkas_ray())  # the others conflict without the goal
            if not self._is_candidate.any():
                return
            goal = self._heaviest()
        # At a least violation, the prices are a Farkas ray.
        self._shrink_to(pivots.reduced_costs() - costs)
        self._least_violation_of(goal)

        units = pivots.units
        point = CheckedPoint(
            pivots.simplex.lu.K, self._lower / units, self._upper / units, self._unit / units
        )
        needed_from = np.where(self._is_candidate, np.inf, np.nan)
        tests = MemberTests(pivots.simplex, point, needed_from, goal, pivots.most_pivots)
        if not tests.run(self._in_random_order(), self._depth):
            raise PivotError
        needed_from = tests.needed_from()
        self._drop(needed_from == DROPPED)
        self._shrink_to(pivots.reduced_costs() - costs)
        self._needed_from = np.where(self._is_candidate, needed_from, np.inf)

    def _in_random_order(self) -> Indices:
        """Rotation often runs only one way along a chain of n members. Then ln n random starts cover it."""
        members = where(self._is_candidate)
        return members[noise(len(members)).argsort()]

    def _least_violation_of(self, goal: int) -> Vector | None:
        """Pivot to it, under the other limits. Returns the costs that do so, or None if those conflict."""
        pivots = self._pivots
        pivots.lower = self._lower.copy()
        pivots.upper = self._upper.copy()
        pivots.lower[goal] = -np.inf
        pivots.upper[goal] = np.inf
        costs = np.zeros(len(self._ray))
        costs[goal] = -np.sign(self._ray[goal])
        if not costs[goal]:
            raise PivotError
        return None if pivots.minimum(costs) == np.inf else costs

    def _shrink_to(self, ray: Vector) -> None:
        ray = np.where(np.isinf(self._priced_limits(ray)), 0.0, ray)
        depth = self._depth_of(ray)
        if not depth > 0:
            raise PivotError
        self._ray = ray
        self._depth = depth
        self._drop(self._is_candidate & (ray == 0))

    def _drop(self, entries: Mask) -> None:
        self.has_shrunk |= bool(entries.any())
        self._is_candidate[entries] = False
        self._is_held[entries] = False
        self._lower[entries] = -np.inf
        self._upper[entries] = np.inf

    def _priced_limits(self, ray: Vector) -> Vector:
        return np.where(ray > 0, self._lower, np.where(ray < 0, self._upper, 0.0))

    def _depth_of(self, ray: Vector) -> float:
        return float(np.divide(dot(ray, self._priced_limits(ray)), dot(abs(ray), self._unit)))

    def _heaviest(self) -> int:
        """The candidate with the greatest weight."""
        return int((abs(self._ray) * self._unit * self._is_candidate).argmax())

    def _widest(self) -> int:
        """The entry whose weight reaches most columns. Without it, the rest tends to fall into parts."""
        m, n = self._lp.shape
        lengths = np.append(np.ones(n), np.bincount(self._lp.A.indices, minlength=m))
        return int((abs(self._ray) * self._unit * lengths).argmax())
