"""The LP of a cvxpy problem, with the rates at which its data follow some of its parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ...analysis.game import DataChanges
from ...kernels.arrays import Indices, Mask
from ...problem import LinearProgram, checked
from ...result import Result
from .compilation import each_once, twin
from .conversion import Conversion
from .internals import present_value
from .limits import dense

# Two compilations give the same LP if their entries agree to this share.
_SAME = 1e-9


class MovingProgram:
    """θ holds the parameters' entries. A bound that follows them is made a row, which comes last.

    It raises cvxpy's DPPError unless the data are affine in them.
    """

    def __init__(self, problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> None:
        self.conversion = Conversion(problem, varying=parameters)
        parametric = self.conversion.parametric
        tensors = parametric.tensors
        values = {p.id: dense(present_value(p), p.shape) for p in parameters}
        theta = np.ones(tensors.cost_rates.shape[1])
        for key, places in parametric.places.items():
            theta[places] = values[key]
        self._layout = parametric.layout
        self._places = parametric.places
        self._with_bounds = checked(next(parametric.at_each([values])))
        self._b = tensors.vectors_at(theta)[3]

        # Each has a row for each entry of θ, less the last, which is the constant 1.
        self._cost_rates = sp.csr_array(tensors.cost_rates.T)[:-1]
        entry_rates = sp.csc_array((sp.diags_array(tensors.signs) @ tensors.entry_rates).T)[:-1]
        end_of_A = tensors.starts[-2]
        self._matrix_rates = entry_rates[:, :end_of_A]
        stored = entry_rates[:, end_of_A:].tocoo()
        coordinates = stored.row, tensors.rows[end_of_A + stored.col]
        self._limit_rates = sp.csc_array((stored.data, coordinates), shape=(stored.shape[0], tensors.m))
        #: Which of the layout's bounds are made rows. It may be widened before `lp` and `changes` are called.
        self.is_made_a_row: Mask = np.diff(self._limit_rates.indptr)[self._layout.bound_rows] > 0

    def entries_of(self, parameter: cp.Parameter) -> Indices:
        """Their places in θ, in its shape."""
        return self._places[parameter.id]

    def lp(self) -> LinearProgram:
        given = self._with_bounds
        if not self.is_made_a_row.any():
            return given
        layout = self._layout
        made = self.is_made_a_row
        count = np.count_nonzero(made)
        b = self._b[layout.bound_rows]
        lower = np.full(layout.n, -np.inf)
        upper = np.full(layout.n, np.inf)
        stays_lower = ~made & (layout.bound_signs < 0)
        stays_upper = ~made & (layout.bound_signs > 0)
        np.maximum.at(lower, layout.bound_columns[stays_lower], -b[stays_lower])
        np.minimum.at(upper, layout.bound_columns[stays_upper], b[stays_upper])
        places = np.arange(count), layout.bound_columns[made]
        return LinearProgram(
            given.c,
            sp.vstack([given.A, sp.csr_array((layout.bound_signs[made], places), shape=(count, layout.n))]),
            row_lower=np.append(given.row_lower, np.full(count, -np.inf)),
            row_upper=np.append(given.row_upper, b[made]),
            lower=lower + 0.0,
            upper=upper,
            offset=given.offset,
            sense=given.sense,
        )

    def changes(self) -> DataChanges:
        """A direction for each entry of θ, in the rows of `lp`."""
        layout = self._layout
        n = layout.n
        bound_rows = layout.bound_rows[self.is_made_a_row]
        sources = np.append(layout.source, bound_rows)
        signs = np.append(layout.sign, np.ones(len(bound_rows)))
        m = len(sources)
        costs = layout.objective_sign * self._cost_rates

        matrix = self._matrix_rates[:, layout.entry_source].tocoo()
        i = layout.indices[matrix.col].astype(np.int64)
        j = layout.indptr.searchsorted(matrix.col, "right").astype(np.int64) - 1
        return DataChanges(
            constant=costs[:, [n]].toarray().ravel(),
            costs=costs[:, :n],
            limits=sp.csr_array(self._limit_rates[:, sources] @ sp.diags_array(signs, shape=(m, m))),
            matrix=sp.csr_array(
                (signs[i] * matrix.data, (matrix.row, j * m + i)), shape=(costs.shape[0], m * n)
            ),
        )

    def directions(self, parameter: cp.Parameter) -> DataChanges:
        """One for each of its entries, in the order of `ravel`. They are zero if it does not vary here."""
        changes = self.changes()
        picker = sp.csr_array((parameter.size, len(changes.constant)))
        if parameter.id in self._places:
            places = np.arange(parameter.size), self._places[parameter.id].ravel()
            picker = sp.csr_array((np.ones(parameter.size), places), shape=picker.shape)
        return directions_of(changes, picker)

    def translated(self, result: Result | None) -> Result | None:
        """One for the LP in which bounds are bounds. Their prices go to the rows that they became."""
        given = self._with_bounds
        made = self.is_made_a_row
        if result is None or result.y is None or len(result.y) != given.shape[0] or not made.any():
            return result
        layout = self._layout
        columns = layout.bound_columns[made]
        signs = layout.bound_signs[made]
        prices = signs * (given.c - result.y @ given.A)[columns]
        bounds = np.where(signs > 0, given.upper[columns], -given.lower[columns])
        holds = (self._b[layout.bound_rows[made]] == bounds) & (layout.objective_sign * prices < 0)
        return replace(result, y=np.append(result.y, np.where(holds, prices, 0.0)), basis=None)


def moving_programs(problem: cp.Problem, parameters: Sequence[cp.Parameter]) -> list[MovingProgram]:
    """Their rates add up to those of the problem, which must be affine in the parameters.

    cvxpy does not let a parameter multiply a variable that has one in its bounds. Such a problem is compiled
    twice: with only the bounds varying, and with only the rest.
    """
    try:
        return [MovingProgram(problem, parameters)]
    except cp.error.DPPError:
        if not any(variable.parameters() for variable in problem.variables()):
            raise
    constants = {id(p): cp.Constant(present_value(p)) for p in problem.parameters()}
    fixed = {variable.id: variable for variable in twin(problem).variables()}
    fixed_bounds = {id(variable): fixed[variable.id] for variable in problem.variables()}
    programs = []
    for replacements in constants, fixed_bounds:
        constraints = [constraint.tree_copy(replacements) for constraint in each_once(problem.constraints)]
        part = cp.Problem(problem.objective.tree_copy(replacements), constraints)
        present = {parameter.id for parameter in part.parameters()}
        if not (varying := [parameter for parameter in parameters if parameter.id in present]):
            raise cp.error.DPPError("the bounds are not the cause")
        programs.append(MovingProgram(part, varying))
    return programs


def common_lp(programs: Sequence[MovingProgram]) -> LinearProgram:
    """Of compilations that differ in what varies. Each gets a row for a bound that varies in any."""
    mismatch = cp.error.DPPError("the LP differs with the parameters that vary")
    if len({len(program.is_made_a_row) for program in programs}) > 1:
        raise mismatch
    is_made_a_row = np.any([program.is_made_a_row for program in programs], axis=0)
    for program in programs:
        program.is_made_a_row = is_made_a_row
    lp, *others = (program.lp() for program in programs)
    for other in others:
        if other.shape != lp.shape or (abs(other.A - lp.A) > _SAME * abs(lp.A)).nnz:
            raise mismatch
    return lp


def sum_of(terms: Sequence[DataChanges]) -> DataChanges:
    return DataChanges(*(sum(parts[1:], parts[0]) for parts in zip(*terms, strict=True)))


def directions_of(changes: DataChanges, weights: sp.csr_array) -> DataChanges:
    """A direction for each row of `weights`: that sum of the given ones."""
    # The matrix has a column for every place of A, and a product would take memory for each.
    matrix = changes.matrix.tocoo()
    places, place_of_entry = np.unique(matrix.col, return_inverse=True)
    packed = sp.csr_array((matrix.data, (matrix.row, place_of_entry)), shape=(matrix.shape[0], len(places)))
    summed = (weights @ packed).tocoo()
    return DataChanges(
        constant=weights @ changes.constant,
        costs=weights @ changes.costs,
        limits=weights @ changes.limits,
        matrix=sp.csr_array(
            (summed.data, (summed.row, places[summed.col])), shape=(weights.shape[0], matrix.shape[1])
        ),
    )
