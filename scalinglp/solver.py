"""One solve of a checked LP with checked options: picks the mode, and finishes its result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .kernels.interpreted import warn_if_interpreted
from .linalg.resources import AnalysisCache
from .methods.choice import follows_the_paper
from .options import Options, method_name
from .problem import LinearProgram
from .result import Result
from .search.monitor import Monitor
from .search.solve import solve_lp
from .textbook.given import completed_start
from .textbook.run import solve_by_the_paper, solve_from_given_start
from .vertex.crossover import at_vertex


def solve_checked(
    lp: LinearProgram, method: Any, options: Options, cache: AnalysisCache | None = None
) -> Result:
    """`method` is a name or a rule. `cache` keeps the ordering and the symbolic factor for the next solve."""
    warn_if_interpreted()
    name = method_name(method)
    monitor = Monitor(lp, options)
    if options.x0_by_variable is not None:
        x0 = completed_start(lp, options.x0_by_variable, name, options)
        options = replace(options, x0=x0, x0_by_variable=None)
    monitor.log.begin(name)

    if options.textbook or follows_the_paper(name, options):
        if options.textbook:
            result = solve_by_the_paper(lp, name, options, monitor)
        else:
            result = solve_from_given_start(lp, name, options, monitor, cache)
        if options.vertex:
            result = at_vertex(lp, result, options.tol, options.time_limit)
    else:
        result = solve_lp(lp, name, options, monitor, cache=cache)
    monitor.log.end(result)
    return result
