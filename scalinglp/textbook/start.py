"""The start that the preparation chooses: the analytic centre, or else a point of the central path."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Mask, Vector, median_size
from ..problem import LinearProgram
from .centre import centre
from .form import PaperForm
from .scaling import ScaledForm
from .separate import SeparateSolves
from .support import feasible_point, has_ray, on_zero_cost_rays

# A row that bounds a sum leaves at least this many times the room that an optimum needs.
_ROOM = 10.0
# A reduced cost above this share of a typical cost keeps its variable off every ray of constant cost.
_PRICED = 1e-6
# A region with so many facets for each dimension, as in a minimax fit, is nearly round, and long affine steps
# jam against it. It counts as having at least the second number of dimensions.
_MANY_FACETS = 50
_FEW_DIMENSIONS = 10
# There the start is far down the central path, where the gap is this share of the optimal value. That value
# counts as at least the second share of the objective's size.
_ROUND_REGION_GAP = 0.1
_LEAST_VALUE = 1e-4
# The centre must meet each row to this share of its terms.
_FEASIBLE = 1e-9
# Results are rounded with this offset, since round numbers are common and rounding errors would decide them.
_OFF_ROUND = 0.0137


class Start(NamedTuple):
    #: (P), with one more row if it had no central path.
    form: PaperForm
    #: The number of variables in that row.
    bounded_variables: int
    x: Vector
    name: str


def central_start(
    form: PaperForm, scaled: ScaledForm, inside: Vector, least: float, solves: SeparateSolves
) -> Start:
    """`inside` is strictly feasible, and `least` is the optimal value. Raises ArithmeticError if it fails."""
    on_rays = _on_zero_cost_rays(form, scaled, solves)
    is_bounded = not on_rays.any() and not (_can_grow(form).any() and has_ray(scaled, solves))
    mu = _first_mu(scaled, is_bounded, least)
    name = "the analytic centre" if mu == math.inf else f"the central point at mu = {mu:g}"
    if not len(inside):
        return Start(form, 0, inside, name)

    for bounded in _sets_to_bound(form, on_rays, is_bounded):
        candidate = form
        x = inside
        if bounded.any():
            candidate = _with_bounded_sum(form, bounded / scaled.columns, scaled.x_size, solves)
            x = np.append(inside, candidate.b[-1])
        try:
            x, steps = centre(ScaledForm(candidate) if bounded.any() else scaled, mu, x, solves)
        except ArithmeticError:
            continue
        solves.log.say(f"  {name}: {steps} Newton steps")
        if _meets_rows(candidate, x):
            return Start(candidate, int(bounded.sum()), x, name)
    raise ArithmeticError("no centre was found")


def given_start(form: PaperForm, scaled: ScaledForm, model_x: Vector, solves: SeparateSolves) -> Start:
    """The user's, with a row that stops projective scaling from running off along rays of constant cost."""
    on_rays = _on_zero_cost_rays(form, scaled, solves)
    if on_rays.any():
        weights = on_rays / scaled.columns
        form = _with_bounded_sum(
            form, weights, max(scaled.x_size, float(weights @ form.point(model_x))), solves
        )
    return Start(form, int(on_rays.sum()), form.point(model_x), "")


def objective_size(scaled: ScaledForm, least: float) -> float:
    """That of the optimal value or, if it is larger, of a typical term of c'x."""
    return max(abs(least), median_size(scaled.c, 1.0) * scaled.x_size)


def rounded_down(value: float, size: float) -> float:
    """To two digits of `size`."""
    exponent = math.floor(math.log10(size) + _OFF_ROUND) - 1
    return float(f"{math.floor(value / 10.0**exponent + _OFF_ROUND)}e{exponent}")


def _first_mu(scaled: ScaledForm, is_bounded: bool, least: float) -> float:
    size = objective_size(scaled, least)
    m, n = scaled.A.shape
    facets = np.count_nonzero(~scaled.free)
    if facets > _MANY_FACETS * max(n - m, _FEW_DIMENSIONS):
        # On the central path the gap is about facets * mu.
        mu = _ROUND_REGION_GAP * max(abs(least), _LEAST_VALUE * size) / facets
        return rounded_down(mu, mu)
    return math.inf if is_bounded else rounded_down(size, size)


def _can_grow(form: PaperForm) -> Mask:
    return ~form.free & ~form.is_boxed


def _on_zero_cost_rays(form: PaperForm, scaled: ScaledForm, solves: SeparateSolves) -> Mask:
    """Along such a ray the potential falls without end, and there is no central path."""
    optimum = solves.answer()
    assert optimum.reduced_costs is not None and optimum.y is not None
    reduced_costs = abs(np.append(optimum.reduced_costs, optimum.y))[form.owners]
    is_priced = reduced_costs * scaled.columns > _PRICED * median_size(scaled.c, 1.0)
    try:
        return on_zero_cost_rays(scaled, _can_grow(form) & ~is_priced, solves)
    except ArithmeticError:
        return ~form.free


def _sets_to_bound(form: PaperForm, on_rays: Mask, is_bounded: bool) -> Iterator[Mask]:
    yield on_rays
    # Newton's method has run off along a ray that the LP missed.
    if not is_bounded and (on_rays != ~form.free).any():
        yield ~form.free


def _with_bounded_sum(form: PaperForm, weights: Vector, needed: float, solves: SeparateSolves) -> PaperForm:
    """The limit on weights'x is a power of ten, well above `needed` and above what an optimum needs."""
    needed = max(needed, _least_sum(form, weights, solves))
    return form.with_bounded_sum(weights, 10.0 ** math.ceil(math.log10(_ROOM * needed) - _OFF_ROUND))


def _least_sum(form: PaperForm, weights: Vector, solves: SeparateSolves) -> float:
    """The least weights'x over the optimal points."""
    model_optimum = solves.answer().x
    assert model_optimum is not None
    optimum = form.point(model_optimum)
    optimal_face = LinearProgram(
        weights,
        sp.vstack([form.A, sp.csc_array(form.c[None, :])], format="csc"),
        row_lower=np.append(form.b, -np.inf),
        row_upper=np.append(form.b, form.c @ optimum),
        lower=np.where(form.free, -np.inf, 0.0),
    )
    smallest = feasible_point(solves.solved(optimal_face, "the smallest optimum"))
    return float(weights @ optimum if smallest is None else min(weights @ optimum, weights @ smallest))


def _meets_rows(form: PaperForm, x: Vector) -> bool:
    terms = abs(form.A) @ abs(x) + abs(form.b)
    return bool((abs(form.A @ x - form.b) <= _FEASIBLE * terms).all())
