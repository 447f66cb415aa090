"""From a method's iterate on the standard form to a `Record` of the LP that is being solved."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..checks.optimality import Errors
from ..kernels.arrays import Vector, norm_inf
from ..methods.choice import TRAITS, follows_the_paper
from ..methods.iterate import Iteration
from ..options import Options
from ..problem import LinearProgram
from ..reductions.chain import Chain
from ..result import Record
from .outcome import measured

# However loose `tol` is, an optimum gives bounds only if its errors are within this.
BOUND_TOLERANCE = 1e-8


class Recorder:
    """It also keeps the best bounds on the optimal value that the points have proved."""

    def __init__(
        self, lp: LinearProgram, method: str, options: Options, translate: Callable[[Record], Record] | None
    ) -> None:
        self._lp = lp
        self._method = method
        self._options = options
        self._translate = translate
        self._sign = 1.0 if lp.sense == "min" else -1.0
        # These two are for the LP as a minimisation.
        self._lower = -math.inf
        self._upper = math.inf

    def bounds(self, errors: Errors, is_optimal: bool = False) -> tuple[float, float]:
        """The best bounds, in the LP's own sense, after seeing one more point."""
        return self._in_own_sense(*self._tightened(errors, is_optimal))

    def record(
        self, iteration: int, method: Iteration, chain: Chain, left: tuple[Vector, Vector], note: str
    ) -> Record:
        """Of the step that the method has just taken, from the form's x and y in `left`."""
        form_x, form_y = left
        x, _, errors = measured(chain.checker, *chain.restored(form_x, form_y))
        lower, upper = self._tightened(errors, is_optimal=False)
        if papers := method.own_bound():
            form_y, lower = papers
        next_form_x, _ = method.iterate.point()
        next_x, y, _ = measured(chain.checker, *chain.restored(next_form_x, form_y))
        lower_bound, upper_bound = self._in_own_sense(lower, upper)
        record = Record(
            iteration=iteration,
            x=x,
            y=self._sign * y,
            objective=self._sign * errors.objective,
            lower_bound=lower_bound,
            upper_bound=upper_bound,
            direction=(next_x - x) / (method.step or 1.0),
            step=float(method.step),
            primal_residual=errors.primal,
            dual_residual=errors.dual,
            gap=errors.gap,
            note=note,
            potential=self._potential(x, errors.objective - lower),
        )
        if terms := method.direction_terms():
            nu, affine, centering = terms
            affine = _restored_direction(chain, form_x, affine)
            centering = _restored_direction(chain, form_x, centering)
            record = replace(record, nu=nu, affine=affine, centering=centering)
        return record if self._translate is None else self._translate(record)

    def _tightened(self, errors: Errors, is_optimal: bool) -> tuple[float, float]:
        is_close = is_optimal and max(errors.primal, errors.dual, errors.gap) <= BOUND_TOLERANCE
        if errors.dual_is_feasible or is_close:
            self._lower = max(self._lower, errors.dual_bound)
        if errors.primal_is_feasible or is_close:
            self._upper = min(self._upper, errors.primal_bound)
        # The two can cross by a rounding error.
        lower = min(self._lower, self._upper, errors.objective if is_optimal else math.inf)
        return lower, self._upper

    def _in_own_sense(self, lower: float, upper: float) -> tuple[float, float]:
        return (lower, upper) if self._sign > 0 else (-upper, -lower)

    def _potential(self, x: Vector, gap: float) -> float:
        """(18), (21): (n + p) log(c'x - z) - sum of log(slack), over the n limits that are not equations."""
        has_potential = TRAITS[self._method].has_potential and follows_the_paper(self._method, self._options)
        if not (has_potential and gap > 0):
            return math.nan
        slacks = _slacks(self._lp, x)
        if not (slacks > 0).all():
            return math.nan
        p = 1 if self._options.dummy_variables is None else self._options.dummy_variables
        return float((len(slacks) + p) * math.log(gap) - np.log(slacks).sum())


def _restored_direction(chain: Chain, x: Vector, direction: Vector) -> Vector:
    """From a move that stays inside the region, since the way back clips points and rays to their bounds."""
    free = chain.form.free
    step = 1 / (2 * norm_inf(direction[free:] / x[free:]) or 1.0)
    y = np.zeros(chain.form.m)
    start, _ = chain.restored(x, y)
    end, _ = chain.restored(x + step * direction, y)
    return (end - start) / step


def _slacks(lp: LinearProgram, x: Vector) -> Vector:
    """The distance to each finite limit, leaving out equations, fixed variables and empty rows."""
    columns = lp.lower < lp.upper
    rows = (lp.row_lower < lp.row_upper) & (abs(lp.A).sum(axis=1) > 0)
    values = np.append(x[columns], (lp.A @ x)[rows])
    lower = np.append(lp.lower[columns], lp.row_lower[rows])
    upper = np.append(lp.upper[columns], lp.row_upper[rows])
    slacks = np.append(values - lower, upper - values)
    return slacks[slacks < np.inf]
