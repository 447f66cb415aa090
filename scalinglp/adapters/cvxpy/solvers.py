"""The solver classes that `cvxpy.Problem.solve` takes."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any, Unpack

import cvxpy as cp
import cvxpy.settings as keys
import numpy as np

from ...options import (
    AffineOptions,
    CustomOptions,
    Options,
    PrimalDualOptions,
    Rule,
    SolveOptions,
    check_options,
)
from ...problem import assembled, checked
from ...result import Result, Status
from ...solver import solve_checked
from ..option_help import lists_options
from . import internals
from .endings import CVXPY_STATUSES, SolverMemoryError, heard, require_usable, warn_of_doubts, why_not_linear
from .handed import CHANGES_IN_CVXPY, HandedProgram
from .warm_start import LastSolve

_CITATION = """@techreport{todd1989affine,
  author      = {Todd, Michael J.},
  title       = {The Affine-Scaling Direction for Linear Programming is a Limit of
                 Projective-Scaling Directions},
  institution = {School of Operations Research and Industrial Engineering, Cornell University},
  number      = {834},
  year        = {1989}
}"""


def _same(ours: Any, theirs: Any) -> bool:
    """The user's own callables are told apart by identity: their == may compare arrays or past records."""
    if callable(ours) and not inspect.ismethod(ours):
        return ours is theirs
    return bool(ours == theirs)


class _ScalingSolver(internals.Compiler):
    _METHOD: Any
    _MAY_BISECT = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        settled = check_options(self._METHOD, options)
        self._options = {name: getattr(settled, name) for name in options if options[name] is not None}
        if settled.x0_by_variable is not None:
            self._options["x0"] = settled.x0_by_variable

    def name(self) -> str:
        return f"{self._METHOD.upper().replace('-', '_')}_SCALING"

    def cite(self, data: Any) -> str:
        return _CITATION

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[Any, Any]]:
        """cvxpy calls the compiled program `problem`."""
        self._end_compilation()
        self._require_linear(problem)
        apply = internals.Shortcut().apply if internals.shortcut_holds() else super().apply
        data, inverse_data = apply(problem)
        if not internals.holds_only_rows(data):
            raise cp.SolverError(
                f"cvxpy {cp.__version__} compiled this model into more than the rows of an LP"
            )
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def _require_linear(self, program: Any) -> None:
        may_be_bisecting = False
        try:
            if obstacle := why_not_linear(program):
                may_be_bisecting = self._MAY_BISECT and internals.has_no_costs(program)
            internals.make_picklable(program)
        except CHANGES_IN_CVXPY:  # its public test gives no reason
            obstacle = None if self.accepts(program) else "it is not a continuous linear program."
        if obstacle:
            error = cp.SolverError(f"The solver {self.name()} cannot solve this problem: {obstacle}")
            raise heard(error, may_be_bisecting)

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        given = self._options | (solver_opts or {})
        given.pop("use_quad_obj", None)  # cvxpy's own, which it leaves in
        if verbose:
            given["verbose"] = True
        options = check_options(self._METHOD, given)

        cache = {} if solver_cache is None else solver_cache
        if not isinstance(last := cache.get(self.name()), LastSolve):
            last = cache[self.name()] = LastSolve(internals.problem_with(cache))
        lp = _handed_program(data, last, options)
        # A step of qcp=True is Minimize(0), and is given no options.
        may_be_bisecting = not solver_opts and _has_no_objective(lp)
        if warm_start:
            options = last.warmed(lp, options)
        try:
            result = solve_checked(lp, self._METHOD, options, last.analysis)
        except MemoryError as error:
            failure = SolverMemoryError(f"{self.name()} ran out of memory: {error}")
            raise heard(failure, may_be_bisecting) from error

        require_usable(result, self.name(), may_be_bisecting)
        last.keep(lp, result)
        if result.status == Status.INFEASIBLE and lp.problem is not None:
            internals.keep_complex_ray(lp.problem)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> internals.Solution:
        """cvxpy's multipliers have the opposite sign to shadow prices."""
        result = solution
        warn_of_doubts(result, self.name())
        status = CVXPY_STATUSES[result.status]
        statistics = {
            keys.SOLVE_TIME: result.solve_time,
            keys.SETUP_TIME: result.setup_time,
            keys.NUM_ITERS: result.iterations,
            keys.EXTRA_STATS: result,
        }
        if result.y is not None:
            point = {inverse_data[self.VAR_ID]: np.array(result.x)}
            duals = internals.by_constraint(0.0 - result.y, inverse_data)
            return internals.Solution(status, result.objective, point, duals, statistics)
        failure = internals.failure_solution(status, statistics)
        if result.status == Status.INFEASIBLE and result.ray is not None:
            failure.dual_vars = internals.by_constraint(0.0 - result.ray, inverse_data)
        return failure

    # cvxpy keeps its compiled problem, and the old solver object, when the new one compares equal.
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _ScalingSolver) or type(other) is not type(self):
            return False
        ours = self._options
        theirs = other._options
        return ours.keys() == theirs.keys() and all(
            np.array_equal(value, theirs[name]) if name == "x0" else _same(value, theirs[name])
            for name, value in ours.items()
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._options.items())
        return f"{type(self).__name__}({options})"


def _handed_program(data: Any, last: LastSolve, options: Options) -> HandedProgram:
    problem = last.problem
    program = data.get(keys.PARAM_PROB)
    is_negated = (
        options.upper_bound is not None if problem is None else isinstance(problem.objective, cp.Maximize)
    )
    lp = assembled(
        HandedProgram,
        **internals.compiled_data(data).attributes(),
        program=program,
        problem=problem,
        blocks=last.blocks(program),
        is_negated=is_negated,
        started_variables=() if options.x0_by_variable is None else list(options.x0_by_variable.values),
    )
    return checked(lp)


def _has_no_objective(lp: HandedProgram) -> bool:
    return not lp.c.any() if lp.problem is None else isinstance(lp.problem.objective.expr, cp.Constant)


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
        the data `A`, `b`, `c` and `free`, the point `x`, its dual estimate `y`, `iteration` (from 0),
        `objective`, the improved bound `z`, and `gap` = c'x - z.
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
        return "CUSTOM_SCALING"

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
    for solver in AffineScaling(), ProjectiveScaling(), PrimalDualScaling():
        internals.add_to_known_solvers(solver)
