"""De Ghellinck and Vial's method, which needs no feasible point. `parametrized.py` has its formulas."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..checks.certificates import Checker
from ..kernels.arrays import Vector
from ..options import Options, check_options
from ..problem import LinearProgram
from ..result import MESSAGES, Status
from .conical import ConicalForm
from .inputs import Data, data_of, finite_bound, positive_point
from .parametrized import ParametrizedSystem
from .rays import Rays
from .scaled_space import ROUNDING, FreeDescentError, ScaledSpace
from .transformations import extra_variable_form

# Squares of entries outside this range, or its reciprocal, come near to overflow.
_LARGEST = 1e60
# A run has stalled if so many iterates agree to this relative error.
_STALL_WINDOW = 10
_STALL_TOLERANCE = 1e-6
# Rounding can spoil the proof of a new bound itself, where a reduced cost is 0. It is then tried at these
# shares of the way back to the old one.
_RETREATS = 0.0, 1e-3, 0.5
# A bound is called false only if a point undercuts it by this many times what the point's residuals could
# explain, and by this share of tol.
_RESIDUAL_MARGIN = 10.0
_TOL_MARGIN = 0.1
# The costs are a combination of the rows if their projection is below this share of their length.
_CONSTANT_COST = 1e-14
_MESSAGES = MESSAGES | {
    Status.STALLED: "rounding errors stopped progress before anything was proved; z may be slightly too high",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Iterate:
    #: x^k
    x: Vector
    #: z_(k+1), the bound that is known at x^k.
    z: float
    objective: float
    #: The largest entry of |Ax - b|.
    residual: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ProjectiveRun:
    """A whole run of `de_ghellinck_vial`.

    Attributes
    ----------
    status, message, objective, lower_bound, x, y, ray
        As in a `Result`.
    iterates : list
        From the start to the last point. Each has `x`, `objective`, the bound `z` that is known there, and
        `residual`, the largest entry of |Ax - b|.

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> theory.de_ghellinck_vial(lp, [5, 5], -1).iterates[0].residual
    8.0
    """

    status: Status
    message: str
    objective: float
    lower_bound: float
    x: Vector | None = field(repr=False)
    y: Vector | None = field(repr=False)
    ray: Vector | None = field(repr=False)
    iterates: list[Iterate] = field(repr=False)


def de_ghellinck_vial(
    lp: LinearProgram, x: ArrayLike, z: float, *, tol: float = 1e-9, max_iters: int = 500
) -> ProjectiveRun:
    """Reach feasibility and optimality together, from any x > 0 and a lower bound z.

    From a feasible x, the iterates are those of p = 1 with the plain bound (10). An infeasible LP gets the
    status "infeasible" and a Farkas ray. A false bound raises a ValueError, as any bound on an unbounded LP.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        In the form (P).
    x : array_like
        Positive, except for free variables. It need not meet the rows.
    z : float
        A lower bound on the optimal value.
    tol : float, default 1e-09
    max_iters : int, default 500
        As in `solve`.

    Returns
    -------
    ProjectiveRun

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> lp = StandardForm([[1, 1]], [2], [1, 0])
    >>> run = theory.de_ghellinck_vial(lp, [5, 5], -1)
    >>> print(run.status, run.x.round(6))
    optimal [0. 2.]
    """
    options = check_options("projective", {"tol": tol, "max_iters": max_iters})
    data = data_of(lp)
    return _Method(lp, data, finite_bound(z), options).run(positive_point(x, data.free))


class _Method:
    def __init__(self, lp: LinearProgram, data: Data, z: float, options: Options) -> None:
        self._lp = lp
        self._data = data
        self._options = options
        self._given = self._z = z
        self._checker = Checker(lp)
        self._iterates: list[Iterate] = []
        #: The best feasible dual point so far. Near a degenerate vertex, later ones are worse.
        self._best_dual = np.zeros(len(data.b))
        self._best_dual_value = -np.inf
        self._rays = Rays(data)
        form = extra_variable_form(lp)
        exact_y = _dual_point_with_no_slack(data)
        #: Whether all feasible points cost the same. The cost row then says nothing, and is left out.
        self._has_constant_cost = exact_y is not None
        if exact_y is not None:
            self._z = max(z, self._bound_from(exact_y, np.zeros(len(data.c))))
        free = np.flatnonzero(self._rays.free).tolist()
        cost_weight = 0.0 if self._has_constant_cost else 1.0
        self._form = ConicalForm(form.A, cost_weight * form.g, cost_weight * form.c, free=free)

    def run(self, x: Vector) -> ProjectiveRun:
        falling = self._rays.falling
        if falling is not None and self._checker.improving_ray(falling) is not None:
            return self._decide_feasibility(x, is_unbounded=True)
        for _ in range(self._options.max_iters + 1):
            try:
                system = self._system_at(x)
            except FreeDescentError:
                return self._decide_feasibility(x, is_unbounded=True)
            is_stuck = system.has_no_solution(self._z) and not self._raise_bound(system, x)
            if is_stuck and not self._has_constant_cost:
                return self._decide_feasibility(x)
            self._record(x)
            if ending := self._proved(system, x):
                return ending
            moved = self._rays.made_positive(system.newton_step(self._z))
            if self._has_stalled() or not _in_range(moved, self._data):
                return self._ending(Status.STALLED)
            x = moved
        return self._ending(Status.ITERATION_LIMIT)

    def _system_at(self, x: Vector) -> ParametrizedSystem:
        return ParametrizedSystem(self._form, np.append(x, 1.0))

    def _raise_bound(self, system: ParametrizedSystem, x: Vector) -> bool:
        """No feasible point has the value z. False if none has a higher one either."""
        if system.weight(self._z) <= 0 or (z := system.next_bound(self._z)) == np.inf:
            return False
        for retreat in _RETREATS:
            trial = z - retreat * (z - self._z)
            if (proved := self._bound_from(system.dual_points(trial)[0], x)) > self._z:
                self._z = max(self._z, min(float(trial), proved))
                break
        return True

    def _bound_from(self, y: Vector, x: Vector) -> float:
        """b'y, less its rounding errors, if y is dual feasible. Otherwise -inf."""
        errors = self._checker.errors(x, y)
        value = errors.dual_bound if errors.dual <= ROUNDING else -np.inf
        if value > self._best_dual_value:
            self._best_dual = y
            self._best_dual_value = value
        return value

    def _proved(self, system: ParametrizedSystem, x: Vector) -> ProjectiveRun | None:
        duals = system.dual_points(self._z)
        for y in duals:
            self._bound_from(y, x)
        for candidate in system.farkas_candidate(), duals[0]:
            if (ray := self._checker.farkas_ray(candidate)) is not None:
                return self._ending(Status.INFEASIBLE, ray=ray)
        # z can meet z* long before the rows are met. The entries that tend to 0 are then lost in rounding
        # errors before the line search gets there, but the whole step is already good enough.
        point = x if self._is_feasible(x) else self._rays.made_positive(system.whole_step(self._z))
        if not self._is_feasible(point):
            return None
        y = min([*duals, self._best_dual], key=lambda y: self._checker.errors(point, y).worst)
        for lower in point, self._rays.made_positive(system.downhill(self._z)):
            self._require_true_bound(lower, y)
        if self._checker.errors(point, y).worst > self._options.tol:
            return None
        if point is not x:
            self._record(point)
        return self._ending(Status.OPTIMAL, y=y)

    def _decide_feasibility(self, x: Vector, is_unbounded: bool = False) -> ProjectiveRun:
        """The LP is infeasible or the bound is false. The same method, less the cost row, tells which."""
        A, b, c, _ = self._data
        costless = LinearProgram(0 * c, A, row_lower=b, row_upper=b, lower=self._lp.lower)
        remaining = replace(self._options, max_iters=self._options.max_iters - len(self._iterates))
        run = _Method(costless, data_of(costless), 0.0, remaining).run(x)
        for iterate in run.iterates:
            self._record(iterate.x)
        if run.status != Status.OPTIMAL:
            return self._ending(run.status, ray=run.ray)
        if is_unbounded:
            raise ValueError(f"z = {self._given:.12g} is false: the LP is unbounded")
        x = run.iterates[-1].x
        return self._proved(self._system_at(x), x) or self._ending(Status.STALLED)

    def _is_feasible(self, x: Vector) -> bool:
        """The second test keeps a huge x from passing by the size of its own terms."""
        A = self._data.A
        b = self._data.b
        tol = self._options.tol
        allowed = tol * (1 + abs(b).max(initial=0.0))
        return self._checker.errors(x, 0 * b).primal <= tol and bool((abs(A @ x - b) <= allowed).all())

    def _require_true_bound(self, x: Vector, y: Vector) -> None:
        """A point that is off the rows can undercut a true bound, by about |y|'|Ax - b|."""
        A, b, c, _ = self._data
        error_bound = _RESIDUAL_MARGIN * abs(y) @ abs(A @ x - b) + ROUNDING * abs(c) @ abs(x)
        margin = error_bound + _TOL_MARGIN * self._options.tol * (1 + abs(self._given))
        if c @ x < self._given - margin and self._is_feasible(x):
            raise ValueError(f"z = {self._given:.12g} is false: a feasible point has the value {c @ x:.12g}")

    def _has_stalled(self) -> bool:
        recent = np.array([iterate.x for iterate in self._iterates[-_STALL_WINDOW:]])
        return len(recent) == _STALL_WINDOW and np.allclose(recent, recent[-1], rtol=_STALL_TOLERANCE, atol=0)

    def _record(self, x: Vector) -> None:
        A, b, c, _ = self._data
        residual = float(abs(A @ x - b).max(initial=0.0))
        self._iterates.append(Iterate(x=x, z=self._z, objective=float(c @ x), residual=residual))

    def _ending(self, status: Status, y: Vector | None = None, ray: Vector | None = None) -> ProjectiveRun:
        last = self._iterates[-1]
        has_point = status != Status.INFEASIBLE
        note = "; variables on rays of constant cost were treated as free" if self._rays.of_zero_cost else ""
        return ProjectiveRun(
            status=status,
            message=_MESSAGES[status] + note,
            objective=last.objective if has_point else np.inf,
            lower_bound=self._z if has_point else np.inf,
            x=last.x.copy() if has_point else None,
            y=y,
            ray=ray,
            iterates=self._iterates,
        )


def _dual_point_with_no_slack(data: Data) -> Vector | None:
    """The y with A'y = c, if there is one."""
    lengths = np.linalg.norm(data.A, axis=0)
    X = 1 / np.where(lengths > 0, lengths, 1.0)
    projected, y = ScaledSpace(data.A, X, np.zeros(len(X), dtype=bool)).split(X * data.c)
    return y if abs(projected).max(initial=0.0) <= _CONSTANT_COST * np.linalg.norm(X * data.c) else None


def _in_range(x: Vector, data: Data) -> bool:
    return bool((abs(x) < _LARGEST).all() and (x[~data.free] > 1 / _LARGEST).all())
