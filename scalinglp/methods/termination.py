"""The one termination test. It measures iterates cheaply, and offers the good ones for proof."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import INF, Bool, Floats, Int, isfinite
from ..kernels.vectors import abs_dot, abs_total, copy, dot, norm_inf
from ..linalg.projection import Projection
from ..reductions.chain import Chain
from ..reductions.standard_form import Form
from .face import FaceProjection
from .iterate import Iterate
from .parameters import RESIDUAL_SLACK, SHARP_SHARE

#: Why a run ended. DIVERGING iterates look as if the LP were infeasible or unbounded. In a NEAR_MISS the rows
#: are all but met, yet what is left of their residual drives y off. A LIMIT is one that the user set.
RUNNING, PROVED, DIVERGING, NEAR_MISS, STALLED, LIMIT = 0, 1, 2, 3, 4, 5

# After a projection onto the face fails, the error must fall this many times before the next.
_FACE_SPACING = 10.0
_SECOND_FACE_BIAS = 1e-4
# An objective this many times what the other side of the LP could explain suggests a ray.
_DIVERGENCE = 1e5
# So does a point that has grown this many times.
_RUNAWAY = 1e7
# A residual r with y'r above this many gaps, and above the whole objective, will not go away.
_NEAR_MISS_GAPS = 100.0
# Below this relative gap, further steps change nothing that a proof looks at.
_NO_GAP = 1e-30
# The residuals of a warm start go on falling while it creeps, so only its gap is watched.
_PROBATION_PATIENCE = 6


class Criteria(NamedTuple):
    """What the test must know of how a method converges, and of what it is run for."""

    #: Iterations without progress that count as a stall.
    patience: float
    #: The error at which the optimal face is first guessed, and the bias of that guess.
    face_error: float
    face_bias: float
    #: Iterations that must fail to beat a point whose residuals are only just within tol.
    confirmations: int = 4
    #: Whether the answer must be the last iterate itself.
    keeps_x: bool = False
    #: Whether x or y alone may be what the judge wants, as when it looks for a ray.
    needs_one_side: bool = False
    expects_rays: bool = True
    #: Iterates are offered from this error on, if that is above tol.
    early_error: float = 0.0
    #: For so many iterations at first, a gap that is slow to halve is a stall.
    probation: int = 0
    #: Whether the last iterate gets a second guess at its face, for variables far smaller than the units
    #: suggest.
    needs_face: bool = False


@cython.cclass
class Termination(Owner):
    """A point is checked on the user's data through `chain`.

    If there is none, or that fails, it goes to `judge`.

    The judge takes the form's x and y, and returns None if they settle nothing.
    """

    #: What the judge returned, or the checker's x, y and errors.
    proof: Any
    #: The last iterate's relative errors, in the scaled standard form.
    primal: float
    dual: float
    gap: float
    #: An iterate that meets the rows rules out a Farkas ray, and one that meets the dual's an improving ray.
    saw_primal_feasible: Bool
    saw_dual_feasible: Bool
    _form: Form
    _projection: Projection
    _chain: Chain | None
    _judge: Callable[[Vector, Vector], Any]
    _face: FaceProjection
    _tol: float
    _patience: float
    _face_error: float
    _face_bias: float
    _early_error: float
    _confirmations: Int
    _probation: Int
    _needs_face: Bool
    _keeps_x: Bool
    _needs_one_side: Bool
    _expects_rays: Bool
    _row_weights: Floats
    _column_weights: Floats
    _is_proved: Bool
    _proved_value: float
    _confirmations_left: Int
    _best_x: Floats
    _best_y: Floats
    _feasible_x: Floats
    _best_error: float
    _best_value: float
    _first_size: float
    _milestones: Floats
    _idle: Int
    _idle_gap: Int
    _unimproved: Int

    def __init__(
        self, form: Form, projection: Projection, tol: float, criteria: Criteria, chain: Any, judge: Any
    ) -> None:
        self._form, self._projection, self._tol = form, projection, tol
        self._chain, self._judge = chain, judge
        self._patience, self._face_error, self._face_bias, self._confirmations = criteria[:4]
        self._keeps_x, self._needs_one_side, self._expects_rays, self._early_error = criteria[4:8]
        self._probation, self._needs_face = criteria[8:]
        self._face, self._face_error = FaceProjection(form, projection), max(self._face_error, tol)
        self._row_weights, self._column_weights = self.floats(form.m), self.floats(form.n)
        for i in range(form.m):
            self._row_weights[i] = 1.0 / (form.x_size + abs(form.b[i]))
        for j in range(form.n):
            self._column_weights[j] = 1.0 / (form.y_size + abs(form.c[j]))
        self._best_x, self._best_y, self._feasible_x = (
            self.floats(form.n),
            self.floats(form.m),
            self.floats(form.n),
        )
        self._milestones = self.floats(3)
        self._milestones[0] = self._milestones[1] = self._milestones[2] = INF
        self._best_error = self._best_value = INF
        self.proof = None
        self._is_proved = self.saw_primal_feasible = self.saw_dual_feasible = False
        self._first_size = self._proved_value = 0.0
        self._idle = self._idle_gap = self._unimproved = self._confirmations_left = 0

    def best(self) -> tuple[Vector, Vector] | None:
        if self._best_error == INF:
            return None
        return to_vector(self._best_x, self._form.n), to_vector(self._best_y, self._form.m)

    def feasible_x(self) -> Vector | None:
        return to_vector(self._feasible_x, self._form.n) if self.saw_primal_feasible else None

    def accepts_old_face(self, old: Iterate) -> bool:
        """Whether an old optimum's face gives a point that is proved, and needs no confirmation."""
        with cython.nogil:
            self._face.project_old(old)
            error = self._measure(self._face.point)
            is_proved: Bool = error < INF and self._is_sharp() and self._offer(self._face.point, error)
        return is_proved

    @cython.cfunc
    @cython.nogil
    def check(self, iterate: Iterate, has_ray: Bool) -> Int:
        error, value = self._measure(iterate), self._form.objective(iterate.x)
        if error == INF:
            return STALLED
        self._remember(iterate, error)
        self._confirmations_left -= 1
        if self._is_proved and self._beats_the_proof(iterate, value):
            self._is_proved = False
        if self._offer_faces(iterate, error) or self._offer(iterate, error):
            return PROVED
        if self._is_proved:
            return PROVED if self._confirmations_left <= 0 else RUNNING
        if self._expects_rays and self._nearly_misses(iterate, value):
            return NEAR_MISS
        if self._expects_rays and (has_ray or self._diverges(iterate, value)):
            return DIVERGING
        return self._idleness(iterate, value)

    @cython.cfunc
    def conclude(self, reason: Int) -> Int:
        """A proof that still awaits confirmation stands, however the run has ended."""
        if not self._is_proved:
            self.proof = None
        return PROVED if self._is_proved else reason

    @cython.cfunc
    @cython.nogil
    def _measure(self, iterate: Iterate) -> float:
        """Sets the three errors, and returns one for the whole."""
        m, n, primal, dual = self._form.m, self._form.n, 0.0, 0.0
        for i in range(m):
            primal = max(primal, abs(iterate.primal_residual[i]) * self._row_weights[i])
        for j in range(n):
            dual = max(dual, abs(iterate.dual_residual[j]) * self._column_weights[j])
        self.primal, self.dual = primal / _allowance(iterate.x, n), dual / _allowance(iterate.y, m)
        if self._needs_one_side:
            self.primal = self.dual = min(self.primal, self.dual)
        self.gap = dot(iterate.x, iterate.z, n) / self._form.objective_size(self._form.objective(iterate.x))
        if self._projection.has_failed or not isfinite(primal + dual + self.gap + abs_total(iterate.y, m)):
            return INF
        return max(self.gap, self.primal / RESIDUAL_SLACK, self.dual / RESIDUAL_SLACK)

    @cython.cfunc
    @cython.nogil
    def _remember(self, iterate: Iterate, error: float) -> None:
        m, n, sharp = self._form.m, self._form.n, SHARP_SHARE * self._tol * RESIDUAL_SLACK
        if error <= self._best_error or self._keeps_x:
            self._best_error = error
            copy(self._best_x, iterate.x, n)
            copy(self._best_y, iterate.y, m)
        if self.primal <= sharp and self.primal * _allowance(iterate.x, n) <= sharp:
            self.saw_primal_feasible = True
            copy(self._feasible_x, iterate.x, n)
        if self.dual <= sharp and self.dual * _allowance(iterate.y, m) <= sharp:
            self.saw_dual_feasible = True

    @cython.cfunc
    @cython.nogil
    def _is_sharp(self) -> Bool:
        return max(self.primal, self.dual) <= SHARP_SHARE * self._tol

    @cython.cfunc
    @cython.nogil
    def _offer(self, iterate: Iterate, error: float) -> Bool:
        """Whether the point that was last measured is proved, and needs no confirmation."""
        is_final: Bool = self._is_sharp() or not self._confirmations
        if error > max(self._tol, self._early_error) or (self._is_proved and not is_final):
            return False
        is_optimal: Bool = self._chain is not None and self._chain.proves(iterate.x, iterate.y, self._tol)
        is_accepted = self._is_accepted(iterate, is_optimal)
        if is_accepted:
            self._is_proved, self._proved_value = True, self._form.objective(iterate.x)
            self._confirmations_left = self._confirmations
        return is_accepted and is_final

    @cython.cfunc
    @cython.nogil
    def _is_accepted(self, iterate: Iterate, is_optimal: Bool) -> Bool:
        with cython.gil:
            return self._take_proof(iterate, is_optimal)

    @cython.cfunc
    def _take_proof(self, iterate: Iterate, is_optimal: Bool) -> Bool:
        try:
            if is_optimal and self._chain is not None:
                proof = self._chain.checker.point()
            else:
                proof = self._judge(*iterate.point())
        except BaseException as error:
            self._projection.meter.clock.abort(error)
            return False
        if proof is not None:
            self.proof = proof
        return proof is not None

    @cython.cfunc
    @cython.nogil
    def _beats_the_proof(self, iterate: Iterate, value: float) -> Bool:
        """Whether a feasible point is better than the proved one, or a dual one shows it to be too good."""
        margin = 10 * self._tol * self._form.objective_size(value)
        if self.primal <= self._tol and value < self._proved_value - margin:
            return True
        return (
            self.dual <= self._tol
            and dot(self._form.b, iterate.y, self._form.m) > self._proved_value + margin
        )

    @cython.cfunc
    @cython.nogil
    def _offer_faces(self, iterate: Iterate, error: float) -> Bool:
        """Offer the projection onto the optimal face, if it is time to try one."""
        # The projection mends a noisy dual estimate, so that counts for little in timing it.
        timing = max(self.gap, self.primal / RESIDUAL_SLACK, 1e-3 * self.dual / RESIDUAL_SLACK)
        if timing > self._face_error and (self._is_proved or error > self._tol):
            return False
        self._face_error = timing / _FACE_SPACING
        if self._offer_face(iterate, self._face_bias):
            return True
        return self._needs_face and error <= self._tol and self._offer_face(iterate, _SECOND_FACE_BIAS)

    @cython.cfunc
    @cython.nogil
    def _offer_face(self, iterate: Iterate, bias: float) -> Bool:
        primal, dual, gap = self.primal, self.dual, self.gap
        self._face.project(iterate, bias)
        if self._keeps_x:
            copy(self._face.point.x, iterate.x, self._form.n)
            copy(self._face.point.primal_residual, iterate.primal_residual, self._form.m)
        face_error = self._measure(self._face.point)
        is_final: Bool = face_error < INF and self._offer(self._face.point, face_error)
        self.primal, self.dual, self.gap, self._projection.has_failed = primal, dual, gap, False
        return is_final

    @cython.cfunc
    @cython.nogil
    def _nearly_misses(self, iterate: Iterate, value: float) -> Bool:
        """Whether y'r, for a tiny residual r, is more than any point of this size could cost."""
        if self.primal > RESIDUAL_SLACK * self._tol:
            return False
        priced = dot(iterate.y, iterate.primal_residual, self._form.m)
        if not priced > _NEAR_MISS_GAPS * self.gap * self._form.objective_size(value):
            return False
        return priced > _most_value(self._form.c, iterate.x, self._form.n)

    @cython.cfunc
    @cython.nogil
    def _diverges(self, iterate: Iterate, value: float) -> Bool:
        size, dual_value = norm_inf(iterate.x, self._form.n), dot(self._form.b, iterate.y, self._form.m)
        if not self._first_size:
            self._first_size = 1 + size
        if size > _RUNAWAY * self._first_size:
            return True
        if not self.saw_primal_feasible and dual_value > _DIVERGENCE:
            return dual_value > _DIVERGENCE * _most_value(self._form.c, iterate.x, self._form.n)
        if not self.saw_dual_feasible and -value > _DIVERGENCE:
            return -value > _DIVERGENCE * _most_value(self._form.b, iterate.y, self._form.m)
        return False

    @cython.cfunc
    @cython.nogil
    def _idleness(self, iterate: Iterate, value: float) -> Int:
        """A stall, if it is long since an error that matters was halved, or the objective really fell."""
        self._idle, self._unimproved = self._idle + 1, self._unimproved + 1
        self._idle_gap = 0 if self.gap < 0.5 * self._milestones[2] else self._idle_gap + 1
        for k in range(3):
            error = self.primal if k == 0 else self.dual if k == 1 else self.gap
            if error < 0.5 * self._milestones[k] and self._milestones[k] > SHARP_SHARE * self._tol:
                self._milestones[k], self._idle, self._unimproved = error, 0, 0
        if self._idle and self.primal < RESIDUAL_SLACK * self._tol:
            least_gain = dot(iterate.x, iterate.z, self._form.n) + 10 * self._tol * (1 + abs(value))
            if value < self._best_value - least_gain:
                self._best_value, self._unimproved = value, 0
        self._probation -= 1
        if self._probation >= 0 and self._idle_gap >= _PROBATION_PATIENCE:
            return STALLED
        if self._unimproved > self._patience or (0 < self.gap < _NO_GAP and self._idle > 2):
            return STALLED
        # An objective that goes on falling, with no bound in sight, may be creeping along a ray.
        may_be_ray = self._expects_rays and not self.saw_dual_feasible
        return DIVERGING if may_be_ray and self._idle > 2 * self._patience else RUNNING


@cython.cfunc
@cython.nogil
def _allowance(point: Floats, n: Int) -> float:
    """Rounding errors grow with the point. That is allowed for, up to a limit."""
    return min(1e3, max(1.0, 1e-4 * norm_inf(point, n)))


@cython.cfunc
@cython.nogil
def _most_value(costs: Floats, point: Floats, n: Int) -> float:
    """(|costs| + 1)'|point|"""
    return abs_dot(costs, point, n) + abs_total(point, n)
