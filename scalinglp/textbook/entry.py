"""A solve that takes a start or a bound in the model's own terms, or that tells of its iterates in them."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import TypeVar

from ..checks.round_off import with_round_off_noted
from ..options import Options
from ..problem import LinearProgram
from ..result import Record, Result
from ..vertex.crossover import at_vertex
from .given import completed_start, objective_bound
from .preparation import Solve
from .run import solve_by_the_paper
from .watcher import Watcher

_Told = TypeVar("_Told", Record, Result)


def solve_in_model_terms(lp: LinearProgram, method: str, options: Options, solve: Solve) -> Result:
    """`solve` is the plain solve, which knows none of this."""
    name, method = ("custom", "affine") if options.rule else (method, method)
    if options.x0_by_variable is not None:
        start = completed_start(lp, options.x0_by_variable, solve, method, options)
        options = replace(options, x0=start, x0_by_variable=None)
    bound, watcher = objective_bound(lp, options), Watcher(lp, name, options)
    (m, n), mode = lp.shape, "textbook " if options.textbook else ""
    watcher.say(f"scalinglp, {mode}{name} scaling: {m} rows, {n} columns, {lp.A.nnz} nonzeros")
    if options.textbook:
        result = with_round_off_noted(lp, solve_by_the_paper(lp, method, options, solve, watcher))
        if options.vertex:
            result = at_vertex(lp, result, options.tol, options.time_limit)
    elif bound is not None and bound[0] == "upper_bound":
        result = _solve_below(lp, method, options, bound[1], solve, watcher)
    else:
        plain = watcher.plain(options, lambda record: watcher.see(record, watcher.potential(lp, record)))
        result = solve(lp, method, plain)
    watcher.conclude(result)
    return replace(result, method=name, history=watcher.history if options.history else [])


def _solve_below(
    lp: LinearProgram, method: str, options: Options, bound: float, solve: Solve, watcher: Watcher
) -> Result:
    """With `upper_bound`: the paper's methods minimise, so the objective is negated on the way in and out."""
    minimisation, is_max = copy(lp), lp.sense == "max"
    if is_max:
        minimisation.c, minimisation.offset, minimisation.sense, bound = -lp.c, -lp.offset, "min", -bound
        options = replace(options, start=options.start and _negated(options.start))

    def watch(record: Record) -> bool:
        return watcher.see(_negated(record) if is_max else record, watcher.potential(minimisation, record))

    try:
        result = solve(minimisation, method, replace(watcher.plain(options, watch), lower_bound=bound))
    except ValueError as error:
        if not str(error).startswith("lower_bound = "):
            raise
        raise ValueError(
            f"upper_bound = {options.upper_bound:.12g} is false: a feasible point is above it"
        ) from None
    if not is_max:
        return result
    return replace(
        _negated(result), reduced_costs=None if result.reduced_costs is None else 0.0 - result.reduced_costs
    )


def _negated(told: _Told) -> _Told:
    y = None if told.y is None else 0.0 - told.y
    return replace(
        told,
        y=y,
        objective=0.0 - told.objective,
        lower_bound=-told.upper_bound,
        upper_bound=-told.lower_bound,
    )  # type: ignore[arg-type]
