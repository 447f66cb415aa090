"""Tests each member of a conflict by moving its limit, with parametric dual pivots.

One limit, the goal, is left out, and the simplex is at the least violation of it. Its reduced costs are then
the weights of a conflict. A member's limit is eased until one of two things happens:

- The goal is met. The point is the member's witness, and the limit is moved back.
- The member's weight falls to zero. The others conflict without it, and it is dropped.

A test costs only as much as its pivots touch.
"""

from __future__ import annotations

import cython

from ...kernels.arrays import Indices, Vector
from ...kernels.buffers import Owner, to_vector
from ...kernels.native import INF, Bool, Floats, Int
from ...vertex.bounded_values import NOTHING, TARGET, BoundedValues
from ...vertex.lu import LU
from ...vertex.simplex import OPTIMAL, Simplex
from .rotation import CheckedPoint, Rotation

#: In `needed_from`, a member that was dropped.
DROPPED = -1.0

# How easing a limit ends.
_WITNESS = 0
_NO_WEIGHT = 1
_FAILED = 2
_MOST_FAILURES = 10
# The goal is met when this share of its first violation is left.
_MET = 1e-9
# The point is solved for anew after this much work for each nonzero, in the units of `LU.work`.
_WORK_PER_NONZERO = 100


@cython.cclass
class MemberTests(Owner):
    _simplex: Simplex
    _lu: LU
    _primal: BoundedValues
    _dual: BoundedValues
    _point: CheckedPoint
    _rotation: Rotation
    _needed_from: Floats
    _most_pivots: Int
    _goal: Int
    _goal_value: float
    _met_within: float
    _depth: float
    # The least depth at which the point's violations, but for the goal's, are negligible.
    _point_depth: float
    _work_at_refresh: Int

    def __init__(
        self, simplex: Simplex, point: CheckedPoint, needed_from: Vector, goal: Int, most_pivots: Int
    ) -> None:
        """The simplex has minimised a cost of 1 or -1 on the goal. `needed_from` is as for `Rotation`."""
        if not 0 <= goal < simplex.size:
            raise ValueError("the goal is not in the LP")
        self._simplex = simplex
        self._lu = simplex.lu
        self._primal = simplex.primal
        self._primal.tracks_moves = True
        self._dual = simplex.dual
        self._point = point
        self._rotation = Rotation(point, simplex.lu, needed_from)
        self._needed_from = self._rotation.needed_from
        self._most_pivots = most_pivots
        self._goal = goal
        self._goal_value = point.lower[goal] if simplex.c[goal] < 0 else point.upper[goal]
        self._met_within = _MET * self._violation()
        self._primal.lower[goal] = -INF
        self._primal.upper[goal] = INF

    def needed_from(self) -> Vector:
        return to_vector(self._needed_from, self._simplex.size)

    def run(self, members: Indices, depth: float) -> Bool:
        """In that order, for a conflict of that depth. Returns whether the simplex ends at an optimum."""
        owner = Owner()
        count: Int = len(members)
        order = owner.ints_from(members, count, self._simplex.size)
        failures: Int = 0
        is_sound: Bool = True
        self._depth = depth
        with cython.nogil:
            is_sound = self._refresh()
            if is_sound and self._needed_from[self._goal] == INF:
                self._accept(self._goal, self._point_depth)
            for place in range(count):
                if not is_sound or failures > _MOST_FAILURES or self._lu.clock.is_up():
                    break
                if self._needed_from[order[place]] != INF or order[place] == self._goal:
                    continue
                has_failed = not self._test(order[place])
                failures += has_failed
                if has_failed or self._is_refresh_due():
                    is_sound = self._refresh()
            is_sound = is_sound and self._refresh()
        self._lu.check_time()
        return is_sound

    @cython.cfunc
    @cython.nogil
    def _test(self, k: Int) -> Bool:
        """Returns False if the pivots failed. The member then stays, with no witness."""
        home = self._primal.value[k]
        outcome = self._ease(k)
        if outcome == _NO_WEIGHT:
            self._drop(k)
        elif outcome == _WITNESS:
            changes = self._point.follow(self._primal, k)
            self._accept(k, max(self._point_depth, changes, self._point.least_depth(self._goal)))
            if not self._move_back(k, home):
                return False
        else:
            return False
        self._point_depth = max(self._point_depth, self._point.follow(self._primal, self._goal))
        return True

    @cython.cfunc
    @cython.nogil
    def _ease(self, k: Int) -> Int:
        """k stays nonbasic as it leaves its limit, and its reduced cost keeps its sign."""
        d = self._dual.value
        self._dual.lower[k] = 0.0 if d[k] > 0 else -INF
        self._dual.upper[k] = INF if d[k] > 0 else 0.0
        for _ in range(self._most_pivots):
            if self._lu.is_basic(k) or abs(d[k]) <= self._dual.tol[k]:
                return _NO_WEIGHT
            move = -self._violation() / d[k]
            blocking = self._push(k, self._primal.value[k] + move)
            if blocking == TARGET or self._violation() <= self._met_within:
                return _WITNESS
            if not self._pivot_out(blocking, move):
                return _FAILED
        return _FAILED

    @cython.cfunc
    @cython.nogil
    def _move_back(self, k: Int, home: float) -> Bool:
        self._dual.lower[k] = -INF  # so that it cannot enter the basis
        self._dual.upper[k] = INF
        for _ in range(self._most_pivots):
            move = home - self._primal.value[k]
            blocking = self._push(k, home)
            if blocking == TARGET:
                self._simplex.set_dual_limits(k)
                return True
            if not self._pivot_out(blocking, move):
                return False
        return False

    @cython.cfunc
    @cython.nogil
    def _push(self, k: Int, target: float) -> Int:
        self._lu.find_column(k)
        return self._primal.push(k, self._lu.rates, target)

    @cython.cfunc
    @cython.nogil
    def _pivot_out(self, blocking: Int, move: float) -> Bool:
        """A dual pivot, on the variable that has just ended that move."""
        if blocking == NOTHING or self._lu.clock.is_up():
            return False
        is_at_upper = self._primal.blocking_rate * move > 0
        self._lu.find_row(blocking)
        entering = self._dual.push(blocking, self._lu.rates, -INF if is_at_upper else INF)
        if entering == NOTHING:
            return False
        repairs = self._lu.repairs
        self._simplex.exchange(blocking, entering, self._dual.blocking_rate)
        return self._lu.repairs == repairs

    @cython.cfunc
    @cython.nogil
    def _violation(self) -> float:
        """Of the goal."""
        return self._simplex.c[self._goal] * (self._primal.value[self._goal] - self._goal_value)

    @cython.cfunc
    @cython.nogil
    def _accept(self, k: Int, depth: float) -> None:
        self._needed_from[k] = depth
        if depth <= self._depth:
            self._rotation.spread(k, depth)

    @cython.cfunc
    @cython.nogil
    def _drop(self, k: Int) -> None:
        self._needed_from[k] = DROPPED
        self._point.lower[k] = -INF
        self._point.upper[k] = INF
        self._primal.lower[k] = -INF
        self._primal.upper[k] = INF
        self._dual.value[k] = 0.0
        self._simplex.set_dual_limits(k)

    @cython.cfunc
    @cython.nogil
    def _is_refresh_due(self) -> Bool:
        has_drifted = self._point_depth > self._depth
        return (
            has_drifted or self._lu.work - self._work_at_refresh > _WORK_PER_NONZERO * self._lu.K.nonzeros()
        )

    @cython.cfunc
    @cython.nogil
    def _refresh(self) -> Bool:
        """Returns whether the simplex is at an optimum. A member that was left off its limit goes back."""
        status = self._simplex.run(self._simplex.pivots + self._most_pivots)
        self._point_depth = self._point.restart(self._primal, self._goal)
        self._work_at_refresh = self._lu.work
        return status == OPTIMAL
