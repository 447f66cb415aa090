"""The solves whose iterates `paths` draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..api.solve import solve
from ..kernels.arrays import Vector
from ..options import check_options
from ..problem import LinearProgram, assembled
from ..result import Status
from ..solver import solve_checked
from ..variable_map import VariableMap


class Solver(NamedTuple):
    #: A name or a rule.
    method: Any
    options: Mapping[str, Any]


class Track(NamedTuple):
    #: A row for each iterate.
    points: Vector
    is_textbook: bool


class _Minimisation(LinearProgram):
    """A solver object takes its options as cvxpy would hand it the problem: a maximisation is negated."""

    _model: LinearProgram

    def _variable_map(self) -> VariableMap | None:
        return self._model._variable_map()

    def _is_negated(self) -> bool:
        return self._model.sense == "max"


def checked_solvers(solvers: Any) -> dict[str, Solver]:
    mistake = 'solvers must map labels to solver objects or rules, as in {"affine": AffineScaling()}'
    if not isinstance(solvers, Mapping):
        raise TypeError(mistake)
    checked = {}
    for label, solver in solvers.items():
        if isinstance(solver, type) or not (callable(solver) or hasattr(solver, "_METHOD")):
            raise TypeError(mistake)
        checked[label] = Solver(solver, {}) if callable(solver) else Solver(solver._METHOD, solver._options)
    return checked


def default_solvers(lp: LinearProgram, x0: Vector | None) -> dict[str, Solver]:
    """From a start, projective scaling gets a bound that is as far beyond z* as the start is short of it."""
    options = {}
    if x0 is not None:
        minimisation = _minimisation(lp)
        best = solve(minimisation)
        if best.status == Status.OPTIMAL:
            first_gap = abs(float(minimisation.c @ x0) + minimisation.offset - best.objective)
            options["lower_bound"] = best.lower_bound - first_gap
    return {"affine": Solver("affine", {}), "projective": Solver("projective", options)}


def track_of(lp: LinearProgram, solver: Solver, x0: Vector | None) -> Track:
    given = {**solver.options, "history": True}
    if x0 is not None:
        given["x0"] = x0
    options = check_options(solver.method, given)
    result = solve_checked(_minimisation(lp), solver.method, options)
    points = [record.x for record in result.history]
    if result.status == Status.OPTIMAL and result.x is not None:
        points.append(result.x)
    elif points:
        points.append(points[-1] + result.history[-1].step * result.history[-1].direction)

    is_textbook = options.textbook or bool(result.proved_by)
    is_textbook |= any(record.affine is not None for record in result.history)
    return Track(np.reshape(points, (-1, len(lp.c))), is_textbook)


def _minimisation(lp: LinearProgram) -> LinearProgram:
    sign = 1.0 if lp.sense == "min" else -1.0
    kept = "A", "row_lower", "row_upper", "lower", "upper", "name", "row_names", "column_names"
    attributes = {name: getattr(lp, name) for name in kept}
    return assembled(
        _Minimisation, **attributes, c=sign * lp.c, offset=sign * lp.offset, sense="min", _model=lp
    )
