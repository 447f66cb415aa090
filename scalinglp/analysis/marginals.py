"""One-sided derivatives of an LP's optimal value by its rows' limits. `game.py` has the mathematics."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Indices, where
from ..problem import LinearProgram
from ..result import Result
from .game import DataChanges, rate_bounds
from .marginals_table import Marginals, marginals_of
from .optimum import is_optimal_for, optimal_vertex
from .rows import listed_rows
from .solves import Solves


def limit_directions(lp: LinearProgram, rows: Indices, sign: float = 1.0) -> DataChanges:
    """A direction for each row's limit. The row -1 stands for a limit that plays no part."""
    m, n = lp.shape
    count = len(rows)
    present = where(rows >= 0)
    return DataChanges(
        constant=np.zeros(count),
        costs=sp.csr_array((count, n)),
        limits=sp.csr_array((np.full(len(present), sign), (present, rows[present])), shape=(count, m)),
        matrix=sp.csr_array((count, m * n)),
    )


def row_marginals(lp: LinearProgram, of: Any, result: Result | None, solves: Solves) -> Marginals:
    rows = np.arange(lp.shape[0]) if of is None else listed_rows(lp, of, "marginals")
    if result is not None and not is_optimal_for(lp, result):
        result = None
    vertex = optimal_vertex(lp, result, solves)
    bounds = rate_bounds(lp, vertex, limit_directions(lp, rows), solves)

    activities = lp.A @ vertex.x
    is_lower_nearer = activities - lp.row_lower < lp.row_upper - activities
    limits = np.where(is_lower_nearer, lp.row_lower, lp.row_upper)[rows]
    names = [i if lp.row_names is None else lp.row_names[i] for i in rows.tolist()]
    return marginals_of(bounds, limits.reshape(()) if np.isscalar(of) else limits, names)
