"""Cutting a factorisation and its solves into tasks for a team. The cut depends on the pattern alone.

Subtrees of the elimination tree are independent, and small ones are packed into bundles of about equal cost.
The supernodes above them are the top of the tree. Costs are in the units of `costs.py`.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import Bool, Floats, Int, Ints, Longs
from ..kernels.outer import TILE_ROWS
from ..kernels.vectors import sort_by, total
from .symbolic import Structure

#: The kinds of task, with what their range counts. A run does whole supernodes of `sequence`. The others do
#: part of one supernode: they form some columns, sum some updates in a panel of their own, or finish rows.
RUN = 0
ASSEMBLY = 1
PARTIAL_SUM = 2
ROWS = 3

# A cheaper factorisation is one run. Others have about this many bundles, within these bounds on their cost.
_LEAST_DIVIDED_COST = 1.5e6
_BUNDLES = 64
_LEAST_TASK_COST = 1e5
_GREATEST_TASK_COST = 2e8  # the clock is read between tasks
# A tall panel is cut into blocks of at most this many rows, which stay in the cache while they are updated.
_BLOCK_ROWS = 24 * TILE_ROWS
_TALL_PANEL = 36 * TILE_ROWS
# A partial sum must cost this much for each cell of its panel, to repay the panel's memory.
_PARTIAL_SUM_COST_PER_CELL = 200.0
# The costs of beginning an update, of scattering one of its entries, and of a multiplication in a tile.
_UPDATE_COST = 80.0
_SCATTER_COST = 1.0
_TILE_COST = 0.14


@cython.cclass
class Bundles(Owner):
    """`sequence` has the supernodes in order: bundle b's from start[b], and the top's from start[count]."""

    count: Int
    start: Ints
    sequence: Ints
    #: For each supernode, its bundle, or `count` in the top.
    bundle_of: Ints

    @cython.cfunc
    def pack(self, structure: Structure, costs: Floats, limit: float) -> None:
        """A supernode is in the top if its subtree costs more than the limit."""
        scratch = Owner()
        supernodes = structure.count
        subtree_costs = scratch.floats(supernodes)
        for s in range(supernodes):
            subtree_costs[s] += costs[s]
            if structure.parent(s) >= 0:
                subtree_costs[structure.parent(s)] += subtree_costs[s]

        # From the root down, so bundles are at first numbered backwards, from 1.
        self.bundle_of = self.ints(supernodes)
        self.count = 0
        room = 0.0
        for s in reversed(range(supernodes)):
            parent = structure.parent(s)
            if parent >= 0 and self.bundle_of[parent]:
                self.bundle_of[s] = self.bundle_of[parent]
            elif subtree_costs[s] <= limit:
                if room <= 0.5 * subtree_costs[s]:
                    self.count += 1
                    room = limit
                room -= subtree_costs[s]
                self.bundle_of[s] = self.count

        self.start = self.ints(self.count + 2)
        for s in range(supernodes):
            self.bundle_of[s] = self.count - self.bundle_of[s]
            self.start[self.bundle_of[s] + 1] += 1
        filled = scratch.ints(self.count + 1)
        for b in range(self.count + 1):
            filled[b] = self.start[b]
            self.start[b + 1] += self.start[b]
        self.sequence = self.ints(supernodes)
        for s in range(supernodes):
            self.sequence[filled[self.bundle_of[s]]] = s
            filled[self.bundle_of[s]] += 1


@cython.cclass
class Schedule(Owner):
    """The tasks of a factorisation, each after all that it waits for."""

    count: Int
    #: The first tasks are this many independent runs.
    bundles: Int
    kind: Ints
    first: Ints
    end: Ints
    #: For a task that is no run: its supernode, and the first of that one's assemblies.
    supernode: Ints
    first_assembly: Ints
    #: For a partial sum, where its panel begins among the cells of all of them.
    offset: Longs
    partial_cells: Int
    sequence: Ints
    #: For each supernode, its run, or the task for its first rows. Those for its other rows follow that one,
    #: and its partial sums come just before it.
    task_of: Ints

    _structure: Structure
    _limit: float

    @cython.cfunc
    def plan(self, structure: Structure, column_costs: Floats) -> None:
        """`column_costs` are those of forming each column."""
        self._structure = structure
        self.count = 0
        self.bundles = 0
        self.partial_cells = 0
        self.task_of = self.ints(structure.count)
        scratch = Owner()
        costs = scratch.floats(structure.count)
        for s in range(structure.count):
            costs[s] = self._own_cost(s, column_costs) + self._updates_cost(s)
        whole_cost = total(costs, structure.count)

        if whole_cost < _LEAST_DIVIDED_COST:
            self._allocate(1)
            self.sequence = self.ints(structure.count)
            for s in range(structure.count):
                self.sequence[s] = s
            self._add_run(0, structure.count)
            return

        self._limit = min(max(whole_cost / _BUNDLES, _LEAST_TASK_COST), _GREATEST_TASK_COST)
        bundles = Bundles()
        bundles.pack(structure, costs, self._limit)
        self.sequence = self.ints(structure.count)
        for k in range(structure.count):
            self.sequence[k] = bundles.sequence[k]
        top_start: Int = bundles.start[bundles.count]
        most_tasks: Int = bundles.count + cython.cast(Int, 2 * whole_cost / self._limit)
        for k in range(top_start, structure.count):
            most_tasks += 4 + structure.height(self.sequence[k]) // _BLOCK_ROWS
        self._allocate(most_tasks)
        self.bundles = bundles.count
        for b in range(bundles.count):
            self._add_run(bundles.start[b], bundles.start[b + 1])
        self._add_top(top_start, costs, column_costs)

    @cython.cfunc
    def _add_top(self, top_start: Int, costs: Floats, column_costs: Floats) -> None:
        """Supernodes that are furthest from a root go first, so that separate branches advance together."""
        structure = self._structure
        sequence = self.sequence
        scratch = Owner()
        children = scratch.ints(structure.count)
        priority = scratch.floats(structure.count)  # the cost of the path to the root, negated
        for k in reversed(range(top_start, structure.count)):
            s = sequence[k]
            priority[s] = -costs[s]
            if structure.parent(s) >= 0:
                priority[s] += priority[structure.parent(s)]
                children[structure.parent(s)] += 1

        # A chain of cheap supernodes is one run, which its first one leads.
        leaders = scratch.ints(structure.count - top_start)
        run_start = scratch.ints(structure.count)
        run_end = scratch.ints(structure.count)
        runs = 0
        run_cost = 0.0
        for k in range(top_start, structure.count):
            s = sequence[k]
            run_cost += costs[s]
            is_link = runs > 0 and children[s] == 1 and structure.parent(sequence[k - 1]) == s
            if not is_link or run_cost > _LEAST_TASK_COST:
                leaders[runs] = s
                runs += 1
                run_start[s] = k
                run_cost = costs[s]
            run_end[leaders[runs - 1]] = k + 1
        sort_by(priority, leaders, runs)

        # Assembly waits for nothing, so it fills the time while the last bundles end.
        first_assembly = scratch.ints(runs)
        for k in range(runs):
            s = leaders[k]
            first_assembly[k] = self.count
            if self._is_divided(s, costs[s]):
                self._add_assemblies(s, column_costs)
        for k in range(runs):
            s = leaders[k]
            if not self._is_divided(s, costs[s]):
                self._add_run(run_start[s], run_end[s])
                continue
            self._add_divided(s)
            for task in range(self.task_of[s], self.count):
                self.first_assembly[task] = first_assembly[k]

    @cython.cfunc
    def _is_divided(self, s: Int, cost: float) -> Bool:
        return cost > self._limit or (cost > _LEAST_TASK_COST and self._structure.height(s) > _TALL_PANEL)

    @cython.cfunc
    def _add_assemblies(self, s: Int, column_costs: Floats) -> None:
        first: Int = self._structure.first[s]
        end: Int = self._structure.first[s + 1]
        cost = 0.0
        for j in range(first, end):
            cost += column_costs[j]
            if cost > self._limit or j + 1 == end:
                self._add_task(ASSEMBLY, s, first, j + 1)
                first = j + 1
                cost = 0.0

    @cython.cfunc
    def _add_divided(self, s: Int) -> None:
        """A tall panel is divided by rows, and a short one by its updates."""
        width = self._structure.width(s)
        height = self._structure.height(s)
        if height <= _TALL_PANEL:
            self._add_partial_sums(s, width * height)
            self.task_of[s] = self.count
            self._add_task(ROWS, s, 0, height)
            return
        # The diagonal block is a task by itself, since all the others wait for it.
        self.task_of[s] = self.count
        self._add_task(ROWS, s, 0, width)
        tiles = (height - width + TILE_ROWS - 1) // TILE_ROWS
        blocks = (height - width + _BLOCK_ROWS - 1) // _BLOCK_ROWS
        for block in range(blocks):
            top = width + tiles * block // blocks * TILE_ROWS
            bottom = width + tiles * (block + 1) // blocks * TILE_ROWS
            self._add_task(ROWS, s, top, min(bottom, height))

    @cython.cfunc
    def _add_partial_sums(self, s: Int, cells: Int) -> None:
        least_cost = max(self._limit / 2, _PARTIAL_SUM_COST_PER_CELL * cells)
        if self._updates_cost(s) < 2 * least_cost:
            return
        first: Int = self._structure.update_start[s]
        end: Int = self._structure.update_start[s + 1]
        cost = 0.0
        for update in range(first, end):
            cost += self._update_cost(update)
            if cost > least_cost or update + 1 == end:
                self.offset[self.count] = self.partial_cells
                self.partial_cells += cells
                self._add_task(PARTIAL_SUM, s, first, update + 1)
                first = update + 1
                cost = 0.0

    @cython.cfunc
    def _add_run(self, first: Int, end: Int) -> None:
        for k in range(first, end):
            self.task_of[self.sequence[k]] = self.count
        self._add_task(RUN, -1, first, end)

    @cython.cfunc
    def _add_task(self, kind: Int, s: Int, first: Int, end: Int) -> None:
        self.kind[self.count] = kind
        self.supernode[self.count] = s
        self.first[self.count] = first
        self.end[self.count] = end
        self.count += 1

    @cython.cfunc
    def _allocate(self, tasks: Int) -> None:
        self.kind = self.ints(tasks)
        self.first = self.ints(tasks)
        self.end = self.ints(tasks)
        self.supernode = self.ints(tasks)
        self.first_assembly = self.ints(tasks)
        self.offset = self.longs(tasks)

    @cython.cfunc
    @cython.nogil
    def _own_cost(self, s: Int, column_costs: Floats) -> float:
        """Of forming the panel, and of factoring it."""
        width = self._structure.width(s)
        cost = _UPDATE_COST + self._structure.height(s) * width * (2 * _SCATTER_COST + _TILE_COST * width / 2)
        for j in range(self._structure.first[s], self._structure.first[s + 1]):
            cost += column_costs[j]
        return cost

    @cython.cfunc
    @cython.nogil
    def _updates_cost(self, s: Int) -> float:
        cost = 0.0
        for update in range(self._structure.update_start[s], self._structure.update_start[s + 1]):
            cost += self._update_cost(update)
        return cost

    @cython.cfunc
    @cython.nogil
    def _update_cost(self, update: Int) -> float:
        source = self._structure.update_source[update]
        columns = self._structure.update_columns[update]
        rows = self._structure.height(source) - self._structure.update_row[update]
        entries = columns * (rows - 0.5 * columns)
        return _UPDATE_COST + entries * (_SCATTER_COST + _TILE_COST * self._structure.width(source))
