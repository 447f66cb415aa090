"""The minima of many sparse objectives over one polyhedron, each by a few pivots from the last one's vertex.

An objective costs only as much as its pivots touch. Three things settle many at once:

- A ray shows that every objective which falls along it is unbounded.
- At a vertex, an objective is least if no nonbasic variable can move any of its terms down.
- The sum of all the objectives is minimised first. Where the polyhedron is a lattice, as the prices of a
  network are, that vertex is least for each of them.

K = [A, -I], v = (x, Ax) and d = c - K'y, as in `slack_form.py`.
"""

from __future__ import annotations

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import INF, Bool, Flags, Floats, Int
from ..kernels.sparse import Matrix
from ..kernels.vectors import fill
from .bounded_values import DEFAULT_CANDIDATES, BoundedValues
from .lu import LU, NEGATIVE, NONE, POSITIVE, signs_times
from .simplex import OPTIMAL, REPAIRED, UNBOUNDED, Simplex
from .storage import IndexSet, SparseVector

# With fewer objectives, their sum is not worth minimising.
_LEAST_FOR_A_SUM = 20
# Pricing for the sum is nearly at random. The best candidate would extend one stretch of a chain, for n^2.
_CANDIDATES_FOR_A_SUM = 4
# An objective is priced anew, and its pivots go on, at most this many times.
_MOST_ROUNDS = 20
# A reduced cost can exceed the tolerance and yet be too small to pivot on. A second try, with the objective
# this much smaller, ignores it.
_SECOND_TRY = 1 / 32
# A ray must meet Kv = 0 to this share of its largest entry.
_RAY_RESIDUAL = 1e-11
# An objective is unbounded if it falls along the ray by this share of that entry.
_CLEAR_FALL = 1e-7
# The objective that led to the ray need only fall by this share of its terms.
_OWN_FALL = 1e-10
# What a fresh vertex costs for each nonzero, in the units of `LU.work`.
_WORK_PER_NONZERO = 20
# With no more nonzeros than this, every minimum is read from a fresh vertex.
_SMALL = 3000


@cython.cclass
class Minima(Owner):
    _simplex: Simplex
    _lu: LU
    _primal: BoundedValues
    _dual: BoundedValues
    _most_pivots: Int
    _objectives: Matrix
    _objectives_by_variable: Matrix
    _minimum: Floats
    _is_settled: Flags
    _pivots_at_refresh: Int
    _work_at_refresh: Int
    # Costs that are to be added: gathered by variable, and then packed.
    _gathered: IndexSet
    _cost: Floats
    _packed_costs: SparseVector
    # The last ray, its residual, and each objective's slope along it with the size of its terms.
    _ray: SparseVector
    _ray_rows: IndexSet
    _residual: Floats
    _sloping: IndexSet
    _slope: Floats
    _slope_terms: Floats
    # The ways in which each variable may move from the vertex, and room to find them.
    _signs: Flags
    _signs_by_slot: Flags

    def __init__(self, simplex: Simplex, objectives: Matrix, most_pivots: Int) -> None:
        """The simplex is at a feasible basis, with no costs. Each objective is a column, of size about 1."""
        if objectives.m != simplex.size:
            raise ValueError("the objectives do not fit the LP")
        self._simplex = simplex
        self._lu = simplex.lu
        self._primal = simplex.primal
        self._dual = simplex.dual
        self._dual.tracks_moves = True
        self._most_pivots = most_pivots
        self._objectives = objectives
        self._objectives_by_variable = objectives.transposed()
        self._minimum = self.floats(objectives.n)
        fill(self._minimum, INF, objectives.n)
        self._is_settled = self.flags(objectives.n)
        self._gathered = IndexSet(simplex.size)
        self._cost = self.floats(simplex.size)
        self._packed_costs = SparseVector(simplex.size)
        self._ray = SparseVector(simplex.size)
        self._ray_rows = IndexSet(simplex.lu.m)
        self._residual = self.floats(simplex.lu.m)
        self._sloping = IndexSet(objectives.n)
        self._slope = self.floats(objectives.n)
        self._slope_terms = self.floats(objectives.n)
        self._signs = self.flags(simplex.size)
        self._signs_by_slot = self.flags(simplex.lu.m)

    def values(self) -> Vector:
        """-inf for an objective that is unbounded, and inf for one that is not settled."""
        return to_vector(self._minimum, self._objectives.n)

    def find(self, first: Int, end: Int) -> Bool:
        """For those objectives, in order. Returns False once the pivots fail, which spoils the simplex."""
        if not 0 <= first <= end <= self._objectives.n:
            raise ValueError("there are no such objectives")
        is_sound: Bool = True
        with cython.nogil:
            is_sound = self._refresh()
            if is_sound and self._count_open(first, end) >= _LEAST_FOR_A_SUM:
                self._minimise_sum(first, end)
                is_sound = self._refresh()
            for k in range(first, end):
                if is_sound and not self._is_settled[k]:
                    is_sound = self._minimise(k, 1.0) or (self._refresh() and self._minimise(k, _SECOND_TRY))
        self._lu.check_time()
        return is_sound

    @cython.cfunc
    @cython.nogil
    def _count_open(self, first: Int, end: Int) -> Int:
        count = 0
        for k in range(first, end):
            count += not self._is_settled[k]
        return count

    @cython.cfunc
    @cython.nogil
    def _minimise(self, k: Int, weight: float) -> Bool:
        """Returns whether it is settled. An optimum counts once fresh reduced costs call for no pivot."""
        last_pivot = self._simplex.pivots + self._most_pivots
        for _ in range(_MOST_ROUNDS):
            if self._lu.clock.is_up() or (self._is_refresh_due() and not self._refresh()):
                return False
            if self._is_settled[k]:
                return True
            self._clear_costs()
            self._gather(k, weight)
            self._add_gathered_costs()
            before = self._simplex.pivots
            status = self._simplex.make_primal_pivots(last_pivot)
            if status == UNBOUNDED:
                self._settle_by_ray(k)
                return self._is_settled[k]
            if status != OPTIMAL and status != REPAIRED:
                return False
            if self._simplex.pivots == before:
                self._settle_here(k)
                return True
        return False

    @cython.cfunc
    @cython.nogil
    def _minimise_sum(self, first: Int, end: Int) -> None:
        """It only chooses where to start, so it need not succeed. Unbounded objectives leave the sum."""
        last_pivot = self._simplex.pivots + self._most_pivots
        self._clear_costs()
        for k in range(first, end):
            if not self._is_settled[k]:
                self._gather(k, 1.0)
        self._add_gathered_costs()
        self._dual.candidates = _CANDIDATES_FOR_A_SUM
        while self._simplex.make_primal_pivots(last_pivot) == UNBOUNDED:
            self._settle_by_ray(NONE)
            for place in range(self._sloping.count):
                k = self._sloping.members[place]
                if first <= k < end and self._is_settled[k]:
                    self._gather(k, -1.0)
            if self._gathered.count > 0:
                self._add_gathered_costs()
            else:
                self._dual.value[self._simplex.blocked] = 0.0
        self._dual.candidates = DEFAULT_CANDIDATES

    @cython.cfunc
    @cython.nogil
    def _clear_costs(self) -> None:
        for place in range(self._dual.moved.count):
            j = self._dual.moved.members[place]
            self._dual.value[j] = 0.0
            self._dual.weight[j] = 1.0
        self._dual.moved.clear()

    @cython.cfunc
    @cython.nogil
    def _gather(self, k: Int, weight: float) -> None:
        for place in range(self._objectives.start[k], self._objectives.start[k + 1]):
            j = self._objectives.row[place]
            self._gathered.add(j)
            self._cost[j] += weight * self._objectives.value[place]

    @cython.cfunc
    @cython.nogil
    def _add_gathered_costs(self) -> None:
        """A basic variable's reduced cost must stay zero, so its cost passes to the nonbasic ones."""
        self._packed_costs.count = 0
        for place in range(self._gathered.count):
            j = self._gathered.members[place]
            self._packed_costs.append(j, self._cost[j])
            if not self._lu.is_basic(j):
                self._dual.add_to(j, self._cost[j])
            self._cost[j] = 0.0
        self._gathered.clear()
        self._lu.find_sum_of_rows(self._packed_costs)
        for place in range(self._lu.rates.count):
            self._dual.add_to(self._lu.rates.index[place], -self._lu.rates.value[place])

    @cython.cfunc
    @cython.nogil
    def _settle_here(self, k: Int) -> None:
        value = 0.0
        for place in range(self._objectives.start[k], self._objectives.start[k + 1]):
            value += self._objectives.value[place] * self._primal.value[self._objectives.row[place]]
        self._minimum[k] = value
        self._is_settled[k] = True

    @cython.cfunc
    @cython.nogil
    def _settle_by_ray(self, own: Int) -> None:
        """After UNBOUNDED, for objective `own` or for NONE. `_sloping` gets the open ones that it touches."""
        self._sloping.clear()
        size = self._take_ray()
        if self._ray_residual() > _RAY_RESIDUAL * size:
            return
        by_variable = self._objectives_by_variable.start
        for place in range(self._ray.count):
            j = self._ray.index[place]
            for entry in range(by_variable[j], by_variable[j + 1]):
                k = self._objectives_by_variable.row[entry]
                if not self._is_settled[k]:
                    term = self._objectives_by_variable.value[entry] * self._ray.value[place]
                    self._sloping.add(k)
                    self._slope[k] += term
                    self._slope_terms[k] += abs(term)
        for place in range(self._sloping.count):
            k = self._sloping.members[place]
            least_fall = _OWN_FALL * self._slope_terms[k] + (0.0 if k == own else _CLEAR_FALL * size)
            if self._slope[k] < -least_fall:
                self._minimum[k] = -INF
                self._is_settled[k] = True
            self._slope[k] = 0.0
            self._slope_terms[k] = 0.0

    @cython.cfunc
    @cython.nogil
    def _take_ray(self) -> float:
        """The blocked column, less the tiny rates towards finite limits. Returns its largest entry's size."""
        entering = self._simplex.blocked
        direction = 1.0 if self._dual.value[entering] < 0 else -1.0
        size = 1.0
        self._ray.count = 0
        self._ray.append(entering, direction)
        for place in range(self._lu.rates.count):
            j = self._lu.rates.index[place]
            rate = direction * self._lu.rates.value[place]
            if self._primal.room(j, rate) == INF:
                self._ray.append(j, rate)
                size = max(size, abs(rate))
        return size

    @cython.cfunc
    @cython.nogil
    def _ray_residual(self) -> float:
        """The infinity norm of K times the ray."""
        start = self._lu.K.start
        for place in range(self._ray.count):
            j = self._ray.index[place]
            for entry in range(start[j], start[j + 1]):
                i = self._lu.K.row[entry]
                self._ray_rows.add(i)
                self._residual[i] += self._lu.K.value[entry] * self._ray.value[place]
        norm = 0.0
        for place in range(self._ray_rows.count):
            i = self._ray_rows.members[place]
            norm = max(norm, abs(self._residual[i]))
            self._residual[i] = 0.0
        self._ray_rows.clear()
        return norm

    @cython.cfunc
    @cython.nogil
    def _is_refresh_due(self) -> Bool:
        """Once the work since the last has cost as much, so that refreshing at most doubles the time."""
        if self._simplex.pivots == self._pivots_at_refresh:
            return False
        nonzeros = self._lu.K.nonzeros() + self._objectives.nonzeros()
        cost = self._lu.factor_work() + _WORK_PER_NONZERO * nonzeros
        return nonzeros <= _SMALL or self._lu.work - self._work_at_refresh > cost

    @cython.cfunc
    @cython.nogil
    def _refresh(self) -> Bool:
        """Solve for the vertex anew, and settle what is least there. Returns whether it is feasible."""
        if self._lu.updates > 0:
            self._lu.refactor()
        if self._simplex.run(self._simplex.pivots + self._most_pivots) != OPTIMAL:
            return False
        if self._lu.updates == 0:
            self._settle_by_signs()
        self._pivots_at_refresh = self._simplex.pivots
        self._work_at_refresh = self._lu.work
        return True

    @cython.cfunc
    @cython.nogil
    def _settle_by_signs(self) -> None:
        signs = self._signs
        for j in range(self._simplex.size):
            can_rise = self._primal.value[j] < self._primal.upper[j]
            can_fall = self._primal.value[j] > self._primal.lower[j]
            signs[j] = POSITIVE * can_rise + NEGATIVE * can_fall
        self._lu.spread_signs(signs, self._signs_by_slot)
        for k in range(self._objectives.n):
            if not self._is_settled[k] and not self._may_fall(k):
                self._settle_here(k)

    @cython.cfunc
    @cython.nogil
    def _may_fall(self, k: Int) -> Bool:
        for place in range(self._objectives.start[k], self._objectives.start[k + 1]):
            j = self._objectives.row[place]
            coefficient = self._objectives.value[place]
            has_room = self._primal.room(j, -coefficient) > 0
            if has_room and signs_times(self._signs[j], coefficient) & NEGATIVE:
                return True
        return False
