"""Choosing how to solve the scaled system: which layout and ordering to factor, or whether to iterate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ..kernels.arrays import Entries
from ..kernels.clock import Clock
from ..kernels.sparse import matrix_of
from ..kernels.team import Team
from .costs import factor_cost, product_cost, require_room
from .dissection.nested import dissection_bytes, nested_dissection
from .iterative import IterativeEquations
from .layouts import Layout, layouts
from .memory import fits
from .normal import Meter, System
from .pattern import Pattern
from .products import Operator
from .projection import Projection
from .resources import AnalysisCache
from .symbolic import Structure
from .takeover import ConjugateGradientsFirst

# Up to this order, the first layout is factored with no further thought.
_SMALL_ORDER = 100
# Another layout is analysed if a factorisation costs this much, in all and for each entry of A.
_HEAVY_COST = 1e7
_HEAVY_COST_PER_ENTRY = 200.0
# The first layout is the most accurate, so another must cost less than this share of it.
_REQUIRED_SHARE = 0.7
# Nested dissection is tried if a factorisation costs more than this for each node and each edge.
_DISSECTION_NODE_COST = 2000.0
_DISSECTION_EDGE_COST = 100.0
# Where minimum fill leaves this share of a full triangle, the graph has no separator worth finding.
_HOPELESS_FILL = 0.75
# Conjugate gradients are tried if a factorisation costs this many of their steps, and this much in all.
_SLOW_FACTOR_STEPS = 700
_SLOW_FACTOR_COST = 2e8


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

    @property
    def description(self) -> str:
        order = self.structure.n
        kind = "dense" if 2 * self.structure.entries > order**2 else "supernodal"
        return f"{kind}, order {order}"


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
        #: What to add to an iterative plan's description, once a factor has taken over.
        self.takeover = ""
        self._memory_limit = memory_limit
        self._may_iterate = may_iterate
        self._clock = clock
        self._cache = cache
        self._has_iterated = False

    def plan(self, A: Operator, free: int) -> Plan:
        """The cheapest sound system for a matrix with D > 0, where D is tiny for `free` columns.

        Raises MemoryError, now or from the system, if it cannot be solved within the limit. If the clock
        expires meanwhile, the plan is not to be used.
        """
        A.set_team(self.team)
        choices = layouts(A, free)
        first = choices[0]
        cache = self._cache
        self._cache = None  # it is for the LP itself, not for those that mend a failure
        if first.A.m == 0:
            return Plan(first.around(System(0, first.A.n)), "none")
        try:
            best = cache and self._from_cache(choices, cache) or self._cheapest(choices, cache)
            if self._clock.has_expired:
                return Plan(System(0, A.A.n), "none")
            if self._may_iterate and not self._has_iterated and self._is_slow(best, first):
                return self._iterative(first, best.cost, partial(self._factored, best))
            return Plan(self._factored(best), best.description)
        except MemoryError as refusal:
            if not self._may_iterate:
                raise
            return self._iterative(first, math.inf, partial(_refuse, str(refusal)))

    def _is_slow(self, best: _Analysed, first: Layout) -> bool:
        slow = max(_SLOW_FACTOR_COST, _SLOW_FACTOR_STEPS * product_cost(first.A))
        return best.structure.n > _SMALL_ORDER and best.cost >= slow

    def _from_cache(self, choices: list[Layout], cache: AnalysisCache) -> _Analysed | None:
        if (last := cache.last) is None:
            return None
        last_pattern, structure = last
        for layout in _candidates(choices):
            pattern = layout.pattern()
            if pattern.equals(last_pattern):
                require_room(pattern, structure, self._memory_limit)
                return _Analysed(layout, pattern, structure)
        return None

    def _cheapest(self, choices: list[Layout], cache: AnalysisCache | None) -> _Analysed:
        candidates = _candidates(choices)
        best = self._analysed(next(candidates))
        if best.structure.n > _SMALL_ORDER:
            heavy = max(_HEAVY_COST, _HEAVY_COST_PER_ENTRY * best.layout.A.nonzeros())
            while best.cost > heavy and not self._clock.is_up() and (layout := next(candidates, None)):
                with suppress(MemoryError):
                    other = self._analysed(layout)
                    if other.cost < _REQUIRED_SHARE * best.cost:
                        best = other
            best = self._dissected(best)
        if not self._clock.has_expired:
            require_room(best.pattern, best.structure, self._memory_limit)
            best.structure.find_rows(best.pattern.graph, self._clock)
            best.pattern.graph = None
        if cache and not self._clock.has_expired:
            cache.last = best.pattern, best.structure
        return best

    def _analysed(self, layout: Layout) -> _Analysed:
        pattern = layout.pattern()
        return _Analysed(layout, pattern, pattern.analyse(self._memory_limit, self._clock))

    def _dissected(self, best: _Analysed) -> _Analysed:
        """With nested dissection, where that may repay its time and does fill in less."""
        pattern = best.pattern
        if pattern.graph is None or self._clock.is_up():
            return best
        edges = pattern.edges()
        if best.cost < _DISSECTION_NODE_COST * pattern.order + _DISSECTION_EDGE_COST * edges or not edges:
            return best
        if best.structure.entries > _HOPELESS_FILL * pattern.order**2 / 2:
            return best
        if not fits(dissection_bytes(pattern.graph), None):
            return best
        order = nested_dissection(pattern.graph, self._clock, self.team)
        if order is None:
            return best
        other = best._replace(structure=pattern.structure_for(order, self._clock))
        return other if other.cost < best.cost else best

    def _factored(self, best: _Analysed) -> System:
        system = best.layout.factored(best.pattern, best.structure, self._clock)
        if self._has_iterated and not self.takeover:
            self.takeover = f", then {best.description}"
        return system

    def _iterative(self, layout: Layout, budget: float, make_factored: Callable[[], System]) -> Plan:
        self._has_iterated = True
        equations = IterativeEquations(layout, budget, self._memory_limit)
        system = ConjugateGradientsFirst(layout.around(equations), make_factored)
        return Plan(system, f"iterative, order {equations.order}")


def factored_projection(
    A: Entries,
    free: int,
    clock: Clock,
    memory_limit: float | None,
    refinements: int,
    cache: AnalysisCache | None = None,
) -> Projection:
    """For a matrix outside any run. Its calls raise ArithmeticError once time is up."""
    operator = Operator(matrix_of(A))
    system = Planner(memory_limit, False, clock, cache).plan(operator, free).system
    return Projection(operator, 0, system, Meter(clock, refinements))


def _candidates(choices: list[Layout]) -> Iterator[Layout]:
    yield choices[0]
    if other := choices[0].with_more_dense_columns():
        yield other
    yield from choices[1:]


def _refuse(reason: str) -> System:
    raise MemoryError(reason)
