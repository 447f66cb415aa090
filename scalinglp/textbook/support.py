"""Which variables can be positive: on the feasible region, or along its rays. LPs decide it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Mask, Vector
from ..options import Options
from ..problem import LinearProgram
from ..result import Result, Status
from ..search.outcome import INACCURATE_ERROR
from .scaling import ScaledForm
from .separate import SeparateSolves

# All these are relative to a typical entry of b.
# A given point's entries are believed above this,
_CLEARLY_POSITIVE = 1e-5
# and those that an LP has tried to raise, above this.
_POSITIVE = 1e-9
# The optimum may need a mere trace of a variable. So this is enough if the given point agrees.
_TRACE = 1e-12
# Each LP in turn raises the variables up to one of these. Under a lower cap, fewer crowd each other out.
# Those that are still crowded out after the last are taken for zero, as they have next to no room.
_CAPS = 1e-4, 1e-6, 1e-7, 1e-8, 1e-8, 1e-8
# For each unit that a variable is raised. With it, the LP's gap hides a tenth of _POSITIVE at most.
_REWARD = 10 * Options.tol / _POSITIVE
# An LP that is nearly solved is given up after so many iterations, or twice those of the user's own.
_ENOUGH_ITERATIONS = 100
# A ray whose entries are at most 1 is believed if one of them is above this.
_REAL_RAY = 1e-3


class Support(NamedTuple):
    #: A feasible point, positive in each variable that is not zero all over the region.
    inside: Vector
    #: The proof that the others are: b'y = 0, and A'y is negative in their columns and zero in the rest.
    y: Vector


def relative_interior_point(form: ScaledForm, x: Vector, solves: SeparateSolves) -> Support:
    """From a feasible x of (P). Raises ArithmeticError if the LPs that tell cannot be solved."""
    units = form.x_size * form.columns
    b = form.b / form.x_size
    inside, y = _raise_zeros(
        form.A, b, form.free, x / units, np.inf, solves, "variables that can be positive"
    )
    return Support(units * inside, form.rows * y)


def on_zero_cost_rays(form: ScaledForm, may_grow: Mask, solves: SeparateSolves) -> Mask:
    """Those of the nonnegative variables that grow along some d with Ad = 0, c'd = 0 and d >= 0.

    Only those in `may_grow` are tried. Raises likewise.
    """
    grows = np.zeros_like(may_grow)
    if not may_grow.any():
        return grows
    columns = may_grow | form.free
    costs = form.c[columns] / (abs(form.c[columns]).max() or 1.0)
    A = sp.vstack([form.A[:, columns], sp.csc_array(costs[None, :])], format="csc")
    m, n = A.shape
    ray, _ = _raise_zeros(
        A, np.zeros(m), form.free[columns], np.zeros(n), 1.0, solves, "rays of constant cost"
    )
    grows[columns] = ray > 0
    return grows & ~form.free


def has_ray(form: ScaledForm, solves: SeparateSolves) -> bool:
    """Whether any nonnegative variable grows along a d with Ad = 0 and d >= 0. In doubt, True."""
    lp = LinearProgram(
        np.where(form.free, 0.0, -1.0),
        form.A,
        row_lower=0,
        row_upper=0,
        lower=np.where(form.free, -np.inf, 0.0),
        upper=np.where(form.free, np.inf, 1.0),
    )
    d = feasible_point(solves.solved(lp, "rays"))
    return d is None or bool(d[~form.free].max(initial=0.0) > _REAL_RAY)


def feasible_point(result: Result) -> Vector | None:
    """The optimum, or else the best point that was found, if it is feasible."""
    if result.status == Status.TIME_LIMIT:
        raise ArithmeticError("time is up")
    return result.x if result.primal_residual <= Options.tol else None


def _raise_zeros(
    A: sp.csc_array, b: Vector, free: Mask, x: Vector, upper: float, solves: SeparateSolves, purpose: str
) -> Support:
    """Maximise sum min(x_j, cap) over the variables not yet seen positive, until no more can be raised.

    The region is convex, so the mean of the points is positive wherever one of them is.
    """
    n = len(x)
    points = [x]
    is_zero = ~free & (x <= _CLEARLY_POSITIVE)
    enough = np.where(x > _TRACE, _TRACE, _POSITIVE)
    y = np.zeros(len(b))
    for cap in _CAPS:
        if not is_zero.any():
            break
        result = _nearly_solved(_raising_lp(A, b, free, is_zero, upper, cap), solves, purpose)
        solution = feasible_point(result)
        if solution is None:
            if cap == _CAPS[-1]:
                raise ArithmeticError("the variables that can be positive are in doubt")
            continue
        y = y if result.y is None else result.y
        x = solution[:n].copy()
        x[is_zero] += solution[n:]
        is_raised = is_zero & (x > enough)
        if not is_raised.any():
            break
        points.append(x)
        is_zero &= ~is_raised
        if _prove_zero(result, x, is_zero, enough):
            break
    return Support(np.where(is_zero, 0.0, np.mean(points, axis=0)), y)


def _raising_lp(
    A: sp.csc_array, b: Vector, free: Mask, is_zero: Mask, upper: float, cap: float
) -> LinearProgram:
    """Each variable in `is_zero` gets a second column, for its part below the cap."""
    count = np.count_nonzero(is_zero)
    return LinearProgram(
        np.append(np.zeros(len(free)), np.full(count, -_REWARD)),
        sp.hstack([A, A[:, is_zero]], format="csc"),
        row_lower=b,
        row_upper=b,
        lower=np.append(np.where(free, -np.inf, 0.0), np.zeros(count)),
        upper=np.append(np.where(free, np.inf, upper), np.full(count, cap)),
    )


def _nearly_solved(lp: LinearProgram, solves: SeparateSolves, purpose: str) -> Result:
    """In a thin region the last digits of the gap are out of reach, and not worth the usual remedies."""
    max_iters = max(_ENOUGH_ITERATIONS, 2 * solves.answer().iterations)
    result = solves.solved(lp, purpose, max_iters=max_iters)
    is_close = result.primal_residual <= Options.tol and result.gap <= INACCURATE_ERROR
    return result if is_close or result.status != Status.ITERATION_LIMIT else solves.solved(lp, purpose)


def _prove_zero(result: Result, x: Vector, is_zero: Mask, enough: Vector) -> bool:
    """Whether the LP's dual point shows that the rest cannot be raised, which saves an LP.

    With s = -A'y >= 0, the sum s'x is the same all over the region. So nowhere is x_j above s'x / s_j.
    """
    if result.status != Status.OPTIMAL or result.reduced_costs is None:
        return False
    s = result.reduced_costs[: len(x)]
    return bool((abs(s) @ abs(x) <= (enough * s)[is_zero]).all())
