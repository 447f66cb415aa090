"""The least and the greatest value of each entry of Gz over a region's steps z, with few solves.

Each of those ends is the minimum of g'z, where g is a row of G or its negative. It needs no solve if

- g'z does not change along the region's directions;
- another row changes in proportion, so that one step serves both; or
- a step that is already known reaches the least value that the columns' bounds allow.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...kernels.arrays import Indices, Vector, sum_by
from ...linalg.resources import AnalysisCache
from ...problem import LinearProgram
from ...result import MESSAGES, Result, Status
from ..shared_solves import SharedSolves
from .region import Region

# A rate below this share of its terms is rounding error.
_ROUNDING = 1e-12
# Rows whose normalised rates agree to this many decimals change in proportion.
_DECIMALS = 12
# A step has reached a bound if it has come all but this share of the way.
_SHORTFALL = 1e-10
# Pushing all rows at once goes on while a solve settles at least this many ends.
_LEAST_SETTLED = 2


class End(NamedTuple):
    #: 0 or less; -inf if there is no end; or NaN if it is not proved.
    least: float
    #: The step that attains it, if steps are kept.
    step: Vector | None = None
    #: Why it is not proved.
    cause: str = ""
    #: False if time ran out first.
    was_tried: bool = True


#: The columns and the values of a row's entries.
Costs = tuple[Indices, Vector]
#: Runs a task, such as `minimise_each`, with an LP and many costs, perhaps on a pool.
Runner = Callable[[Callable[[LinearProgram, list[Costs]], Any], LinearProgram, list[Costs]], list[End]]


class Ends:
    """`least` and `greatest` have an entry for each row of G, whose columns are all those of the LP."""

    def __init__(
        self, region: Region, G: sp.csr_array, solves: SharedSolves, run: Runner, keep_steps: bool
    ) -> None:
        self._region = region
        self._keeps_steps = keep_steps
        self._count = G.shape[0]
        G = G[:, region.moving]
        self._rows = sp.vstack([G, -G], format="csr")
        self._group_the_rows()
        self._ends: dict[int, End] = {}
        self._cache = AnalysisCache()
        self.solve_count = 0

        self._floors = self._rows.maximum(0) @ region.steps.lower + self._rows.minimum(0) @ region.steps.upper
        self._settle_with(np.zeros(len(region.moving)))
        self._push_together(solves)
        leaders = [leader for leader in np.unique(self._leader).tolist() if leader not in self._ends]
        if leaders:
            costs = [self._costs(leader) for leader in leaders]
            ends = run(partial(minimise_each, solves, self._cache, keep_steps), region.steps, costs)
            self._ends.update(zip(leaders, ends, strict=True))
            self.solve_count += sum(end.was_tried for end in ends)

        minima = np.zeros(2 * self._count)
        minima[self._movers] = self._share * np.array(
            [self._ends[leader].least for leader in self._leader.tolist()]
        )
        self.least = minima[: self._count]
        self.greatest = 0.0 - minima[self._count :]
        #: Why the first end that is NaN is not proved.
        self.cause = next((end.cause for end in self._ends.values() if end.cause), "")

    def steps(self, entries: Indices, to_greatest: bool) -> Vector:
        """A row for each entry, which is NaN where no step is known to attain that end."""
        leader_of = dict(zip(self._movers.tolist(), self._leader.tolist(), strict=True))
        steps = np.zeros((len(entries), len(self._region.moving)))
        for k, row in enumerate((entries + self._count * to_greatest).tolist()):
            if row in leader_of:
                step = self._ends[leader_of[row]].step
                steps[k] = np.nan if step is None else step
        return steps

    def _group_the_rows(self) -> None:
        """Each row that can change, a mover, is `share` times its group's leader all over the region."""
        directions = self._region.directions
        rates = self._rows @ directions.T
        speeds = np.linalg.norm(rates, axis=1)
        terms = abs(self._rows) @ np.linalg.norm(directions, axis=0)
        # The fastest come first, and so lead: the error of their solve then shrinks in the others.
        fastest_first = np.argsort(-speeds, kind="stable")
        self._movers = fastest_first[(speeds > _ROUNDING * terms)[fastest_first]]
        bearings = (rates[self._movers] / speeds[self._movers, None]).round(_DECIMALS) + 0.0
        _, firsts, groups = np.unique(bearings, axis=0, return_index=True, return_inverse=True)
        self._leader = self._movers[firsts[groups.ravel()]]
        self._share = speeds[self._movers] / speeds[self._leader]

    def _settle_with(self, step: Vector) -> int:
        """Record the ends that this step attains at the columns' bounds, and count those that are new."""
        known = len(self._ends)
        values = self._rows @ step
        is_at_floor = values <= (1 - _SHORTFALL) * self._floors
        for leader in self._leader[is_at_floor[self._movers]].tolist():
            self._ends.setdefault(leader, End(min(values[leader], 0.0), step if self._keeps_steps else None))
        return len(self._ends) - known

    def _push_together(self, solves: SharedSolves) -> None:
        """Minimise a sum of the rows that have a floor, since one step often takes many of them to it."""
        rng = np.random.default_rng(0)
        while True:
            is_open = ~np.isin(self._leader, list(self._ends)) & np.isfinite(self._floors[self._movers])
            rows = self._movers[is_open]
            if len(np.unique(self._leader[is_open])) <= 2 * _LEAST_SETTLED:
                return
            # Random weights keep the two ends of an entry from cancelling.
            costs = (rng.uniform(1, 2, len(rows)) / -self._floors[rows]) @ self._rows[rows]
            all_columns = np.arange(len(costs))
            (end,) = minimise_each(solves, self._cache, True, self._region.steps, [(all_columns, costs)])
            self.solve_count += end.was_tried
            if end.step is None or self._settle_with(end.step) < _LEAST_SETTLED:
                return

    def _costs(self, row: int) -> Costs:
        entries = slice(self._rows.indptr[row], self._rows.indptr[row + 1])
        return self._rows.indices[entries], self._rows.data[entries]


def minimise_each(
    solves: SharedSolves, cache: AnalysisCache, keep_steps: bool, steps: LinearProgram, costs: list[Costs]
) -> list[End]:
    results = solves.solve_series((_with_costs(steps, each) for each in costs), cache)
    ends = [_end(result, keep_steps) for result in results]
    out_of_time = End(np.nan, cause=MESSAGES[Status.TIME_LIMIT], was_tried=False)
    return ends + [out_of_time] * (len(costs) - len(ends))


def _with_costs(steps: LinearProgram, costs: Costs) -> LinearProgram:
    columns, values = costs
    lp = copy.copy(steps)
    lp.c = sum_by(columns, values, len(steps.c))
    return lp


def _end(result: Result, keep_step: bool) -> End:
    if result.status == Status.OPTIMAL:
        return End(min(result.objective, 0.0), result.x if keep_step else None)
    if result.status == Status.UNBOUNDED:
        return End(-np.inf)
    return End(np.nan, cause=result.message)
