"""The one termination test. It measures each iterate cheaply, and offers the good ones for proof.

A point that is proved, but whose residuals are only just within tol, can hide a far better one. So it
awaits confirmation: the run goes on for a few iterations, and the proof is withdrawn if one beats it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import cython

from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, to_vector
from ..kernels.native import INF, Bool, Floats, Int
from ..linalg.projection import Projection
from ..reductions.chain import Chain
from ..reductions.standard_form import Form
from .face import FaceProjection
from .iterate import Iterate
from .measures import Measures
from .parameters import RESIDUAL_SLACK, WELL_WITHIN_TOL
from .progress import DISTINCT_VALUES, Progress

# Why a run ended.
RUNNING = 0
PROVED = 1
#: The iterates look as if the LP were infeasible or unbounded.
DIVERGING = 2
#: The rows are all but met, yet what is left of their residual drives y off.
NEAR_MISS = 3
STALLED = 4
#: A limit on time or iterations was reached, or the observer asked to stop.
LIMIT = 5

# After a projection onto the face fails, the error must fall this many times before the next.
_FACE_SPACING = 10.0
# The projection mends a noisy dual estimate, so the dual residual counts only this much in timing it.
_FACE_DUAL_WEIGHT = 1e-3
# A second guess at the face takes only x_j < this multiple of z_j to vanish.
_SECOND_FACE_BIAS = 1e-4


class Criteria(NamedTuple):
    """What the test must know of how a method converges, and of what it is run for."""

    #: Iterations without progress that count as a stall.
    patience: float
    #: The error at which the optimal face is first guessed. The guess is x_j = 0 where x_j < face_bias * z_j.
    face_error: float
    face_bias: float
    #: Iterations that must fail to beat a point whose residuals are only just within tol.
    confirmations: int = 4
    #: Whether the answer must be the last iterate itself, with the method's own dual point.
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
    """A point is checked on the user's data through `chain`. If there is none, or that fails, it goes to
    `judge`, which takes the form's x and y, and returns None if they settle nothing.
    """

    #: What the judge returned, or the checker's x, y and errors.
    proof: Any
    #: An iterate that meets the rows rules out a Farkas ray, and one that meets the dual's an improving ray.
    saw_primal_feasible: Bool
    saw_dual_feasible: Bool

    _form: Form
    _projection: Projection
    _chain: Chain | None
    _judge: Callable[[Vector, Vector], Any]
    _tol: float
    # These are as in Criteria.
    _face_bias: float
    _confirmations: Int
    _keeps_x: Bool
    _expects_rays: Bool
    _early_error: float
    _needs_face: Bool

    #: Of the last iterate.
    _measures: Measures
    _progress: Progress
    _face: FaceProjection
    _face_measures: Measures
    #: The error at which the face is next guessed.
    _face_error: float

    _is_proved: Bool
    _proved_objective: float
    _confirmations_left: Int
    #: The iterate with the least error, and the last one that met the rows.
    _best_x: Floats
    _best_y: Floats
    _best_error: float
    _feasible_x: Floats

    def __init__(
        self, form: Form, projection: Projection, tol: float, criteria: Criteria, chain: Any, judge: Any
    ) -> None:
        self.proof = None
        self.saw_primal_feasible = False
        self.saw_dual_feasible = False

        self._form = form
        self._projection = projection
        self._chain = chain
        self._judge = judge
        self._tol = tol
        self._face_bias = criteria.face_bias
        self._confirmations = criteria.confirmations
        self._keeps_x = criteria.keeps_x
        self._expects_rays = criteria.expects_rays
        self._early_error = criteria.early_error
        self._needs_face = criteria.needs_face

        self._measures = Measures(form, criteria.needs_one_side)
        self._progress = Progress(form, tol, criteria.patience, criteria.probation)
        self._face = FaceProjection(form, projection)
        self._face_measures = Measures(form, criteria.needs_one_side)
        self._face_error = max(criteria.face_error, tol)

        self._is_proved = False
        self._proved_objective = 0.0
        self._confirmations_left = 0
        self._best_x = self.floats(form.n)
        self._best_y = self.floats(form.m)
        self._best_error = INF
        self._feasible_x = self.floats(form.n)

    @cython.cfunc
    @cython.nogil
    def check(self, iterate: Iterate, has_ray: Bool) -> Int:
        """Why the run ends at this iterate, or else RUNNING."""
        if not self._measure(iterate, self._measures):
            return STALLED
        self._remember(iterate, self._measures)

        self._confirmations_left -= 1
        if self._is_proved and self._beats_the_proof(self._measures):
            # Nothing is offered now, or the same face would be proved and beaten without end.
            self._is_proved = False
        elif self._offer_faces(iterate, self._measures) or self._offer(iterate, self._measures):
            return PROVED
        if self._is_proved:
            return PROVED if self._confirmations_left <= 0 else RUNNING

        may_be_infeasible = not self.saw_primal_feasible
        may_be_unbounded = not self.saw_dual_feasible
        if self._expects_rays:
            if self._progress.nearly_misses(iterate, self._measures):
                return NEAR_MISS
            if has_ray or self._progress.diverges(
                iterate, self._measures, may_be_infeasible, may_be_unbounded
            ):
                return DIVERGING
        self._progress.record(self._measures)
        if self._progress.has_stalled():
            return STALLED
        if self._expects_rays and may_be_unbounded and self._progress.only_the_objective_falls():
            return DIVERGING
        return RUNNING

    @cython.cfunc
    def conclude(self, reason: Int) -> Int:
        """A proof that still awaits confirmation stands, however the run has ended."""
        if self._is_proved:
            return PROVED
        self.proof = None
        return reason

    def accepts_old_face(self, old: Iterate) -> bool:
        """Whether an old optimum's face gives a point that is proved, and needs no confirmation."""
        is_proved: Bool = False
        with cython.nogil:
            self._face.project_old(old)
            is_finite = self._measure(self._face.point, self._face_measures)
            if is_finite and self._is_well_within_tol(self._face_measures):
                is_proved = self._offer(self._face.point, self._face_measures)
        return is_proved

    @property
    def primal(self) -> float:
        """The last iterate's relative errors, as in Measures."""
        return self._measures.primal

    @property
    def dual(self) -> float:
        return self._measures.dual

    @property
    def gap(self) -> float:
        return self._measures.gap

    def best(self) -> tuple[Vector, Vector] | None:
        if self._best_error == INF:
            return None
        return to_vector(self._best_x, self._form.n), to_vector(self._best_y, self._form.m)

    def feasible_x(self) -> Vector | None:
        return to_vector(self._feasible_x, self._form.n) if self.saw_primal_feasible else None

    @cython.cfunc
    @cython.nogil
    def _measure(self, point: Iterate, measures: Measures) -> Bool:
        """False if the point means nothing."""
        measures.measure(point)
        return measures.error < INF and not self._projection.has_failed

    @cython.cfunc
    @cython.nogil
    def _remember(self, iterate: Iterate, measures: Measures) -> None:
        if measures.error <= self._best_error or self._keeps_x:
            self._best_error = measures.error
            self._projection.vectors.copy(self._best_x, iterate.x, self._form.n)
            self._projection.vectors.copy(self._best_y, iterate.y, self._form.m)
        # A ray is ruled out only by a residual that is small with no allowance for a large point.
        feasible = WELL_WITHIN_TOL * self._tol * RESIDUAL_SLACK
        if measures.primal * measures.primal_allowance <= feasible:
            self.saw_primal_feasible = True
            self._projection.vectors.copy(self._feasible_x, iterate.x, self._form.n)
        if measures.dual * measures.dual_allowance <= feasible:
            self.saw_dual_feasible = True

    @cython.cfunc
    @cython.nogil
    def _is_well_within_tol(self, measures: Measures) -> Bool:
        return max(measures.primal, measures.dual) <= WELL_WITHIN_TOL * self._tol

    @cython.cfunc
    @cython.nogil
    def _beats_the_proof(self, measures: Measures) -> Bool:
        """Whether a feasible point is better than the proved one, or a dual one shows it to be too good."""
        margin = DISTINCT_VALUES * self._tol * measures.objective_size
        if measures.primal <= self._tol and measures.objective < self._proved_objective - margin:
            return True
        return measures.dual <= self._tol and measures.dual_objective > self._proved_objective + margin

    @cython.cfunc
    @cython.nogil
    def _offer_faces(self, iterate: Iterate, measures: Measures) -> Bool:
        """Offer the projection onto the optimal face, if it is time to try one."""
        if self._keeps_x:
            return False
        residual = max(measures.primal, _FACE_DUAL_WEIGHT * measures.dual)
        error = max(measures.gap, residual / RESIDUAL_SLACK)
        is_within_tol = measures.error <= self._tol
        if error > self._face_error and (self._is_proved or not is_within_tol):
            return False
        self._face_error = error / _FACE_SPACING
        if self._offer_face(iterate, self._face_bias):
            return True
        return self._needs_face and is_within_tol and self._offer_face(iterate, _SECOND_FACE_BIAS)

    @cython.cfunc
    @cython.nogil
    def _offer_face(self, iterate: Iterate, bias: float) -> Bool:
        self._face.project(iterate, bias)
        is_finite = self._measure(self._face.point, self._face_measures)
        # A projection that fails is no failure of the run.
        self._projection.has_failed = False
        return is_finite and self._offer(self._face.point, self._face_measures)

    @cython.cfunc
    @cython.nogil
    def _offer(self, point: Iterate, measures: Measures) -> Bool:
        """Try to prove the point. Returns whether it is proved, and needs no confirmation."""
        if measures.error > max(self._tol, self._early_error):
            return False
        is_final: Bool = self._is_well_within_tol(measures) or not self._confirmations
        if self._is_proved and not is_final:
            return False
        is_optimal: Bool = self._chain is not None and self._chain.proves(point.x, point.y, self._tol)
        if not self._take_proof_with_gil(point, is_optimal):
            return False
        self._is_proved = True
        self._proved_objective = measures.objective
        self._confirmations_left = self._confirmations
        return is_final

    @cython.cfunc
    @cython.nogil
    def _take_proof_with_gil(self, point: Iterate, is_optimal: Bool) -> Bool:
        with cython.gil:
            return self._take_proof(point, is_optimal)

    @cython.cfunc
    def _take_proof(self, point: Iterate, is_optimal: Bool) -> Bool:
        """Set `proof` from the checker, or else from the judge. False if there is none."""
        try:
            if is_optimal and self._chain is not None:
                proof = self._chain.checker.point()
            else:
                proof = self._judge(*point.point())
        except BaseException as error:
            self._projection.meter.clock.abort(error)
            return False
        if proof is not None:
            self.proof = proof
        return proof is not None
