"""Where the solver classes lean on more of cvxpy than it promises. Each use has a way back.

cvxpy has no upper pin, so a change there may cost speed or detail in a message, but never the answer.
"""

from __future__ import annotations

import sys
import traceback
import warnings
from contextlib import suppress
from functools import cache
from types import FrameType
from typing import Any

import cvxpy as cp
import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy.reductions.chain import Chain
from cvxpy.reductions.complex2real.complex2real import Complex2Real
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver


class Compiler(ConicSolver):
    """A solver as far as cvxpy's compilation goes."""

    # With True, cvxpy infers bounds for the variables of abs and max, and some of those are wrong.
    BOUNDED_VARIABLES = False

    def name(self) -> str:
        return "SCALINGLP_COMPILER"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def can_solve(self, *form: Any, **more: Any) -> bool:
        """Leaves the decision to a solver's `apply`, which sees the compiled model.

        cvxpy's forecast refuses the LP x >= sqrt(4), and lets FiniteSet and a complex abs through.
        """
        return True

    def cite(self, data: Any) -> str:
        return ""

    def solve_via_data(self, *data: Any, **more: Any) -> Any:
        raise cp.SolverError(f"{self.name()} only compiles")


class Shortcut(Compiler):
    """Reads the LP straight from cvxpy's tensors, which map the parameters to [-A, b] and [c, d].

    cvxpy would rebuild the first just to negate the equations, and then make a dozen sparse matrices.
    """

    @classmethod
    def format_constraints(cls, problem: Any, exp_cone_order: Any) -> Any:
        return problem

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[Any, Any]]:
        extras = problem.P, problem.lb_tensor, problem.ub_tensor
        if (
            problem.formatted
            or problem.A is None
            or 0 in problem.A.shape
            or any(e is not None for e in extras)
        ):
            return Compiler().apply(problem)
        problem, data, inverse_data = self._prepare_data_and_inv_data(problem)
        n = problem.x.size
        m, parameters = problem.A.shape[0] // (n + 1), np.ones(problem.total_param_size + 1)
        for key, parameter in problem.id_to_param.items():
            first = problem.param_id_to_col[key]
            parameters[first : first + parameter.size] = np.ravel(parameter.value, order="F")
        if problem.total_param_size:
            problem.reduced_A.cache()
            values, (rows, starts, _) = (
                problem.reduced_A.reduced_mat @ parameters,
                problem.reduced_A.problem_data_index,
            )
        else:
            entries = problem.A.tocsc()
            entries.sum_duplicates()
            starts = entries.indices.searchsorted(m * np.arange(n + 2, dtype=np.int64))
            values, rows = (
                entries.data,
                entries.indices - m * np.arange(n + 1, dtype=np.int64).repeat(np.diff(starts)),
            )
        values, end = np.where(rows < data[self.DIMS].zero, values, -values), starts[n]
        data[keys.A] = sp.csc_array((values[:end], rows[:end].copy(), starts[:-1].copy()), shape=(m, n))
        data[keys.B], costs = np.zeros(m), problem.q @ parameters
        data[keys.B][rows[end:]] = 0.0 - values[end:]
        data[keys.C], inverse_data[keys.OFFSET] = costs[:n], costs[n]
        return data, inverse_data


@cache
def shortcut_holds() -> bool:
    """Whether it gives what the public path gives, on a model with each kind of row."""
    try:
        return _shortcut_holds_for(2.0) and _shortcut_holds_for(cp.Parameter(value=2.0))
    except Exception:  # whatever has changed
        return False


def _shortcut_holds_for(p: Any) -> bool:
    x = cp.Variable(2)
    rows = [np.array([[3, 5], [19, 23]]) @ x <= p, np.array([[7, 11], [13, 17]]) @ x == 29 * p]
    short, _, inverses = cp.Problem(cp.Minimize(p * x[1] + 31), rows).get_problem_data(Shortcut())
    if short[keys.PARAM_PROB].formatted:  # nothing was skipped, or cvxpy no longer says what was
        return False
    public, inverse = Compiler().apply(short[keys.PARAM_PROB])
    are_same = [np.array_equal(public[key], short[key]) for key in (keys.B, keys.C)]
    are_same += [np.array_equal(public[keys.A].toarray(), short[keys.A].toarray())]
    return all([*are_same, inverse[keys.OFFSET] == inverses[-1][keys.OFFSET]])


class _SelfResolvingName(str, Compiler):  # type: ignore[misc]
    def name(self) -> str:
        return self


def name_for(caller: FrameType, name: str) -> str:
    """To compile `perspective`, cvxpy asks the solver for its name, and then looks that up.

    The look-up also takes a solver object. So that one caller gets a name that is one, and nothing need
    be registered.
    """
    return _SelfResolvingName(name) if _module(caller).endswith(".solving_chain") else name


def without_values(problem: cp.Problem) -> cp.Problem:
    """The problem over copies of its variables, with the same ids, if their values would break compilation.

    cvxpy derives a starting value for `sum_largest`, and so for `cvar`, from its argument's. That fails
    for a fractional count, for a matrix, and for a count that takes every entry.
    """
    solved = [v for v in problem.variables() if getattr(v, "_value", None) is not None]
    if not solved or cp.sum_largest not in problem.atoms():
        return problem
    copies = {}
    for variable in solved:
        copies[id(variable)] = blank = object.__new__(type(variable))
        vars(blank).update({k: v for k, v in vars(variable).items() if not k.endswith("__cache__")})
        blank._value = None
    return cp.Problem(problem.objective.tree_copy(copies), [c.tree_copy(copies) for c in problem.constraints])


class _Complex2RealWithRay(Complex2Real):
    """cvxpy's own hands duals back only beside a point, and so drops a Farkas ray."""

    def invert(self, solution: Solution, inverse_data: Any) -> Solution:
        inverted = super().invert(solution, inverse_data)
        if solution.status == keys.INFEASIBLE and solution.dual_vars:
            with suppress(AttributeError, LookupError, TypeError):
                methods: Any = self.canon_methods
                parts = [part for pair in methods._variables.values() for part in pair]
                variables = [*inverse_data.id2var.values(), *(part for part in parts if part is not None)]
                point = {variable.id: np.zeros(variable.shape) for variable in variables}
                stand_in = Solution(keys.OPTIMAL, 0.0, point, solution.dual_vars, {})
                inverted.dual_vars = super().invert(stand_in, inverse_data).dual_vars
        return inverted


def keep_complex_ray() -> None:
    """Call this while a Farkas ray is on its way back. The chain that it changes serves only our solver."""
    for reduction in running_reductions():
        if type(reduction) is Complex2Real:
            reduction.__class__ = _Complex2RealWithRay


def running_reductions() -> list[Any]:
    """The steps that took the running problem to the solver, which is the last."""
    owners = [frame.f_locals.get("self") for _, frame in _cvxpy_frames()]
    return next((owner.reductions for owner in owners if isinstance(owner, Chain)), [])


def running_problem() -> cp.Problem | None:
    """The problem that the user is solving, which cvxpy does not hand to a solver."""
    owners = [frame.f_locals.get("self") for _, frame in _cvxpy_frames()]
    return next((owner for owner in reversed(owners) if isinstance(owner, cp.Problem)), None)


def is_bisecting() -> bool:
    """Whether this solve is a step of `qcp=True`."""
    return any(_module(frame).endswith(".bisection") for _, frame in _cvxpy_frames())


def warn_user(message: str) -> None:
    """A warning that points at the line which called cvxpy."""
    frames = _cvxpy_frames()
    warnings.warn(message, stacklevel=frames[-1][0] + 1 if frames else 2)


def _cvxpy_frames() -> list[tuple[int, FrameType]]:
    """The innermost unbroken run of cvxpy's calls, each with its `stacklevel` as our caller counts it."""
    frames = []
    for level, (frame, _) in enumerate(traceback.walk_stack(sys._getframe(1)), 1):
        if _module(frame).startswith("cvxpy.") and not _module(frame).startswith("cvxpy.tests"):
            frames.append((level, frame))
        elif frames:
            break
    return frames


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "")
