"""A repair in the terms of a cvxpy model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from ...analysis.repairs import RepairTables, least_moves
from ...analysis.rows import checked_weights
from ...analysis.solves import Solves
from ...display.sheets import Columns
from ...kernels.arrays import Vector, where
from .compilation import Compilation
from .entries import EntryIndex
from .limits import constraint_names, formula, listed_constraints, require_real, sides_of


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ModelRepair(RepairTables):
    """Moves of its constraints' limits that make a cvxpy problem feasible.

    ``repair[constraint]`` is how far each entry's limit must move, as a nonnegative array in the constraint's
    shape. A limit is the constant that `ranges` shows. `to_frames()` has the key "constraints", and lists
    the entries that move.

    Attributes
    ----------
    total : float
        The least weighted sum of the moves.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> x = cp.Variable(2, bounds=[0, 3])
    >>> order = x >= [2, 5]
    >>> scalinglp.relax(cp.Problem(cp.Minimize(0), [order]))[order].tolist()
    [0.0, 2.0]
    """

    total: float
    #: By each constraint's id.
    _changes: dict[int, Vector]
    _moved: Columns

    def change(self, constraint: cp.Constraint) -> Vector:
        """The moves with their signs: what to add to the limit.

        Parameters
        ----------
        constraint : cvxpy.Constraint

        Returns
        -------
        ndarray
            In the constraint's shape.

        Examples
        --------
        >>> import cvxpy as cp, scalinglp
        >>> x = cp.Variable(2, bounds=[0, 3])
        >>> target = x == [-1, 5]
        >>> scalinglp.relax(cp.Problem(cp.Minimize(0), [target])).change(target).tolist()
        [1.0, -2.0]
        """
        if not isinstance(constraint, cp.Constraint):
            raise TypeError(f"the key must be a cvxpy constraint, not {type(constraint).__name__}")
        if constraint.id not in self._changes:
            raise KeyError(f"{formula(constraint)} is not in the problem")
        return np.array(self._changes[constraint.id])

    def __getitem__(self, constraint: cp.Constraint) -> Vector:
        return np.asarray(abs(self.change(constraint)))

    def _frames(self) -> dict[str, Columns]:
        return {"constraints": self._moved}


def model_repair(problem: cp.Problem, only: Any, weights: Any, solves: Solves) -> ModelRepair | None:
    require_real(problem, "relax moves limits that are real numbers")
    weight_of = _weights_by_id(problem, only, weights)
    compilation = Compilation(problem)
    m = compilation.lp.shape[0]
    entries = EntryIndex(compilation.row_numbers(), m)
    places, row_weights = entries.places(), np.full(m + 1, np.inf)  # an entry with no row has the place -1
    for key, weight in weight_of.items():
        row_weights[places[key]] = weight
    if (moves := least_moves(compilation.lp, row_weights[:m], solves)) is None:
        return None

    change, limit = np.append(moves.rise - moves.fall, 0.0), np.zeros(m + 1)
    for constraint in {c.id: c for c in problem.constraints}.values():
        if change[rows := places[constraint.id]].any():
            sides = sides_of(constraint)
            change[rows], limit[rows] = sides.sign * change[rows] + 0.0, sides.limit
    moved, names = where(change != 0), constraint_names(problem)
    moved = moved[entries.number[moved].argsort()]
    listed = entries.each_once(moved)
    return ModelRepair(
        total=moves.total,
        _changes={key: change[rows] for key, rows in places.items()},
        _moved={
            "constraint": [names[constraint.id] for constraint, _ in listed],
            "entry": [index for _, index in listed],
            "limit": limit[moved],
            "new_limit": (limit + change)[moved],
            "move": abs(change[moved]),
            "weight": row_weights[moved],
        },
    )


def _weights_by_id(problem: cp.Problem, only: Any, weights: Any) -> dict[int, Vector]:
    """For the constraints that may move."""
    movable = problem.constraints if only is None else listed_constraints(problem, only, "only")
    if isinstance(weights, Mapping):
        pairs = [(c, w) for key, w in weights.items() for c in listed_constraints(problem, [key], "weights")]
    elif not isinstance(weights, Iterable):
        pairs = [(c, 1.0 if weights is None else weights) for c in movable]
    elif len(weights := list(weights)) == len(movable):
        pairs = list(zip(movable, weights, strict=True))
    else:
        raise ValueError(
            f"weights has {len(weights)} items, and {len(movable)} constraints may move;"
            " give one item for each, or a dict by constraint"
        )
    given = {constraint.id: checked_weights(weight, constraint.shape) for constraint, weight in pairs}
    return {constraint.id: given.get(constraint.id, np.ones(())) for constraint in movable}
