"""The elastic LP, in which rows may pass their limits at a cost.

    minimise costs'e,   row_lower <= Ax + Ee <= row_upper,   lower <= x <= upper,   e >= 0

Each column of E has one entry: positive if it lets a row fall short, and negative if it lets it go over. If
every limit is elastic, then at an optimum either x is feasible or y is a Farkas ray.
"""

from __future__ import annotations

import numpy as np

from ..kernels.arrays import Entries, Indices, Vector
from ..problem import LinearProgram
from .general import GeneralForm


def elastic_form(
    model: GeneralForm,
    short: Indices,
    over: Indices,
    units: Vector | float = 1.0,
    costs: Vector | float = 1.0,
) -> GeneralForm:
    """e follows x: first for the rows that may fall `short`, then for those that may go `over`.

    `units` are the sizes of E's entries.
    """
    A = model.A
    m, n = A.shape
    count = len(short) + len(over)
    signs = np.append(np.ones(len(short)), -np.ones(len(over)))
    with_E = Entries(
        row=np.concatenate([A.row, short, over]),
        col=np.append(A.col, n + np.arange(count)),
        val=np.append(A.val, signs * units),
        shape=(m, n + count),
    )
    return model._replace(
        A=with_E,
        c=np.append(np.zeros(n), costs * np.ones(count)),
        lower=np.append(model.lower, np.zeros(count)),
        upper=np.append(model.upper, np.full(count, np.inf)),
        offset=0.0,
    )


def elastic_lp(
    lp: LinearProgram, short: Indices, over: Indices, units: Vector | float = 1.0, costs: Vector | float = 1.0
) -> LinearProgram:
    """The same, for a caller that solves it as a user would."""
    form = elastic_form(GeneralForm.of(lp), short, over, units, costs)
    return LinearProgram(
        form.c,
        form.A.to_csc(),
        row_lower=form.row_lower,
        row_upper=form.row_upper,
        lower=form.lower,
        upper=form.upper,
    )
