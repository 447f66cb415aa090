"""Marginals of a cvxpy model: how the compiled LP moves with a constraint's limit, or with a parameter."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp

from ...analysis.game import DataChanges, rate_bounds
from ...analysis.marginals import limit_directions
from ...analysis.marginals_table import Marginals, marginals_of
from ...analysis.optimum import optimal_vertex
from ...analysis.solves import Solves
from ...kernels.arrays import Mask
from ...problem import LinearProgram
from ...result import Result
from .compilation import Compilation
from .entries import EntryIndex
from .internals import compiled_data, is_quotient
from .jacobians import checked_jacobian
from .limits import constraint_names, dense, listed_constraints, require_real, sides_of
from .ranges import still_optimal
from .solvers import PrimalDualScaling

_NO_DERIVATIVE = "for a function of the parameter in the model, cvxpy has no derivative at this value"


def model_marginals(problem: cp.Problem, of: Any, result: Result | None, solves: Solves) -> Marginals:
    require_real(problem, "marginals are derivatives by real numbers")
    if isinstance(of, cp.Parameter):
        return _of_parameter(problem, of, result, solves)
    if not isinstance(of, cp.Constraint | str):
        raise TypeError(f"marginals are of one cvxpy Parameter or constraint, not {type(of).__name__}")
    constraint, *others = {c.id: c for c in listed_constraints(problem, of, "marginals")}.values()
    if others:
        raise ValueError(f"marginals: {1 + len(others)} constraints have the label {of!r}")
    compilation, sides = Compilation(problem), sides_of(constraint)
    lp = compilation.lp
    rows = EntryIndex(compilation.row_numbers(), lp.shape[0]).places()[constraint.id].ravel()
    bounds = rate_bounds(
        lp,
        optimal_vertex(lp, still_optimal(lp, result), solves),
        limit_directions(lp, rows, sides.sign),
        solves,
    )
    return marginals_of(bounds, sides.limit, constraint_names(problem)[constraint.id])


def _of_parameter(problem: cp.Problem, of: cp.Parameter, result: Result | None, solves: Solves) -> Marginals:
    if not problem.variables():
        raise ValueError("the problem has no variables")
    if all(parameter.id != of.id for parameter in problem.parameters()):
        raise ValueError(f"the parameter {of.name()} is not in the problem")
    for parameter in problem.parameters():
        if parameter.value is None:
            raise cp.error.ParameterError(f"the parameter {parameter.name()} has no value")
    whole = _Substitution(problem, of)
    parts = [whole]
    if not whole.problem.is_dpp():  # as in p * (p * x), where the product rule gives a term for each use
        parts = [_Substitution(problem, of, use) for use in range(1, whole.uses + 1)]
    (lp, along), *others = (part.compiled() for part in parts)
    for other_lp, more in others:
        if other_lp.shape != lp.shape or (abs(other_lp.A - lp.A) > 1e-9 * abs(lp.A)).nnz:
            raise ValueError(f"cvxpy cannot tell how the LP depends on the parameter {of.name()}")
        along = DataChanges(*(first + second for first, second in zip(along, more, strict=True)))
    bounds = rate_bounds(lp, optimal_vertex(lp, still_optimal(lp, result), solves), along, solves)
    bounds[:, 0, whole.has_kink], bounds[:, 1, whole.has_kink] = -np.inf, np.inf
    return marginals_of(
        bounds, dense(of.value, of.shape), of.name(), _NO_DERIVATIVE * bool(whole.has_kink.any())
    )


class _Substitution:
    """The problem with a stand-in for each function of one parameter, and with the others at their values.

    cvxpy compiles it to data that are affine in the stand-ins. The chain rule does the rest.
    """

    def __init__(self, problem: cp.Problem, of: cp.Parameter, only_use: int | None = None) -> None:
        """With `only_use`, which counts from 1, the parameter's other uses keep their values too."""
        self._of, self._only_use, self.uses = of, only_use, 0
        #: By each stand-in's id: its entries' derivatives, in cvxpy's order, with a row for each of `of`'s.
        self._jacobians: dict[int, Any] = {}
        self._variables: dict[int, cp.Variable] = {}
        self._plain = self._stand_in(of, sp.eye_array(of.size, format="csr"))
        self.has_kink: Mask = np.zeros(of.size, bool)
        objective = problem.objective.copy([self._replaced(problem.objective.expr)])
        constraints = {c.id: c for c in problem.constraints}.values()
        self.problem = cp.Problem(objective, [c.copy(list(map(self._replaced, c.args))) for c in constraints])

    def _replaced(self, expression: Any) -> Any:
        if not hasattr(expression, "parameters") or not (parameters := expression.parameters()):
            return expression
        if isinstance(expression, cp.Variable):
            if expression.id not in self._variables:
                attributes: Any = dict(expression.attributes)
                attributes["bounds"] = [self._replaced(bound) for bound in attributes["bounds"]]
                self._variables[expression.id] = cp.Variable(
                    expression.shape, expression.name(), **attributes
                )
            return self._variables[expression.id]
        is_fixed = not expression.variables()
        if is_fixed and any(parameter.id == self._of.id for parameter in parameters):
            self.uses += 1
            if self._only_use in (None, self.uses):
                return self._function_of_it(expression)
        if is_fixed:
            return cp.Constant(expression.value)
        if is_quotient(expression) and (divisor := expression.args[1]).parameters():
            return cp.multiply(self._replaced(1 / divisor), self._replaced(expression.args[0]))
        return expression.copy([self._replaced(arg) for arg in expression.args])

    def _function_of_it(self, expression: cp.Expression) -> cp.Expression:
        of, point = self._of, cp.Variable(self._of.shape)
        values = {id(p): cp.Constant(p.value) for p in expression.parameters()}
        function = expression.tree_copy(values | {id(of): point})
        if function.is_affine():
            return expression.tree_copy(values | {id(of): self._plain})
        jacobian, has_none = checked_jacobian(function, point, dense(of.value, of.shape))
        self.has_kink |= has_none.ravel()
        return self._stand_in(expression, jacobian)

    def _stand_in(self, expression: cp.Expression, jacobian: Any) -> cp.Parameter:
        sign: Any = {"nonneg": True} if expression.is_nonneg() else {"nonpos": expression.is_nonpos()}
        stand_in = cp.Parameter(expression.shape, value=dense(expression.value, expression.shape), **sign)
        self._jacobians[stand_in.id] = jacobian
        return stand_in

    def compiled(self) -> tuple[LinearProgram, DataChanges]:
        of = self._of
        try:
            data = self.problem.get_problem_data(PrimalDualScaling(), enforce_dpp=True)[0]
        except cp.error.DPPError:
            raise ValueError(f"cvxpy cannot tell how the LP depends on the parameter {of.name()}") from None
        lp, program = LinearProgram(**compiled_data(data).attributes()), data[keys.PARAM_PROB]
        m, n = lp.shape
        # The tensors have a column for each entry of each parameter, and one for constants.
        chain = sp.csr_array((of.size, program.total_param_size + 1))
        for key, jacobian in self._jacobians.items():
            if (start := program.param_id_to_col.get(key)) is not None:
                part = sp.coo_array(jacobian)
                chain = chain + sp.csr_array((part.data, (part.row, part.col + start)), shape=chain.shape)
        chain = chain[np.arange(of.size).reshape(of.shape, order="F").ravel()]
        sense = -1.0 if isinstance(self.problem.objective, cp.Maximize) else 1.0
        if sense < 0:
            lp.c, lp.offset, lp.sense = -lp.c, -lp.offset, "max"
        objective = sense * (chain @ sp.csr_array(program.q.T))

        # Column by column, the rows' tensor holds [-A, b]; in an equation that is not formatted yet, [A, -b].
        tensor = sp.coo_array(program.A if m else (0, chain.shape[1]))
        cells, cell = np.unique(tensor.row, return_inverse=True)
        rates = (
            chain @ sp.csr_array((tensor.data, (tensor.col, cell)), shape=(chain.shape[1], len(cells)))
        ).tocoo()
        k, place = rates.row, cells[rates.col].astype(np.int64)
        row, is_limit = place % max(m, 1), place >= m * n
        values = np.where(
            (lp.row_lower[row] == lp.row_upper[row]) & (not program.formatted), -rates.data, rates.data
        )
        return lp, DataChanges(
            constant=objective[:, [n]].toarray().ravel(),
            costs=objective[:, :n],
            limits=sp.csr_array((values[is_limit], (k[is_limit], row[is_limit])), shape=(of.size, m)),
            matrix=sp.csr_array(
                (-values[~is_limit], (k[~is_limit], place[~is_limit])), shape=(of.size, m * n)
            ),
        )
