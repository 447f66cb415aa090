"""One step's intermediate results, laid out as a textbook would print them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Vector
from .scaled_space import ROUNDING

_DIGITS = 6


class Line(NamedTuple):
    """Such as "scaled costs", "Xc" and the vector."""

    meaning: str
    formula: str
    value: Vector | float


@dataclass(frozen=True, eq=False, kw_only=True)
class Working:
    """One step, worked out. It prints a line for each quantity, with its formula.

    Attributes
    ----------
    title : str
        The kind of step.
    AX, Xc : ndarray
        The scaled matrix and costs of (1). For Karmarkar's step, A lacks the row e'x = 1.
    projected_cost : ndarray
        P Xc, where P projects onto the null space of AX, and for Karmarkar's step of e' too.
    scaled_point : ndarray
        Where the step ends in the scaled space.
    x : ndarray
        The next iterate.
    lines : tuple
        All that it prints. Each has `meaning`, `formula` and `value`.

    Examples
    --------
    >>> from scalinglp import StandardForm, theory
    >>> working = theory.step_working(StandardForm([[1, 1]], [2], [1, 0]), [1, 1])
    >>> working.projected_cost.round(6).tolist(), working.x.round(6).tolist()
    ([0.5, -0.5], [0.1, 1.9])
    """

    title: str
    AX: Vector
    Xc: Vector
    projected_cost: Vector
    scaled_point: Vector
    x: Vector
    lines: tuple[Line, ...] = field(repr=False)

    def __repr__(self) -> str:
        meaning_width = max(len(line.meaning) for line in self.lines)
        formula_width = max(len(line.formula) for line in self.lines)
        texts = [self.title]
        for meaning, formula, value in self.lines:
            label = f"{meaning:{meaning_width}}  {formula:{formula_width}} = "
            first, *others = _rows(value)
            texts.append(label + first)
            texts += [" " * len(label) + row for row in others]
        return "\n".join(texts)


def _rows(value: Vector | float) -> list[str]:
    """A number, a vector in round brackets, or the aligned rows of a matrix in square ones."""
    array = np.asarray(value, float)
    array = np.where(abs(array) > ROUNDING * abs(array).max(initial=0.0), array, 0.0)
    cells = [[f"{entry:.{_DIGITS}g}" for entry in row] for row in np.atleast_2d(array)]
    if array.ndim == 0:
        return cells[0]
    if array.ndim == 1:
        return [f"({', '.join(cells[0])})"]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [f"[{'  '.join(map(str.rjust, row, widths))}]" for row in cells] or ["[]"]
