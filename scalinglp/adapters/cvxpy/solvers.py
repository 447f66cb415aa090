"""The solver classes that `cvxpy.Problem.solve` takes."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import cvxpy
import cvxpy.settings as keys
import numpy as np
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ...checks.round_off import round_off_remark
from ...kernels.arrays import Vector
from ...options import AffineOptions, CustomOptions, PrimalDualOptions, Rule, SolveOptions, check_options
from ...problem import LinearProgram
from ...result import Result, Status
from ...solver import solve_checked
from ..option_help import lists_options
from .internals import (
    Compiler,
    Shortcut,
    is_bisecting,
    keep_complex_ray,
    name_for,
    shortcut_holds,
    warn_user,
)
from .names import CompiledProgram
from .warm_start import LastSolve

_STATUSES = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
    Status.INACCURATE: keys.OPTIMAL_INACCURATE,
    Status.ITERATION_LIMIT: keys.USER_LIMIT,
    Status.TIME_LIMIT: keys.USER_LIMIT,
    Status.STOPPED: keys.USER_LIMIT,
}
_PROVED = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED

# cvxpy leaves these out for a solver like ours. To ignore one would be to solve another problem.
_UNASKED = keys.P, keys.LOWER_BOUNDS, keys.UPPER_BOUNDS
_LINEAR_CONES = {"Zero", "NonNeg"}
_CONE_SOURCES = {
    "SOC": "second-order cones, which come from squares, 2-norms, roots and the like",
    "ExpCone": "exponential cones, which come from exp, log, entropy and posynomial sums",
    **dict.fromkeys(("PSD", "SvecPSD"), "semidefinite cones, which come from PSD matrices and eigenvalues"),
    **dict.fromkeys(("PowCone3D", "PowConeND"), "power cones, which come from powers and p-norms"),
}

_CITATION = """@techreport{todd1989affine,
  author      = {Todd, Michael J.},
  title       = {The Affine-Scaling Direction for Linear Programming is a Limit of
                 Projective-Scaling Directions},
  institution = {School of Operations Research and Industrial Engineering, Cornell University},
  number      = {834},
  year        = {1989}
}"""


class SolverMemoryError(SolverError, MemoryError):
    """`solver_path` moves on only after a SolverError."""


def linear_program(data: dict[str, Any], kind: Callable[..., LinearProgram] = LinearProgram) -> LinearProgram:
    """The LP in cvxpy's problem data: equations first, then rows Ax <= b, over free variables."""
    row_upper = data[keys.B]
    row_lower = np.where(np.arange(len(row_upper)) < data[ConicSolver.DIMS].zero, row_upper, -np.inf)
    return kind(
        data[keys.C],
        data[keys.A],
        row_lower=row_lower,
        row_upper=row_upper,
        lower=-np.inf,
        offset=data.get(keys.OFFSET, 0.0),
    )


def _why_not_linear(program: Any) -> str | None:
    if program.is_mixed_integer():
        return "it is mixed-integer, and the solver takes only continuous linear programs."
    cones = {type(constraint).__name__ for constraint in program.constraints} - _LINEAR_CONES
    if not cones:
        return None
    sources = ", and ".join(sorted({_CONE_SOURCES.get(cone, f"{cone} cones") for cone in cones}))
    hint = " If only parameters enter nonlinearly, pass ignore_dpp=True." if program.parameters else ""
    return f"it is not a linear program. It needs {sources}.{hint}"


def _heard(error: SolverError) -> SolverError:
    """cvxpy's bisection swallows a solver's error, and at last raises one with no cause."""
    if is_bisecting():
        warn_user(str(error))
    return error


def _same(ours: Any, theirs: Any) -> bool:
    """The user's own callables are told apart by identity: their == may compare arrays or past records."""
    if callable(ours) and not inspect.ismethod(ours):
        return ours is theirs
    return bool(ours == theirs)


class _ScalingSolver(Compiler):
    _METHOD: Any

    def __init__(self, **options: Any) -> None:
        super().__init__()
        checked = check_options(self._METHOD, options)
        self._options = {name: getattr(checked, name) for name in options if options[name] is not None}
        if checked.x0_by_variable is not None:
            self._options["x0"] = checked.x0_by_variable

    def name(self) -> str:
        return name_for(sys._getframe(1), f"{self._METHOD.upper().replace('-', '_')}_SCALING")

    def cite(self, data: Any) -> str:
        return _CITATION

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[Any, Any]]:
        try:
            obstacle = _why_not_linear(problem)
        except AttributeError:  # cvxpy has changed, and its public test gives no reason
            obstacle = None if self.accepts(problem) else "it is not a continuous linear program."
        if obstacle:
            raise _heard(SolverError(f"The solver {self.name()} cannot solve this problem: {obstacle}"))
        data, inverse_data = Shortcut().apply(problem) if shortcut_holds() else super().apply(problem)
        rows = data[self.DIMS].zero + data[self.DIMS].nonneg
        if rows != len(data[keys.B]) or any(data.get(key) is not None for key in _UNASKED):
            raise SolverError(
                f"cvxpy {cvxpy.__version__} compiled this model into more than the rows of an LP"
            )
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = self._options | (solver_opts or {})
        options.pop("use_quad_obj", None)  # cvxpy's own, which it leaves in
        if verbose:
            options["verbose"] = True
        cache = {} if solver_cache is None else solver_cache
        if not isinstance(last := cache.get(self.name()), LastSolve):
            last = cache[self.name()] = LastSolve()
        lp = linear_program(data, partial(CompiledProgram, data.get(keys.PARAM_PROB)))
        checked = check_options(self._METHOD, options)
        try:
            result = solve_checked(
                lp, self._METHOD, last.warmed(lp, checked) if warm_start else checked, last.analysis
            )
        except MemoryError as error:
            raise _heard(SolverMemoryError(f"{self.name()} ran out of memory: {error}")) from error
        last.keep(lp, result)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        result = solution
        if result.status not in _PROVED:
            self._tell_cause(result)
        elif remark := round_off_remark(result):
            warn_user(f"{self.name()}: {remark}.")
        status = _STATUSES[result.status]
        statistics = {
            keys.SOLVE_TIME: result.solve_time,
            keys.SETUP_TIME: result.setup_time,
            keys.NUM_ITERS: result.iterations,
            keys.EXTRA_STATS: result,
        }
        if result.y is not None:
            primal = {inverse_data[self.VAR_ID]: np.array(result.x)}
            return Solution(status, result.objective, primal, self._duals(result.y, inverse_data), statistics)
        failure = failure_solution(status, statistics)
        if result.status == Status.INFEASIBLE and result.ray is not None:
            failure.dual_vars = self._duals(result.ray, inverse_data)
            keep_complex_ray()
        return failure

    def _tell_cause(self, result: Result) -> None:
        """cvxpy's own error and warning name none."""
        if result.status == Status.STALLED:
            raise _heard(
                SolverError(f"{self.name()} stalled: {result.message}. Try another method, or verbose=True.")
            )
        ending = f"{self.name()} ended with the status {result.status}: {result.message}."
        if _STATUSES[result.status] == keys.USER_LIMIT and is_bisecting():
            raise _heard(SolverError(ending))  # or the bisection would take the step as feasible
        # It starts as cvxpy's does, so that one filter serves for both.
        warn_user(f"Solution may be inaccurate. {ending}")

    def _duals(self, y: Vector, inverse_data: Any) -> dict[int, Any]:
        """cvxpy's multipliers have the opposite sign to shadow prices."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return utilities.get_dual_values(0.0 - y, utilities.extract_dual_value, constraints)

    # cvxpy keeps its compiled problem, and the old solver object, when the new one compares equal.
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _ScalingSolver) or type(other) is not type(self):
            return False
        ours, theirs = self._options, other._options
        return ours.keys() == theirs.keys() and all(
            np.array_equal(value, theirs[name]) if name == "x0" else _same(value, theirs[name])
            for name, value in ours.items()
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._options.items())
        return f"{type(self).__name__}({options})"


@lists_options(AffineOptions)
class AffineScaling(_ScalingSolver):
    """Dikin's affine-scaling method, as a solver for `cvxpy.Problem.solve`.

    After a solve, `problem.solver_stats.extra_stats` is its `Result`.

    Parameters
    ----------
    **options
        Those of `solve` that apply to this method. Any that are given to `Problem.solve` win.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> x = cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Maximize(x[0]), [cp.sum(x) <= 3])
    >>> round(float(problem.solve(solver=scalinglp.AffineScaling(step_fraction=0.5))), 6)
    3.0
    """

    _METHOD = "affine"

    if TYPE_CHECKING:

        def __init__(self, **options: Unpack[AffineOptions]) -> None: ...


@lists_options(SolveOptions)
class ProjectiveScaling(_ScalingSolver):
    """A Karmarkar-type projective-scaling method, as a solver for `cvxpy.Problem.solve`.

    After a solve, `problem.solver_stats.extra_stats` is its `Result`.

    Parameters
    ----------
    **options
        Those of `solve` that apply to this method. Any that are given to `Problem.solve` win.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> x = cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Maximize(x[0]), [cp.sum(x) <= 3])
    >>> round(float(problem.solve(solver=scalinglp.ProjectiveScaling(dummy_variables=1))), 6)
    3.0
    """

    _METHOD = "projective"

    if TYPE_CHECKING:

        def __init__(self, **options: Unpack[SolveOptions]) -> None: ...


@lists_options(PrimalDualOptions)
class PrimalDualScaling(_ScalingSolver):
    """The primal-dual predictor-corrector method, as a solver for `cvxpy.Problem.solve`.

    After a solve, `problem.solver_stats.extra_stats` is its `Result`.

    Parameters
    ----------
    **options
        Those of `solve` that apply to this method. Any that are given to `Problem.solve` win.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> x = cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Maximize(x[0]), [cp.sum(x) <= 3])
    >>> round(float(problem.solve(solver=scalinglp.PrimalDualScaling(tol=1e-9))), 6)
    3.0
    """

    _METHOD = "primal-dual"

    if TYPE_CHECKING:

        def __init__(self, **options: Unpack[PrimalDualOptions]) -> None: ...


@lists_options(CustomOptions)
class CustomScaling(_ScalingSolver):
    """A method of your own: `problem.solve(solver=CustomScaling(rule))`.

    Parameters
    ----------
    rule : callable
        Takes the present point `at` of the paper's form (P), and returns a direction and a step. `at` has
        `x`, the costs `c`, `iteration` (from 0), `objective`, the improved bound `z`, and `gap` = c'x - z.
        `affine` is d_AFF of (3), `centering` is X P e of (14), and `project(v)` is X P X v.
        `longest_step(direction)` is the step to the boundary, or inf. The start and the proof are those of
        `textbook=True`.
    **options
        Those of `solve` that apply to a rule. Any that are given to `Problem.solve` win.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from scalinglp import CustomScaling
    >>> def half_way(at):
    ...     return at.affine, 0.5 * at.longest_step(at.affine)
    >>> x = cp.Variable(2, nonneg=True)
    >>> problem = cp.Problem(cp.Maximize(x[0]), [cp.sum(x) <= 3])
    >>> round(float(problem.solve(solver=CustomScaling(half_way))), 6)
    3.0
    """

    def __init__(self, rule: Rule, **options: Unpack[CustomOptions]) -> None:
        if not callable(rule):
            raise ValueError(f"rule must be a function of the present point, not {rule!r}")
        self._METHOD = rule
        super().__init__(**options)

    def name(self) -> str:
        return name_for(sys._getframe(1), "CUSTOM_SCALING")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, CustomScaling) and _same(self._METHOD, other._METHOD) and super().__eq__(other)
        )

    __hash__ = _ScalingSolver.__hash__

    def __repr__(self) -> str:
        return super().__repr__().replace("(", f"({self._METHOD!r}{', ' * bool(self._options)}", 1)


def register() -> None:
    """Let cvxpy find the solvers as "AFFINE_SCALING", "PROJECTIVE_SCALING" and "PRIMAL_DUAL_SCALING".

    This changes cvxpy's table of solvers for the whole process. Solver objects need no registration.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> scalinglp.register()
    >>> x = cp.Variable()
    >>> round(float(cp.Problem(cp.Minimize(x), [x >= 2]).solve(solver="AFFINE_SCALING")), 6)
    2.0
    """
    # Not at the top, since solver objects must work even if this private table moves.
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

    for solver in AffineScaling(), ProjectiveScaling(), PrimalDualScaling():
        SOLVER_MAP_CONIC[solver.name()] = solver
