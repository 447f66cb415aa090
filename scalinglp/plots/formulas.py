"""An LP's objective and limits, as its author would write them."""

from __future__ import annotations

import numpy as np

from ..display.tables import shortened
from ..kernels.arrays import Vector
from ..problem import LinearProgram

LONGEST_NAME = 40
_MOST_TERMS = 8


def column_names(lp: LinearProgram) -> list[str]:
    names = lp.column_names or (f"x[{j}]" for j in range(len(lp.c)))
    return [shortened(name, LONGEST_NAME) for name in names]


def objective(lp: LinearProgram) -> str:
    return f"{'minimise' if lp.sense == 'min' else 'maximise'} {_sum(lp, lp.c, lp.offset)}"


def limit(lp: LinearProgram, k: int, is_upper: bool) -> str:
    """That of row k or, past the rows, of a column."""
    m = lp.shape[0]
    relation = "≤" if is_upper else "≥"
    if k >= m:
        return f"{column_names(lp)[k - m]} {relation} {(lp.upper if is_upper else lp.lower)[k - m] + 0.0:.7g}"
    name = f"row {k}" if lp.row_names is None else shortened(lp.row_names[k], LONGEST_NAME)
    value = (lp.row_upper if is_upper else lp.row_lower)[k] + 0.0
    return f"{name}: {_sum(lp, lp.A[[k]].toarray()[0])} {relation} {value:.7g}"


def _sum(lp: LinearProgram, coefficients: Vector, constant: float = 0.0) -> str:
    names = column_names(lp)
    used = np.flatnonzero(coefficients)
    terms = [(coefficients[j], f"{abs(coefficients[j]):.6g} {names[j]}".removeprefix("1 ")) for j in used]
    if len(terms) > _MOST_TERMS:
        terms[_MOST_TERMS - 1 :] = [(1.0, "…")]
    if constant or not terms:
        terms.append((constant, f"{abs(constant):.7g}"))
    text = "".join(f" {'−' if weight < 0 else '+'} {term}" for weight, term in terms)
    return text[3:] if text[1] == "+" else f"−{text[3:]}"
