"""Minimum fill on a graph with hubs: nodes with far more neighbours than most, as a plant's capacity has.

Minimum fill reads a hub's list whenever a neighbour is eliminated, so d neighbours take it d^2 steps. Setting
the hubs aside, to come last, saves that time and usually adds no fill. But where each hub serves one stretch
of a chain, it adds a great deal. So the factor's size is checked.
"""

from __future__ import annotations

import cython

from ..kernels.clock import Clock
from ..kernels.native import INF, Int
from .ordering import Graph, MinimumFill
from .symbolic import Structure, forecast

# A hub has more than this many neighbours, and this many times as many as the average node.
_LEAST_HUB_DEGREE = 100.0
_HUB_DEGREE_RATIO = 20.0
# All of the rest of the ordering takes about this many such steps for each entry of the graph.
_STEPS_PER_GRAPH_ENTRY = 20.0
# The factorisations of a whole solve take about this many for each entry of the factor, and each operation.
_STEPS_PER_FACTOR_ENTRY = 10.0
_STEPS_PER_FLOP = 0.03


@cython.ccall
def minimum_fill_structure(graph: Graph, positive: Int, clock: Clock) -> Structure | None:
    """The factor's sizes, or None if the clock has expired."""
    entries: float = graph.start[graph.n]
    hub_degree = max(_LEAST_HUB_DEGREE, _HUB_DEGREE_RATIO * entries / graph.n)
    hub_steps = _steps_for_hubs(graph, hub_degree)
    if hub_steps <= _STEPS_PER_GRAPH_ENTRY * entries:
        return _structure(graph, INF, positive, clock)
    hubs_last = _structure(graph, hub_degree, positive, clock)
    if hubs_last is None or _steps_for_factors(hubs_last) <= hub_steps:
        return hubs_last  # no order could repay the hubs' time
    hubs_in_turn = _structure(graph, INF, positive, clock)
    if hubs_in_turn is None or _steps_for_factors(hubs_in_turn) <= _steps_for_factors(hubs_last):
        return hubs_in_turn
    return hubs_last


@cython.cfunc
def _steps_for_hubs(graph: Graph, hub_degree: float) -> float:
    """Dense nodes take none, since they always come last."""
    steps = 0.0
    for node in range(graph.n):
        degree: float = graph.degree(node)
        if degree > hub_degree and not graph.is_dense(node):
            steps += degree * degree
    return steps


@cython.cfunc
def _steps_for_factors(structure: Structure) -> float:
    return _STEPS_PER_FACTOR_ENTRY * structure.entries + _STEPS_PER_FLOP * structure.flops


@cython.cfunc
def _structure(graph: Graph, hub_degree: float, positive: Int, clock: Clock) -> Structure | None:
    ordering = MinimumFill(graph, clock, hub_degree=hub_degree)
    return None if clock.has_expired else forecast(graph, ordering.order, positive, clock)
