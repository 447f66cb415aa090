"""The check of a vertex: on the user's data, and against the optimal pair that it came from."""

from __future__ import annotations

from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..checks.certificates import Checker
from ..checks.optimality import GAP_ALLOWANCE, Errors
from ..forms.general import GeneralForm
from ..kernels.arrays import Mask, Vector
from .attempts import Attempt
from .slack_form import FREE_AT_ZERO, BasisStatuses


class Vertex(NamedTuple):
    x: Vector
    y: Vector
    statuses: BasisStatuses
    errors: Errors
    #: For the result's message.
    remarks: list[str]


class Verdict(Enum):
    OPTIMAL = auto()
    #: It passes the test of an optimum, whose tolerance can hide much, but its value is not the pair's.
    OTHER_VALUE = auto()
    #: Its point or its prices are not feasible within tol.
    RESIDUALS = auto()
    #: They are, but its gap is too large.
    GAP = auto()
    #: The same, but it is complementary and has the pair's value. The pair's proof then serves for it too.
    HARMLESS_GAP = auto()


class Judge:
    """For the minimisation that the checker holds, and its optimal pair (x, y) with that objective."""

    def __init__(self, checker: Checker, x: Vector, y: Vector, objective: float, tol: float) -> None:
        self._checker = checker
        self._x = x
        self._y = y
        self._objective = objective
        self._tol = tol

    def measured(self, x: Vector, y: Vector, statuses: BasisStatuses, attempt: Attempt) -> Vertex:
        """Its point is always measured on the user's LP. Its prices and its gap may be on the attempt's."""
        checker = self._checker
        x = checker.within_bounds(x)
        # The limit that a multiplier prices must be finite, and not one that the attempt left out.
        priced_limits = np.where(y > 0, attempt.model.row_lower, attempt.model.row_upper)
        y = np.where(np.isfinite(priced_limits), y, 0.0)
        errors = checker.errors(x, y)
        remarks = [attempt.remark] if attempt.remark else []
        if attempt.model is not checker.model:
            if not errors.prove_optimum(self._tol):
                errors = Checker(attempt.model).errors(x, y)._replace(primal=errors.primal)
            if _has_limits(checker.model, statuses == FREE_AT_ZERO):
                remarks.append("some nonbasic variables are at zero, since their limits are too far away")
        return Vertex(x, y, statuses, errors, remarks)

    def verdict(self, vertex: Vertex) -> Verdict:
        errors = vertex.errors
        if errors.prove_optimum(self._tol):
            agrees = self._has_the_same_value(errors) or self._corrects_the_pair(vertex)
            return Verdict.OPTIMAL if agrees else Verdict.OTHER_VALUE
        if not (errors.primal <= self._tol and errors.dual <= self._tol):
            return Verdict.RESIDUALS
        is_complementary = errors.complementarity <= self._tol + errors.rounding + errors.y_rounding
        return Verdict.HARMLESS_GAP if is_complementary and self._has_the_same_value(errors) else Verdict.GAP

    def _has_the_same_value(self, errors: Errors) -> bool:
        difference = abs(errors.objective - self._objective) / errors.scale
        return difference <= self._tol or difference <= self._pairs_accuracy  # the first is cheaper

    def _corrects_the_pair(self, vertex: Vertex) -> bool:
        """By weak duality, the vertex's prices bound the pair's value, and the pair's prices the vertex's.

        Each bound allows for the residuals of its point. So a vertex may correct a pair that gained from its
        own residuals, but not lose what the pair really attained.
        """
        highest = self._checker.errors(self._x, vertex.y).primal_bound
        lowest = self._checker.errors(vertex.x, self._y).dual_bound
        margin = self._pairs_accuracy * vertex.errors.scale
        return lowest - margin <= vertex.errors.objective <= highest + margin

    @cached_property
    def _pairs_accuracy(self) -> float:
        """Relative, as the test of its optimality allowed."""
        rounding = self._checker.errors(self._x, self._y).rounding
        return min(self._tol + rounding, GAP_ALLOWANCE * self._tol)


def _has_limits(model: GeneralForm, chosen: Mask) -> bool:
    """Whether any of the chosen columns and rows has a finite one."""
    lower = np.append(model.lower, model.row_lower)[chosen]
    upper = np.append(model.upper, model.row_upper)[chosen]
    return bool(np.isfinite(lower).any() or np.isfinite(upper).any())
