"""The factor K = L S L', where S is +1 or -1 on each supernode: left-looking (Ng and Peyton, 1993).

Each supernode is formed, updated by the earlier ones in a fixed order, and factored. A pivot that rounding
has made too small, or of the wrong sign, is replaced where it is met.
"""

from __future__ import annotations

import cython

from ..kernels.atomics import address, atomic_exchange, atomic_load
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.dense import add_columns
from ..kernels.native import Bool, Floats, Int, Ints, Longs, int_tail, sqrt, tail
from ..kernels.outer import WIDEST, OuterProducts
from ..kernels.team import CALLER, Team
from ..kernels.vectors import add, fill, scale
from .assembly import NormalMatrix
from .schedule import ASSEMBLY, PARTIAL_SUM, RUN, Schedule
from .symbolic import Structure

# A pivot below its floor becomes this many times the floor, or times its own size if that is more.
_PIVOT_BOOST = 1e3
# A panel is not halved if it has no more columns than this, or no more multiplications than the next.
_NARROW_PANEL = 4
_SMALL_PANEL = 1500
# An update is made one entry at a time if its source has no more columns than this,
_SHALLOW_UPDATE = 2
# and it has no more multiplications than this.
_SMALL_UPDATE = 48


@cython.cclass
class Factor(Owner):
    matrix: NormalMatrix
    structure: Structure
    #: L in the structure's panels, but for its diagonal, whose inverse is kept instead.
    values: Floats
    inverse_diagonal: Floats
    _team: Team
    _clock: Clock
    _schedule: Schedule
    _products: OuterProducts
    _partial_sums: Floats
    #: For each task.
    _is_finished: Longs
    #: One word, which is set once time is up.
    _is_abandoned: Longs
    #: For each thread, where each row of K stands in the supernode that it last mapped.
    _place: Ints
    #: The same for the rows of one update.
    _update_places: Ints
    _ones: Floats
    _minus_ones: Floats

    def __init__(self, matrix: NormalMatrix, team: Team, clock: Clock) -> None:
        structure = matrix.structure
        self.matrix = matrix
        self.structure = structure
        self._team = team
        self._clock = clock
        scratch = Owner()
        column_costs = scratch.floats(structure.n)
        matrix.estimate_costs(column_costs)
        self._schedule = Schedule()
        self._schedule.plan(structure, column_costs)

        threads = team.size if self._schedule.count > 1 else 1
        self.values = self.floats(structure.panel_start[structure.count])
        self.inverse_diagonal = self.floats(structure.n)
        self._products = OuterProducts(threads, structure.tallest, structure.widest)
        self._partial_sums = self.floats(self._schedule.partial_cells)
        self._is_finished = self.longs(self._schedule.count)
        self._is_abandoned = self.longs(1)
        self._place = self.ints(threads * structure.n)
        self._update_places = self.ints(threads * structure.tallest)
        self._ones = self.floats(WIDEST)
        self._minus_ones = self.floats(WIDEST)
        fill(self._ones, 1.0, WIDEST)
        fill(self._minus_ones, -1.0, WIDEST)

    @cython.cfunc
    @cython.nogil
    def compute(self) -> Bool:
        """For the matrix as it was last set. False if the clock has ended it."""
        for task in range(self._schedule.count):
            self._is_finished[task] = 0
        self._is_abandoned[0] = self._clock.has_expired
        self._team.run(self, address(Factor._do_task), self._schedule.bundles, self._schedule.count)
        return not self._is_abandoned[0]

    @cython.cfunc
    @cython.nogil
    def _do_task(self, task: Int, thread: Int) -> None:
        kind = self._schedule.kind[task]
        first = self._schedule.first[task]
        end = self._schedule.end[task]
        s = self._schedule.supernode[task]
        if thread == CALLER and task > 0 and self._clock.is_up():
            atomic_exchange(self._is_abandoned, 0, 1)

        if atomic_load(self._is_abandoned, 0):
            pass  # it still counts as finished, so that no task waits for ever
        elif kind == RUN:
            for k in range(first, end):
                self._do_supernode(self._schedule.sequence[k], thread)
        elif kind == ASSEMBLY:
            self.matrix.assemble(s, first, end, self._panel(s), self._map_rows(s, thread))
        elif kind == PARTIAL_SUM:
            sums = tail(self._partial_sums, self._schedule.offset[task])
            fill(sums, 0.0, self._height(s) * self._width(s))
            self._map_rows(s, thread)
            self._subtract_updates(s, sums, first, end, 0, self._height(s), thread)
        else:
            self._do_rows(task, s, first, end, thread)
        atomic_exchange(self._is_finished, task, 1)

    @cython.cfunc
    @cython.nogil
    def _do_supernode(self, s: Int, thread: Int) -> None:
        panel = self._panel(s)
        height = self._height(s)
        first_update = self.structure.update_start[s]
        end_update = self.structure.update_start[s + 1]
        place = self._map_rows(s, thread)
        self.matrix.assemble(s, self.structure.first[s], self.structure.first[s + 1], panel, place)
        if first_update < end_update:
            self._subtract_updates(s, panel, first_update, end_update, 0, height, thread)
        self._factor_rows(s, 0, height, thread)

    @cython.cfunc
    @cython.nogil
    def _do_rows(self, task: Int, s: Int, top: Int, bottom: Int, thread: Int) -> None:
        """The schedule has s's assemblies in a row, and its partial sums just before this task."""
        panel = self._panel(s)
        assembly: Int = self._schedule.first_assembly[task]
        while self._schedule.kind[assembly] == ASSEMBLY and self._schedule.supernode[assembly] == s:
            self._wait_for(assembly, thread)
            assembly += 1

        first_sum: Int = task
        while self._schedule.kind[first_sum - 1] == PARTIAL_SUM:
            first_sum -= 1
        for partial_sum in range(first_sum, task):
            self._wait_for(partial_sum, thread)
            sums = tail(self._partial_sums, self._schedule.offset[partial_sum])
            add(panel, panel, 1.0, sums, self._height(s) * self._width(s))
        if first_sum == task:
            first_update = self.structure.update_start[s]
            end_update = self.structure.update_start[s + 1]
            self._map_rows(s, thread)
            self._subtract_updates(s, panel, first_update, end_update, top, bottom, thread)

        if top > 0:
            self._wait_for(self._schedule.task_of[s], thread)
        self._factor_rows(s, top, bottom, thread)

    @cython.cfunc
    @cython.nogil
    def _wait_for(self, task: Int, thread: Int) -> None:
        self._team.wait_for(self._is_finished, task, 1, thread)

    @cython.cfunc
    @cython.nogil
    def _wait_for_rows(self, s: Int, top: Int, bottom: Int, thread: Int) -> None:
        """Until those rows of a supernode that has tasks of its own are finished."""
        task: Int = self._schedule.task_of[s]
        while self._schedule.end[task] <= top:
            task += 1
        self._wait_for(task, thread)
        while self._schedule.end[task] < bottom:
            task += 1
            self._wait_for(task, thread)

    @cython.cfunc
    @cython.nogil
    def _height(self, s: Int) -> Int:
        """The structure's own method, here where the compiler can inline it."""
        return self.structure.row_start[s + 1] - self.structure.row_start[s]

    @cython.cfunc
    @cython.nogil
    def _width(self, s: Int) -> Int:
        return self.structure.first[s + 1] - self.structure.first[s]

    @cython.cfunc
    @cython.nogil
    def _panel(self, s: Int) -> Floats:
        return tail(self.values, self.structure.panel_start[s])

    @cython.cfunc
    @cython.nogil
    def _map_rows(self, s: Int, thread: Int) -> Ints:
        """Set the thread's `place` for a supernode, and return it."""
        place = int_tail(self._place, thread * self.structure.n)
        rows = int_tail(self.structure.rows, self.structure.row_start[s])
        for k in range(self._height(s)):
            place[rows[k]] = k
        return place

    @cython.cfunc
    @cython.nogil
    def _subtract_updates(
        self, s: Int, target: Floats, first: Int, end: Int, top: Int, bottom: Int, thread: Int
    ) -> None:
        """Subtract earlier supernodes' terms of L S L' from the rows top to bottom of a panel of s."""
        height = self._height(s)
        own_rows = int_tail(self.structure.rows, self.structure.row_start[s])
        place = int_tail(self._place, thread * self.structure.n)
        update_places = int_tail(self._update_places, thread * self.structure.tallest)
        ready_task: Int = self._schedule.task_of[s]
        for update in range(first, end):
            # The source's panel is L, from its first row that is a column of s. It has `depth` columns.
            source = self.structure.update_source[update]
            offset = self.structure.update_row[update]
            columns: Int = self.structure.update_columns[update]
            rows = int_tail(self.structure.rows, self.structure.row_start[source] + offset)
            L = tail(self._panel(source), offset)
            stride = self._height(source)
            depth = self._width(source)

            # Its rows from low to high lie between top and bottom.
            low: Int = 0
            high: Int = stride - offset
            if bottom < height:
                high = _count_below(rows, high, own_rows[bottom])
            if top > 0:
                low = _count_below(rows, high, own_rows[top])
            if low == high:
                continue

            task = self._schedule.task_of[source]
            if task != ready_task and task != self._schedule.task_of[s]:
                if self._schedule.kind[task] == RUN:
                    self._wait_for(task, thread)
                    ready_task = task
                else:
                    self._wait_for_rows(source, offset, offset + columns, thread)
                    self._wait_for_rows(source, offset + low, offset + high, thread)

            weights = self._ones if self.structure.is_negative[source] else self._minus_ones
            if depth <= _SHALLOW_UPDATE and depth * columns * (high - low) <= _SMALL_UPDATE:
                for k in range(depth):
                    _add_outer(
                        target, height, place, rows, tail(L, k * stride), weights[k], columns, low, high
                    )
                continue
            for a in range(min(columns, low)):
                update_places[a] = place[rows[a]]
            for b in range(low, high):
                update_places[b] = place[rows[b]]
            self._products.add(
                target, height, update_places, L, stride, weights, depth, columns, low, high, thread
            )

    @cython.cfunc
    @cython.nogil
    def _factor_rows(self, s: Int, top: Int, bottom: Int, thread: Int) -> None:
        """Turn rows of an updated panel into L's. They begin with the diagonal block, or that is done."""
        width = self._width(s)
        if self.structure.is_negative[s]:
            for j in range(width):
                scale(tail(self._panel(s), j * self._height(s) + top), -1.0, bottom - top)
        self._factor_columns(s, 0, width, top, bottom, thread)

    @cython.cfunc
    @cython.nogil
    def _factor_columns(self, s: Int, left: Int, right: Int, top: Int, bottom: Int, thread: Int) -> None:
        """By halves, so that most of the work is in products of matrices."""
        panel = self._panel(s)
        height = self._height(s)
        width = right - left
        if width > _NARROW_PANEL and (bottom - max(top, left)) * width * width > 2 * _SMALL_PANEL:
            middle = left + (width + _NARROW_PANEL) // (2 * _NARROW_PANEL) * _NARROW_PANEL
            self._factor_columns(s, left, middle, top, bottom, thread)
            # The right half loses the left half's outer products. Rows count from `middle`.
            right_half = tail(panel, middle * height + middle)
            left_half = tail(panel, left * height + middle)
            self._products.add(
                target=right_half,
                target_stride=height,
                places=self._products.in_place,
                source=left_half,
                stride=height,
                weights=self._minus_ones,
                depth=middle - left,
                n=right - middle,
                top=max(0, top - middle),
                bottom=bottom - middle,
                thread=thread,
            )
            self._factor_columns(s, middle, right, top, bottom, thread)
            return

        inverse_diagonal = tail(self.inverse_diagonal, self.structure.first[s])
        earlier = tail(panel, left * height)
        for j in range(left, right):
            column = tail(panel, j * height)
            begin = max(top, j)
            if j > left:
                # l_ij -= sum_k l_ik l_jk
                lower = tail(earlier, begin)
                add_columns(
                    tail(column, begin),
                    -1.0,
                    lower,
                    bottom - begin,
                    j - left,
                    height,
                    tail(earlier, j),
                    height,
                )
            if top == 0:
                pivot = column[j]
                floor = self.matrix.pivot_floor[self.structure.first[s] + j]
                if pivot < floor:
                    pivot = _PIVOT_BOOST * max(-pivot, floor)
                inverse_diagonal[j] = 1.0 / sqrt(pivot)
            inverse = inverse_diagonal[j]
            for i in range(max(top, j + 1), bottom):
                column[i] *= inverse


@cython.cfunc
@cython.nogil
def _add_outer(
    target: Floats,
    height: Int,
    place: Ints,
    rows: Ints,
    v: Floats,
    weight: float,
    n: Int,
    low: Int,
    high: Int,
) -> None:
    """target += weight v v', in its first n columns and its rows from low to high."""
    for a in range(n):
        column = tail(target, place[rows[a]] * height)
        multiplier = weight * v[a]
        for b in range(max(a, low), high):
            column[place[rows[b]]] += multiplier * v[b]


@cython.cfunc
@cython.nogil
def _count_below(rows: Ints, count: Int, bound: Int) -> Int:
    """How many of the sorted rows are less than the bound."""
    low: Int = 0
    high: Int = count
    while low < high:
        middle = (low + high) // 2
        if rows[middle] < bound:
            low = middle + 1
        else:
            high = middle
    return low
