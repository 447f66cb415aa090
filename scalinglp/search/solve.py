"""The usual solve, from an LP to its result. `textbook/` also calls it, for its preparation and its run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..checks.certificates import Checker
from ..checks.limits import uncrossed
from ..checks.round_off import LARGEST_ROUND_OFF, with_round_off_noted
from ..linalg.cores import team_for
from ..linalg.planning import Planner
from ..linalg.resources import AnalysisCache
from ..options import FalseBoundError, Options
from ..problem import LinearProgram, is_in_papers_form
from ..result import Record, Result, Status
from ..vertex.crossover import at_vertex
from .driver import Search
from .input_checks import check_given_start, impossible_limits, least_objective, require_true_bound
from .monitor import Monitor
from .records import Recorder
from .report import result_of
from .runs import Context
from .strategy import REMEDIES
from .warm import old_optimum


def solve_lp(
    lp: LinearProgram,
    method: str,
    options: Options,
    monitor: Monitor | None = None,
    translate: Callable[[Record], Record] | None = None,
    cache: AnalysisCache | None = None,
) -> Result:
    """The `monitor` may be that of a larger solve. `translate` then puts each record in that LP's terms."""
    monitor = monitor or Monitor(lp, options)
    bound = least_objective(lp, options)
    if options.upper_bound is None:
        return _minimise(lp, method, options, monitor, translate, cache)
    try:
        return _minimise(lp, method, replace(options, lower_bound=bound), monitor, translate, cache)
    except FalseBoundError:
        message = f"upper_bound = {options.upper_bound:.12g} is false: a feasible point is above it"
        raise FalseBoundError(message) from None


def _minimise(
    lp: LinearProgram,
    method: str,
    options: Options,
    monitor: Monitor,
    translate: Callable[[Record], Record] | None,
    cache: AnalysisCache | None,
) -> Result:
    """From here down a maximisation's objective is negated, and `options.lower_bound` is a bound on that."""
    monitor.recorder = Recorder(lp, method, options, translate)
    has_x0 = options.x0 is not None
    team = team_for(options.threads, len(lp.A.data) + len(lp.row_lower) + len(lp.c))
    planner = Planner(options.memory_limit, not has_x0, monitor.clock, cache, team)
    context = Context(method, options, monitor, planner, cache)

    # Infinite limits and diverging iterates are expected, and every answer is checked.
    with team, np.errstate(all="ignore"):
        checker = Checker(lp)
        outcome = None
        if not checker.has_possible_limits():
            lp = uncrossed(lp, checker, options.tol)
            checker = Checker(lp)
            outcome = impossible_limits(lp)
        check_given_start(lp, options)
        if outcome is None:
            as_given = has_x0 and is_in_papers_form(lp)
            outcome = Search(checker, context, REMEDIES).answer(as_given, old_optimum(lp, options.start))
        result = result_of(lp, checker, outcome, context)

    if options.lower_bound is not None and result.status != Status.UNBOUNDED:
        reached = result.upper_bound if lp.sense == "min" else -result.lower_bound
        require_true_bound(options.lower_bound, reached, options.tol, "the last iterate")
    if options.vertex:
        result = at_vertex(lp, result, options.tol, options.time_limit, checker)
    if checker.least_entry < LARGEST_ROUND_OFF:
        result = with_round_off_noted(lp, result)
    return result
