"""Choosing how to solve the scaled system: which layout and ordering to factor, or whether to iterate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..kernels.arrays import Entries
from ..kernels.clock import Clock
from ..kernels.sparse import matrix_of
from ..kernels.team import Team
from .assembly import NormalMatrix
from .costs import factor_cost, product_cost, require_room, solves_per_factor
from .iterative import IterationsFirst, IterativeEquations
from .layouts import Layout, layouts
from .memory import fits
from .normal import Meter, System
from .pattern import Pattern
from .products import Operator
from .projection import Projection
from .resources import AnalysisCache
from .symbolic import Structure

# Another layout is analysed if a factorisation costs this much, in all and for each entry of A.
_HEAVY_COST, _HEAVY_COST_PER_ENTRY = 1e7, 200.0
# The first layout is the most accurate, so another must cost less than this share of it.
_REQUIRED_SHARE = 0.7
# Nested dissection is tried if a factorisation costs more than this for each node and each edge.
_DISSECTION_NODE_COST, _DISSECTION_EDGE_COST = 2000.0, 100.0
# METIS aborts if it runs out of memory, so it gets several times what it has been seen to take.
_DISSECTION_NODE_BYTES, _DISSECTION_EDGE_BYTES = 1000.0, 400.0
# Conjugate gradients are tried if a factorisation costs this many of their steps, and this much in all.
_SLOW_FACTOR_STEPS, _SLOW_FACTOR_COST = 1000, 2e8


class Plan(NamedTuple):
    system: System
    description: str


class _Analysed(NamedTuple):
    layout: Layout
    pattern: Pattern
    structure: Structure

    @property
    def cost(self) -> float:
        return factor_cost(self.pattern, self.structure)


class Planner:
    """Plans the systems of one solve.

    Only the first can be iterative by choice: a later one mends a failure.
    """

    def __init__(
        self,
        memory_limit: float | None,
        may_iterate: bool,
        clock: Clock,
        cache: AnalysisCache | None = None,
        team: Team | None = None,
    ) -> None:
        self.team = team or Team()
        self._memory_limit, self._may_iterate, self._clock = memory_limit, may_iterate, clock
        self._cache, self._has_iterated = cache, False

    def plan(self, A: Operator, free: int) -> Plan:
        """The cheapest sound system for a matrix with D > 0, where D is tiny for `free` columns.

        Raises MemoryError, now or from the system, if it cannot be solved within the limit. If the clock
        expires meanwhile, the plan is not to be used.
        """
        A.team = self.team
        choices = layouts(A, free)
        first, cache, self._cache = choices[0], self._cache, None
        if first.A.m == 0:
            return Plan(first.around(System(0, first.A.n)), "none")
        try:
            best = cache and self._from_cache(choices, cache) or self._cheapest(choices, cache)
            if self._clock.has_expired:
                return Plan(System(0, A.A.n), "none")
            factored = self._factored(best)
        except MemoryError as refusal:
            if not self._may_iterate:
                raise
            return self._iterative(first, math.inf, None, str(refusal))
        if self._may_iterate and not self._has_iterated and self._is_slow(best, first):
            self._has_iterated = True
            return self._iterative(first, best.cost, factored.system, "")
        return factored

    def _is_slow(self, best: _Analysed, first: Layout) -> bool:
        return best.structure.n > 100 and best.cost >= max(
            _SLOW_FACTOR_COST, _SLOW_FACTOR_STEPS * product_cost(first.A)
        )

    def _from_cache(self, choices: list[Layout], cache: AnalysisCache) -> _Analysed | None:
        if (last := cache.last) is not None:
            for layout in _candidates(choices):
                if (pattern := layout.pattern()).equals(last[0]):
                    require_room(pattern, last[1], self._memory_limit)
                    return _Analysed(layout, pattern, last[1])
        return None

    def _cheapest(self, choices: list[Layout], cache: AnalysisCache | None) -> _Analysed:
        candidates = _candidates(choices)
        best = self._analysed(next(candidates))
        if best.structure.n > 100:
            heavy = max(_HEAVY_COST, _HEAVY_COST_PER_ENTRY * best.layout.A.nonzeros())
            while best.cost > heavy and (layout := next(candidates, None)):
                with suppress(MemoryError):
                    if (other := self._analysed(layout)).cost < _REQUIRED_SHARE * best.cost:
                        best = other
            best = self._dissected(best)
        if not self._clock.has_expired:
            require_room(best.pattern, best.structure, self._memory_limit)
            best.structure.find_rows(best.pattern.graph)
            best.pattern.graph = None
            if cache:
                cache.last = best.pattern, best.structure
        return best

    def _analysed(self, layout: Layout) -> _Analysed:
        pattern = layout.pattern()
        return _Analysed(layout, pattern, pattern.analyse(self._memory_limit, self._clock))

    def _dissected(self, best: _Analysed) -> _Analysed:
        """With METIS's nested dissection, where that may repay its time and does fill in less."""
        pattern = best.pattern
        if pattern.graph is None or self._clock.is_up():
            return best
        nodes, edges = pattern.order, pattern.edges()
        if best.cost < _DISSECTION_NODE_COST * nodes + _DISSECTION_EDGE_COST * edges or not edges:
            return best
        if not fits(_DISSECTION_NODE_BYTES * nodes + _DISSECTION_EDGE_BYTES * edges, None):
            return best
        try:
            import pymetis
        except ImportError:  # it has no wheel for some platforms
            return best
        order = pymetis.nested_dissection(pymetis.CSRAdjacency(*pattern.adjacency()))[0]
        other = best._replace(structure=pattern.structure_for(order))
        return other if other.cost < best.cost else best

    def _factored(self, best: _Analysed) -> Plan:
        layout, pattern, structure = best
        matrix = NormalMatrix(pattern, structure)
        system = layout.factored(matrix, solves_per_factor(pattern, structure))
        kind = "dense" if 2 * structure.entries > structure.n**2 else "supernodal"
        return Plan(system, f"{kind}, order {structure.n}")

    def _iterative(self, layout: Layout, budget: float, factored: System | None, refusal: str) -> Plan:
        equations = IterativeEquations(layout, budget, self._memory_limit)
        system = IterationsFirst(layout.around(equations), factored, refusal)
        return Plan(system, f"iterative, order {equations.order}")


def factored_projection(
    A: Entries, free: int, clock: Clock, memory_limit: float | None, refinements: int
) -> Projection:
    """For a matrix outside any run. Its calls raise ArithmeticError once time is up."""
    operator = Operator(matrix_of(A))
    system = Planner(memory_limit, False, clock).plan(operator, free).system
    return Projection(operator, 0, system, Meter(clock, refinements))


def _candidates(choices: list[Layout]) -> Iterator[Layout]:
    yield choices[0]
    if wider := choices[0].with_wide_border():
        yield wider
    yield from choices[1:]
