"""The artificial variable, with which affine and projective scaling start from any positive x.

Its column is the residual r = b - Ax, and its value is 1 at every iterate, so the iterate is feasible for
the LP that has it. It never enters the factorisation. Its reduced cost M only adds M d_FEAS to d_AFF, and a
step t then leaves the residual (1 - t M) r.

M falls as r does. This makes d_AFF the tangent of a path on which the gap and the residual vanish together,
and such a path exists even where the LP has no interior.

No step can be longer than 1 / M. So once d_FEAS is too short to come near a bound, as it is when r is only
rounding error, the variable leaves: d_FEAS is then added whole to the step, and does not limit it.
"""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.divided import DividedVectors
from ..kernels.native import Bool, Floats, tail
from ..linalg.normal import UNREFINED
from ..linalg.projection import Projection
from ..reductions.standard_form import Form
from .directions import Direction, Directions
from .iterate import Iterate

# M starts at the greater of these multiples of mu, as d_AFF measures it and as the start does. With less, the
# objective falls far below the optimum while the rows miss. A warm start is near its path, where M = mu.
# With more, r would fall faster than the gap, and prices that are not unique would grow at each re-solve.
_FIRST_COST_BY_AFFINE = 3.0
_FIRST_COST_BY_START = 5.0
# With E = |X^-1 d_AFF|_inf / max(1, |X^-1 d_FEAS|_inf), at which the two are equally near to being blocked:
#     M >= min(max(LEAST_COST * E, PRICED_RESIDUAL_SHARE * |r|'|u| / n), GREATEST_COST * E)
_LEAST_COST = 0.1
_PRICED_RESIDUAL_SHARE = 0.1
_GREATEST_COST = 3.0
# If d_FEAS changes no variable by this share, nothing will block it, and M >= E.
_SMALL_CHANGE = 0.1
# A d_AFF below this share of |r|_inf may be only rounding error, so that share stands in for its size.
_RESIDUAL_AS_GAP = 1e-3
# A residual below this share of the smallest variable is left alone.
_NEGLIGIBLE_RESIDUAL = 0.001
_UNSET = -1.0


@cython.cclass
class ArtificialVariable(Owner):
    is_present: Bool
    #: d_FEAS, which is known if the variable is present or if there is drift.
    feasibility: Direction
    #: Whether there is a residual that the step should remove with no artificial variable.
    _has_drift: Bool
    #: M
    _reduced_cost: float
    _form: Form
    _vectors: DividedVectors
    _directions: Directions

    def __init__(self, form: Form, projection: Projection, directions: Directions) -> None:
        self.is_present = True
        self.feasibility = Direction(form)
        self._has_drift = False
        self._reduced_cost = _UNSET
        self._form = form
        self._vectors = projection.vectors
        self._directions = directions

    @cython.cfunc
    @cython.nogil
    def add_to(self, affine: Direction, iterate: Iterate, mu: float, harmless_change: float) -> None:
        """d_AFF += M d_FEAS, unless d_FEAS changes every variable by less than that share of its size."""
        n = self._form.n
        free = self._form.free
        residual_size = self._vectors.norm_inf(iterate.primal_residual, self._form.m)
        affine_size = self._vectors.norm_inf(affine.scaled, n)
        least_x = self._vectors.smallest(tail(iterate.x, free), n - free)
        self.is_present = False
        self._has_drift = False
        if affine_size and not residual_size > _NEGLIGIBLE_RESIDUAL * least_x:
            self._reduced_cost = 0.0
            return

        self._directions.feasibility(self.feasibility, iterate.primal_residual, UNREFINED)
        feasibility_size = self._vectors.norm_inf(self.feasibility.scaled, n)
        noise = _RESIDUAL_AS_GAP * residual_size
        if affine_size > noise and feasibility_size < harmless_change:
            self._has_drift = True
            self._reduced_cost = 0.0
            return

        self.is_present = True
        if self._reduced_cost == _UNSET and iterate.is_warm_start:
            self._reduced_cost = mu
        elif self._reduced_cost == _UNSET:
            mu_by_affine = max(self._vectors.abs_total(affine.scaled, n), noise) / max(n - free, 1)
            self._reduced_cost = max(_FIRST_COST_BY_AFFINE * mu_by_affine, _FIRST_COST_BY_START * mu)
        least_cost = self._least_cost(max(affine_size, noise), feasibility_size, iterate, affine.y)
        affine.set_sum(affine, max(self._reduced_cost, least_cost), self.feasibility)

    @cython.cfunc
    @cython.nogil
    def _least_cost(self, affine_size: float, feasibility_size: float, iterate: Iterate, u: Floats) -> float:
        even_cost = (affine_size if affine_size else 1.0) / max(1.0, feasibility_size)
        least_share = 1.0 if feasibility_size < _SMALL_CHANGE else _LEAST_COST
        priced_residual = self._vectors.abs_dot(iterate.primal_residual, u, self._form.m)
        priced_cost = _PRICED_RESIDUAL_SHARE * priced_residual / max(self._form.n - self._form.free, 1)
        return min(max(priced_cost, least_share * even_cost), _GREATEST_COST * even_cost)

    @cython.cfunc
    @cython.nogil
    def cost(self, affine: Direction, iterate: Iterate) -> float:
        """What the variable adds to the objective: its reduced cost M, plus r'u."""
        if not self.is_present:
            return 0.0
        return affine.reduction + self._vectors.dot(iterate.primal_residual, affine.y, self._form.m)

    @cython.cfunc
    @cython.nogil
    def add_to_centering(self, centering: Direction, iterate: Iterate) -> None:
        """The variable has no barrier term, but its column r is part of the projection.

        By Sherman and Morrison's formula, that adds  r'v / (1 + |X^-1 d_FEAS|^2)  times d_FEAS.
        """
        if not self.is_present:
            return
        r_v = -self._vectors.dot(iterate.primal_residual, centering.y, self._form.m)
        squared_length = self._vectors.dot(self.feasibility.scaled, self.feasibility.scaled, self._form.n)
        centering.set_sum(centering, r_v / (1.0 + squared_length), self.feasibility)

    @cython.cfunc
    @cython.nogil
    def complete_move(self, d: Direction, step: float, direction: Floats) -> None:
        """Set `direction` for that step along d, with any drift removed, and lower M as r will fall."""
        if self._has_drift and step > 0:
            self._vectors.add(direction, d.x, 1.0 / step, self.feasibility.x, self._form.n)
        else:
            self._vectors.copy(direction, d.x, self._form.n)
        self._reduced_cost *= max(0.0, 1.0 - step * d.reduction)

    @cython.cfunc
    @cython.nogil
    def restart(self) -> None:
        """For a new residual that no step has made."""
        self._reduced_cost = _UNSET
