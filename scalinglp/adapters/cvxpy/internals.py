"""Every use of what cvxpy does not promise: its inner modules, and the attributes of its inner objects.

cvxpy has no upper pin. So only what every custom solver needs is imported at the top. A change to anything
else may cost speed, an analysis or the detail of a message, but `Problem.solve` still gives its answer.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import cvxpy as cp
import cvxpy.settings as keys
import numpy as np
from cvxpy.reductions.solution import Solution as Solution
from cvxpy.reductions.solution import failure_solution as failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ...kernels.arrays import Indices, Vector
from .tensors import CompiledData, Tensors

try:
    from cvxpy.reductions.complex2real.complex2real import Complex2Real
except ImportError:
    Complex2Real = type("Complex2Real", (), {})  # type: ignore[misc,assignment]

# From these sizes on, the older back end compiles a dense product sooner.
_MANY_VARIABLES = 20_000
_MANY_PRODUCTS = 300

#: Problems that cvxpy has begun to compile for one of our solvers, by their id().
_announced: weakref.WeakValueDictionary[int, cp.Problem] = weakref.WeakValueDictionary()


# The solver's side of a compilation


class Compiler(ConicSolver):
    """A solver as far as cvxpy's compilation goes."""

    # With True, cvxpy infers bounds for the variables of abs and max, and some of those are wrong.
    BOUNDED_VARIABLES = False
    # cvxpy lays out exponential cones before `apply` can refuse them by name.
    EXP_CONE_ORDER = (0, 1, 2)  # type: ignore[assignment]

    def name(self) -> str:
        return "SCALINGLP_COMPILER"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def can_solve(self, *form: Any, **more: Any) -> bool:
        """Called before each new compilation. It is the one time that cvxpy shows a solver the problem.

        The decision is left to `apply`, which sees the compiled model. cvxpy's forecast refuses the LP
        x >= sqrt(4), and lets FiniteSet and a complex abs through.
        """
        with suppress(AttributeError, IndexError):
            problem = form[0]._problem
            _announced[id(problem)] = problem
            reserve_ids_of(problem)
            if any("perspective" in atom.__name__.lower() for atom in problem.atoms()):
                self.name = _SelfResolvingName(self.name()).name  # type: ignore[method-assign]
            if _has_many_dense_products(problem):
                self.REQUIRES_PARAM_TENSORS = True
        return True

    def _end_compilation(self) -> None:
        """What `can_solve` set was for that problem alone."""
        vars(self).pop("name", None)
        vars(self).pop("REQUIRES_PARAM_TENSORS", None)

    def cite(self, data: Any) -> str:
        return ""

    def solve_via_data(self, *data: Any, **more: Any) -> Any:
        raise cp.SolverError(f"{self.name()} only compiles")


class _SelfResolvingName(str, Compiler):  # type: ignore[misc]
    """To compile `perspective`, cvxpy looks the solver's name up. The look-up also takes a solver object."""

    def name(self) -> str:
        return self


def _has_many_dense_products(problem: cp.Problem) -> bool:
    """Whether a dense constant multiplies each of many columns, or rows, of a large model's matrix.

    For that, cvxpy 1.10's back end in C takes time and memory in proportion to their number times that of
    all the variables. Its older back end, which a solver can ask for, is slower at everything else.
    """
    if sum(variable.size for variable in problem.variables()) < _MANY_VARIABLES:
        return False
    waiting: list[Any] = [problem.objective, *problem.constraints]
    seen = set()
    while waiting:
        node = waiting.pop()
        if id(node) not in seen:
            seen.add(id(node))
            waiting += getattr(node, "args", [])
            if type(node) is cp.MulExpression and _is_dense_and_repeated(*node.args):
                return True
    return False


def _is_dense_and_repeated(left: Any, right: Any) -> bool:
    constant, matrix, axis = (left, right, 1) if isinstance(left, cp.Constant) else (right, left, 0)
    is_dense = isinstance(constant, cp.Constant) and isinstance(constant.value, np.ndarray)
    return is_dense and matrix.ndim == 2 and matrix.shape[axis] >= _MANY_PRODUCTS and not matrix.is_constant()


def problem_with(solver_cache: object) -> cp.Problem | None:
    """The problem whose cache a solver was handed. It is found only once."""
    for reference in reversed(_announced.valuerefs()):
        problem = reference()
        if problem is not None and getattr(problem, "_solver_cache", None) is solver_cache:
            return _announced.pop(id(problem), problem)
    return None


def compiled_data(data: Mapping[str, Any]) -> CompiledData:
    """From the dict that `apply` gives."""
    offset = data.get(keys.OFFSET, 0.0)
    return CompiledData(data[keys.C], offset, data[keys.A], data[keys.B], data[ConicSolver.DIMS].zero)


def holds_only_rows(data: Mapping[str, Any]) -> bool:
    """cvxpy leaves the rest out for a solver like ours. To ignore any would be to solve another problem."""
    rows = data[ConicSolver.DIMS].zero + data[ConicSolver.DIMS].nonneg
    unasked = keys.P, keys.LOWER_BOUNDS, keys.UPPER_BOUNDS
    return rows == len(data[keys.B]) and all(data.get(key) is None for key in unasked)


def nonlinear_parts(program: Any) -> set[str]:
    """The names of its other cones, and "integer" if it has such variables."""
    cones = {type(constraint).__name__ for constraint in program.constraints} - {"Zero", "NonNeg"}
    return cones | ({"integer"} if program.is_mixed_integer() else set())


def by_constraint(values: Vector, inverse_data: Any) -> dict[int, Any]:
    """A value for each row, by the ids of the compiled constraints. One that is listed twice gets the sum."""
    parts: dict[int, Any] = {}
    start = 0
    for block in inverse_data[ConicSolver.EQ_CONSTR] + inverse_data[ConicSolver.NEQ_CONSTR]:
        size = block.size
        part = values[start].item() if size == 1 else values[start : start + size]
        parts[block.id] = parts[block.id] + part if block.id in parts else part
        start += size
    return parts


def has_no_costs(program: Any) -> bool:
    return not np.any(program.apply_parameters()[0])


def make_picklable(program: Any) -> None:
    """cvxpy's back end in C leaves a handle in the program, with which a solved problem would not pickle."""
    if getattr(program, "extractor", None) is None:
        return
    if program.parameters:
        program.__reduce_ex__ = _pickle_as_none  # which makes cvxpy compile again
    else:
        program.extractor = None  # only a parameter's change would use it


def _pickle_as_none(protocol: int) -> tuple[Callable[[], None], tuple[()]]:
    return type(None), ()


# Ids


def last_id() -> int:
    """cvxpy numbers its objects from a counter that each process has to itself."""
    with suppress(ImportError, AttributeError):
        from cvxpy.lin_ops.lin_utils import ID_COUNTER

        return ID_COUNTER.count
    return 0


def reserve_ids(largest: int) -> None:
    """Or the variables that cvxpy adds to a problem from another process would take the ids of its own."""
    with suppress(ImportError, AttributeError):
        from cvxpy.lin_ops.lin_utils import ID_COUNTER

        if ID_COUNTER.count <= largest:
            ID_COUNTER.count = largest + 1


def reserve_ids_of(problem: cp.Problem) -> None:
    things = [*problem.variables(), *problem.parameters(), *problem.constraints]
    reserve_ids(max((thing.id for thing in things), default=0))


# Reading the tensors


def tensors_of(program: Any) -> Tensors | None:
    """None if the program has none, or more than those of an LP's rows."""
    tensor = getattr(program, "A", None)
    extras = "P", "lb_tensor", "ub_tensor", "lower_bounds", "upper_bounds"
    if tensor is None or any(getattr(program, name) is not None for name in extras):
        return None
    n = program.x.size
    m = tensor.shape[0] // (n + 1)
    if m == 0:
        entry_rates = np.zeros((0, program.total_param_size + 1))
        rows = np.zeros(0, np.int64)
        starts = np.zeros(n + 2, np.int64)
    elif program.total_param_size:
        program.reduced_A.cache()
        entry_rates = program.reduced_A.reduced_mat
        rows, starts, _ = program.reduced_A.problem_data_index
    else:
        column = tensor.tocsc()
        column.sum_duplicates()
        entry_rates = column.data[:, None]
        first_cells = m * np.arange(n + 2, dtype=np.int64)
        starts = column.indices.searchsorted(first_cells)
        rows = column.indices - first_cells[:-1].repeat(np.diff(starts))
    # The tensor holds [-A, b]; but [A, -b] in an equation, until cvxpy formats the program.
    equations = program.cone_dims.zero
    signs = np.where(rows < (0 if program.formatted else equations), 1.0, -1.0)
    signs[starts[n] :] *= -1.0
    return Tensors(program.q, entry_rates, signs, rows, starts, m, equations)


def places_in_theta(program: Any, parameters: Mapping[int, cp.Parameter]) -> dict[int, Indices]:
    """Under the same keys, and in its shape, where each compiled parameter's entries are."""
    return {
        key: program.param_id_to_col[p.id] + np.arange(p.size).reshape(p.shape, order="F")
        for key, p in parameters.items()
        if p.id in program.param_id_to_col
    }


def _present_theta(program: Any) -> Vector:
    theta = np.ones(program.total_param_size + 1)
    for key, parameter in program.id_to_param.items():
        start = program.param_id_to_col[key]
        theta[start : start + parameter.size] = np.ravel(parameter.value, order="F")
    return theta


class Shortcut(Compiler):
    """Reads the LP straight from the tensors, where cvxpy would make a dozen sparse matrices."""

    @classmethod
    def format_constraints(cls, problem: Any, exp_cone_order: Any) -> Any:
        return problem

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[Any, Any]]:
        if (tensors := tensors_of(problem)) is None:
            return Compiler().apply(problem)
        problem, data, inverse_data = self._prepare_data_and_inv_data(problem)
        compiled = tensors.at(_present_theta(problem))
        data.update({keys.A: compiled.A, keys.B: compiled.b, keys.C: compiled.c})
        inverse_data[keys.OFFSET] = compiled.offset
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
    public, public_inverse = Compiler().apply(short[keys.PARAM_PROB])
    return (
        np.array_equal(public[keys.A].toarray(), short[keys.A].toarray())
        and np.array_equal(public[keys.B], short[keys.B])
        and np.array_equal(public[keys.C], short[keys.C])
        and public_inverse[keys.OFFSET] == inverses[-1][keys.OFFSET]
    )


# The chain of reductions between a problem and its compiled program


def reductions_of(problem: cp.Problem) -> list[Any]:
    """Those of its last compilation, without the solver that ends them."""
    return problem._cache.solving_chain.reductions[:-1]  # type: ignore[union-attr]


def is_geometric(reductions: list[Any]) -> bool:
    """Under gp=True the columns are logarithms."""
    return any(type(reduction).__name__ == "Dgp2Dcp" for reduction in reductions)


def constraints_and_variables(program: Any) -> tuple[list[Any], list[Any]]:
    """The compiled constraints in the order of the rows, and the variables in that of the columns."""
    return program.constraints, sorted(program.variables, key=lambda v: program.var_id_to_col[v.id])


def by_variable(x: Vector, program: Any, reductions: list[Any]) -> dict[int, Any]:
    """A value for each column, by the ids of the variables that the reductions were given."""
    values = program.split_solution(x)
    for reduction in reversed(reductions):
        values = reduction.var_forward(values)
    return values


def row_numbers(data: Mapping[str, Any], reductions: list[Any], inverses: list[Any]) -> dict[int, Any]:
    """Numbers from 1, sent back as if they were duals, arrive in the shapes of the user's constraints."""
    m, n = data[keys.A].shape
    point = {data[keys.PARAM_PROB].x.id: np.zeros(n)}
    solution = Solution(keys.OPTIMAL, 0.0, point, by_constraint(np.arange(1.0, m + 1), inverses[-1]), {})
    for reduction, inverse in reversed(list(zip(reductions, inverses[:-1], strict=True))):
        solution = reduction.invert(solution, inverse)
    return solution.dual_vars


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


def keep_complex_ray(problem: cp.Problem) -> None:
    """The chain that this changes serves only our solver."""
    with suppress(AttributeError):
        for reduction in reductions_of(problem):
            if type(reduction) is Complex2Real:
                reduction.__class__ = _Complex2RealWithRay


# Expressions and solvers


def without_value(variable: cp.Variable) -> cp.Variable:
    """A copy with the same id."""
    blank = object.__new__(type(variable))
    vars(blank).update({key: value for key, value in vars(variable).items() if not key.endswith("__cache__")})
    blank._value = None
    return blank


def present_value(leaf: Any) -> Any:
    """A sparse parameter's stays sparse."""
    return leaf.value if leaf.sparse_idx is None else leaf.value_sparse


def has_value(leaf: Any) -> bool:
    return leaf._value is not None if leaf.sparse_idx is not None else leaf.value is not None


def is_affine_atom(expression: object) -> bool:
    from cvxpy.atoms.affine.affine_atom import AffAtom

    return isinstance(expression, AffAtom)


def is_product(expression: object) -> bool:
    from cvxpy.atoms.affine.binary_operators import BinaryOperator

    return isinstance(expression, BinaryOperator | cp.kron | cp.convolve | cp.conv)


def is_quotient(expression: object) -> bool:
    from cvxpy.atoms.affine.binary_operators import DivExpression

    return isinstance(expression, DivExpression)


def add_to_known_solvers(solver: Compiler) -> None:
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

    SOLVER_MAP_CONIC[solver.name()] = solver


def takes_bounds(solver_name: str) -> bool:
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC, SOLVER_MAP_QP

    solvers = SOLVER_MAP_CONIC.get(solver_name), SOLVER_MAP_QP.get(solver_name)
    return any(getattr(solver, "BOUNDED_VARIABLES", False) for solver in solvers)
