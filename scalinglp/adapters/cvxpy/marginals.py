"""Marginals of a cvxpy model: how its LP moves with a constraint's limit, or with a parameter."""

from __future__ import annotations

from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...analysis.game import DataChanges, rate_bounds
from ...analysis.marginals import limit_directions
from ...analysis.marginals_table import Marginals, marginals_of
from ...analysis.optimum import optimal_vertex
from ...analysis.solves import Solves
from ...kernels.arrays import Mask, Vector
from ...names.catalogue import kind_of
from ...problem import LinearProgram
from ...result import Result
from .conversion import Conversion
from .internals import is_quotient
from .jacobians import checked_jacobian
from .limits import dense, require_real, sides_of
from .parameters import MovingProgram, common_lp, directions_of, sum_of

_NO_DERIVATIVE = "for a function of the parameter in the model, cvxpy has no derivative at this value"


def model_marginals(
    lp: LinearProgram, conversion: Conversion, of: Any, result: Result | None, solves: Solves
) -> Marginals:
    """By default, of every constraint."""
    require_real(conversion.problem, "marginals are derivatives by real numbers")
    catalogue = conversion.catalogue
    items = catalogue.of_kind("constraint")
    if of is not None:
        items = list(
            {item.id: item for item in catalogue.find(of, "of", ("constraint", "parameter"))}.values()
        )
    things = [conversion.objects[item.id] for item in items]

    # By id: the bounds on each one's derivatives, and its entries.
    found: dict[int, tuple[Vector, Vector]] = {}
    constraints = [thing for thing in things if isinstance(thing, cp.Constraint)]
    if constraints:
        result = optimal_vertex(lp, result, solves)
        found = _of_constraints(lp, conversion, constraints, result, solves)
    has_kink = False
    for parameter in things:
        if isinstance(parameter, cp.Parameter):
            solves.deadline.check()
            bounds, kinks, result = _of_parameter(conversion.problem, parameter, result, solves)
            found[parameter.id] = bounds, dense(parameter.value, parameter.shape)
            has_kink |= bool(kinks.any())

    bounds = np.concatenate([np.zeros((2, 2, 0)), *(found[item.id][0] for item in items)], axis=2)
    values = np.concatenate([np.zeros(0), *(found[item.id][1].ravel() for item in items)])
    if len(items) == 1 and (isinstance(of, str) or kind_of(of)):
        values = values.reshape(items[0].shape)
    return marginals_of(
        bounds, values, _NO_DERIVATIVE if has_kink else "", _items=items, _catalogue=catalogue
    )


def _of_constraints(
    lp: LinearProgram,
    conversion: Conversion,
    constraints: list[cp.Constraint],
    vertex: Result,
    solves: Solves,
) -> dict[int, tuple[Vector, Vector]]:
    sides = [sides_of(constraint) for constraint in solves.deadline.watch(constraints)]
    sizes = [constraint.size for constraint in constraints]
    rows = np.concatenate([conversion.rows_of(constraint).ravel() for constraint in constraints])
    signs = np.repeat([side.sign for side in sides], sizes) * np.append(conversion.layout.sign, 0.0)[rows]
    bounds = rate_bounds(lp, vertex, limit_directions(lp, rows, signs), solves)
    parts = np.split(bounds, np.cumsum(sizes)[:-1], axis=2)
    return {c.id: (part, side.limit) for c, part, side in zip(constraints, parts, sides, strict=True)}


def _of_parameter(
    problem: cp.Problem, of: cp.Parameter, result: Result | None, solves: Solves
) -> tuple[Vector, Mask, Result | None]:
    """The bounds on its derivatives, the entries that are at a kink, and a result that can be used again."""
    whole = _Substitution(problem, of)
    parts = [whole]
    if not whole.problem.is_dpp():  # as in p * (p * x), where the product rule gives a term for each use
        parts = [_Substitution(problem, of, use) for use in range(1, whole.uses + 1)]
    try:
        programs = [MovingProgram(part.problem, part.stand_ins()) for part in parts]
        lp = solves.uncrossed(common_lp(programs))
    except cp.error.DPPError:
        raise ValueError(f"cvxpy cannot tell how the LP depends on the parameter {of.name()}") from None
    along = sum_of([part.directions(program) for part, program in zip(parts, programs, strict=True)])

    vertex = optimal_vertex(lp, programs[0].translated(result), solves)
    bounds = rate_bounds(lp, vertex, along, solves)
    bounds[:, 0, whole.has_kink] = -np.inf
    bounds[:, 1, whole.has_kink] = np.inf
    return bounds, whole.has_kink, result if programs[0].is_made_a_row.any() else vertex


class _Substitution:
    """The problem with a stand-in for each function of one parameter, and with the others at their values.

    cvxpy compiles it to data that are affine in the stand-ins. The chain rule does the rest.
    """

    def __init__(self, problem: cp.Problem, of: cp.Parameter, only_use: int | None = None) -> None:
        """With `only_use`, which counts from 1, the parameter's other uses keep their values too."""
        self._of = of
        self._only_use = only_use
        self.uses = 0
        self.has_kink: Mask = np.zeros(of.size, bool)
        #: By each stand-in's id: its entries' derivatives, in cvxpy's order, with a row for each of `of`'s.
        self._jacobians: dict[int, Any] = {}
        self._variables: dict[int, cp.Variable] = {}
        self._plain = self._stand_in(of, sp.eye_array(of.size, format="csr"))
        objective = problem.objective.copy([self._replaced(problem.objective.expr)])
        constraints = {c.id: c for c in problem.constraints}.values()
        self.problem = cp.Problem(objective, [c.copy(list(map(self._replaced, c.args))) for c in constraints])

    def stand_ins(self) -> list[cp.Parameter]:
        return [parameter for parameter in self.problem.parameters() if parameter.id in self._jacobians]

    def directions(self, program: MovingProgram) -> DataChanges:
        """One for each entry of the parameter, in the order of `ravel`."""
        of = self._of
        changes = program.changes()
        chain = sp.csr_array((of.size, len(changes.constant)))
        for stand_in in self.stand_ins():
            jacobian = sp.coo_array(self._jacobians[stand_in.id])
            places = program.entries_of(stand_in).ravel("F")[jacobian.col]
            chain = chain + sp.csr_array((jacobian.data, (jacobian.row, places)), shape=chain.shape)
        return directions_of(changes, chain[np.arange(of.size).reshape(of.shape, order="F").ravel()])

    def _replaced(self, expression: Any) -> Any:
        if not hasattr(expression, "parameters") or not (parameters := expression.parameters()):
            return expression
        if isinstance(expression, cp.Variable):
            return self._with_replaced_bounds(expression)
        if not expression.variables():
            if any(parameter.id == self._of.id for parameter in parameters):
                self.uses += 1
                if self._only_use in (None, self.uses):
                    return self._function_of_it(expression)
            return cp.Constant(expression.value)
        if is_quotient(expression) and (divisor := expression.args[1]).parameters():
            return cp.multiply(self._replaced(1 / divisor), self._replaced(expression.args[0]))
        return expression.copy([self._replaced(arg) for arg in expression.args])

    def _with_replaced_bounds(self, variable: cp.Variable) -> cp.Variable:
        if variable.id not in self._variables:
            attributes: Any = dict(variable.attributes)
            attributes["bounds"] = [self._replaced(bound) for bound in attributes["bounds"]]
            self._variables[variable.id] = cp.Variable(variable.shape, variable.name(), **attributes)
        return self._variables[variable.id]

    def _function_of_it(self, expression: cp.Expression) -> cp.Expression:
        of = self._of
        point = cp.Variable(of.shape)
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
