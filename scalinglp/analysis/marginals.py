"""One-sided derivatives of an LP's optimal value by its rows' limits. `game.py` has the mathematics."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..kernels.arrays import Indices, Vector, where
from ..problem import LinearProgram
from ..result import Result
from .game import DataChanges, rate_bounds
from .keys import Keys, is_one_key
from .marginals_table import Marginals, marginals_of
from .optimum import optimal_vertex
from .solves import Solves


def limit_directions(lp: LinearProgram, rows: Indices, signs: Vector | float = 1.0) -> DataChanges:
    """A direction for each row's limit. The row -1 stands for a limit that plays no part."""
    m, n = lp.shape
    count = len(rows)
    present = where(rows >= 0)
    return DataChanges(
        constant=np.zeros(count),
        costs=sp.csr_array((count, n)),
        limits=sp.csr_array(
            (np.broadcast_to(signs, count)[present], (present, rows[present])), shape=(count, m)
        ),
        matrix=sp.csr_array((count, m * n)),
    )


def row_marginals(lp: LinearProgram, of: Any, result: Result | None, solves: Solves) -> Marginals:
    keys = Keys.of(lp)
    rows = np.arange(lp.shape[0]) if of is None else keys.rows(of, "marginals")
    vertex = optimal_vertex(lp, result, solves)
    bounds = rate_bounds(lp, vertex, limit_directions(lp, rows), solves)

    activities = lp.A @ vertex.x
    is_lower_nearer = activities - lp.row_lower < lp.row_upper - activities
    limits = np.where(is_lower_nearer, lp.row_lower, lp.row_upper)[rows]
    names = [i if lp.row_names is None else lp.row_names[i] for i in rows.tolist()]
    if of is not None and is_one_key(of):
        limits = limits.reshape(())
    return marginals_of(bounds, limits, _names=names, _rows=rows, _keys=keys)
