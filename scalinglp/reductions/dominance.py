"""The presolve rules that use the sign of a reduced cost z_j = c_j - a_j'y, with their undo."""

from __future__ import annotations

import cython

from ..kernels.buffers import Owner
from ..kernels.native import INF, Bool, Floats, Int, Ints, isfinite
from .activities import Activities
from .lines import FOR_ALL, FOR_DOMINANCE, LOWER, UPPER
from .tape import ABSORBED_ROW, Point, weighted_sum
from .workspace import IMPROVING_RAY, Workspace


@cython.cclass
class Dominance(Owner):
    """Fixes each variable whose reduced cost has one sign at every dual-feasible y."""

    _least_y: Floats
    _greatest_y: Floats
    #: In the first pass every column is due already.
    _is_first_pass: Bool
    #: Whether any inequality has become an equation.
    has_tightened: Bool

    def __init__(self, lp: Workspace) -> None:
        self._least_y = self.floats(lp.rows.size)
        self._greatest_y = self.floats(lp.rows.size)
        self._is_first_pass = True
        self.has_tightened = False

    @cython.cfunc
    @cython.nogil
    def check_columns(self, lp: Workspace, activities: Activities) -> None:
        activities.begin_pass(lp)
        self._bound_multipliers(lp)
        self._is_first_pass = False
        for j in range(lp.columns.size):
            if lp.must_stop(j):
                return
            if not lp.columns.take_if_due(j, FOR_DOMINANCE):
                continue
            self.has_tightened |= _check_locks(lp, j, activities)
            # A singleton's own reduced cost has gone into the bounds on y, and so cannot be judged by them.
            is_unchanged = not lp.found and lp.columns.changed[j] != FOR_ALL
            if is_unchanged and lp.columns.count[j] > 1:
                self._check_reduced_cost(lp, j)

    @cython.cfunc
    @cython.nogil
    def _bound_multipliers(self, lp: Workspace) -> None:
        """An infinite limit gives y_i a sign. An infinite bound of a singleton column gives its z_j one."""
        for i in range(lp.rows.size):
            if lp.rows.take_if_due(i, FOR_DOMINANCE):
                self._least_y[i] = 0.0 if lp.rows.upper[i] == INF else -INF
                self._greatest_y[i] = 0.0 if lp.rows.lower[i] == -INF else INF
                if not self._is_first_pass:
                    lp.make_columns_due(i, FOR_DOMINANCE)
        for j in range(lp.columns.size):
            if lp.columns.count[j] == 1:
                entry = lp.column(j)[0]
                i = lp.rows.of[entry]
                a_ij = lp.value[entry]
                if not isfinite(lp.columns.limit(j, a_ij)):
                    self._greatest_y[i] = min(self._greatest_y[i], lp.c[j] / a_ij)
                if not isfinite(lp.columns.limit(j, -a_ij)):
                    self._least_y[i] = max(self._least_y[i], lp.c[j] / a_ij)

    @cython.cfunc
    @cython.nogil
    def _check_reduced_cost(self, lp: Workspace, j: Int) -> None:
        if lp.columns.is_free(j):
            return
        least_z = lp.c[j]
        greatest_z = lp.c[j]
        entries = lp.column(j)
        for k in range(lp.columns.count[j]):
            i = lp.rows.of[entries[k]]
            a_ij = lp.value[entries[k]]
            least_z -= a_ij * (self._greatest_y[i] if a_ij > 0 else self._least_y[i])
            greatest_z -= a_ij * (self._least_y[i] if a_ij > 0 else self._greatest_y[i])
            if least_z == -INF and greatest_z == INF:
                return
        if least_z >= 0 and lp.columns.lower[j] > -INF:
            lp.fix_column(j, lp.columns.lower[j])
        elif greatest_z <= 0 and lp.columns.upper[j] < INF:
            lp.fix_column(j, lp.columns.upper[j])


@cython.cfunc
@cython.nogil
def _check_locks(lp: Workspace, j: Int, activities: Activities) -> Bool:
    """A lock is a row that may stop a variable. With none on its cheaper side, it goes all the way.

    Says whether a row became an equation.
    """
    down_locks = 0
    up_locks = 0
    down_entry = 0
    up_entry = 0
    entries = lp.column(j)
    for k in range(lp.columns.count[j]):
        i = lp.rows.of[entries[k]]
        a_ij = lp.value[entries[k]]
        has_lower = lp.rows.lower[i] > -INF
        has_upper = lp.rows.upper[i] < INF
        if has_lower if a_ij > 0 else has_upper:
            down_locks += 1
            down_entry = entries[k]
        if has_upper if a_ij > 0 else has_lower:
            up_locks += 1
            up_entry = entries[k]
        if down_locks > 1 and up_locks > 1:
            return False
    may_fall = down_locks == 0 and lp.c[j] >= 0
    may_rise = up_locks == 0 and lp.c[j] <= 0
    if may_fall and may_rise:
        lp.fix_column(j, lp.columns.nearest_zero(j))
    elif may_fall:
        _move_to_bound(lp, j, -1.0)
    elif may_rise:
        _move_to_bound(lp, j, 1.0)
    elif down_locks == 1 and lp.c[j] >= 0:
        return _tighten_only_lock(lp, down_entry, -1.0, activities)
    elif up_locks == 1 and lp.c[j] <= 0:
        return _tighten_only_lock(lp, up_entry, 1.0, activities)
    return False


@cython.cfunc
@cython.nogil
def _tighten_only_lock(lp: Workspace, entry: Int, way: float, activities: Activities) -> Bool:
    """If only one row can stop a variable that gains by moving that way, the row holds as an equation.

    It needs no undo: with the bound on that side gone, z_j has the sign that gives y_i the right one.
    """
    i = lp.rows.of[entry]
    j = lp.columns.of[entry]
    if lp.rows.is_fixed(i):
        return False
    bound: Int = UPPER if way > 0 else LOWER
    if isfinite(lp.columns.limit(j, way)) and not activities.implied_bounds(lp, entry) & bound:
        return False
    if way > 0:
        lp.columns.upper[j] = INF
    else:
        lp.columns.lower[j] = -INF
    activities.follow_bounds(lp, j)
    limit = lp.rows.limit(i, way * lp.value[entry])
    lp.rows.lower[i] = limit
    lp.rows.upper[i] = limit
    lp.rows.changed[i] = FOR_ALL
    lp.columns.changed[j] = FOR_ALL
    return True


@cython.cfunc
@cython.nogil
def _move_to_bound(lp: Workspace, j: Int, way: float) -> None:
    """For a variable that no row stops from moving that way, and that loses nothing by it."""
    bound = lp.columns.limit(j, way)
    if isfinite(bound):
        lp.fix_column(j, bound)
    elif lp.c[j]:
        lp.found = IMPROVING_RAY
        lp.ray.x[j] = way
    else:
        _absorb_rows(lp, j, way)


@cython.cfunc
@cython.nogil
def _absorb_rows(lp: Workspace, j: Int, way: float) -> None:
    """A variable that can move for ever at no cost can always satisfy the rows that it is in.

    Each row records (j, way), (0, the limit to reach), (0, way * a_ij), and its entries.
    """
    entries = lp.column(j)
    for k in range(lp.columns.count[j]):
        i = lp.rows.of[entries[k]]
        rate = way * lp.value[entries[k]]
        lp.tape.write(j, way)
        lp.tape.write(0, lp.rows.limit(i, -rate))
        lp.tape.write(0, rate)
        lp.write_row(i, 1.0, -1)
        lp.tape.end_record(ABSORBED_ROW)
        lp.remove_row(i)
    lp.fix_column(j, lp.columns.nearest_zero(j))


@cython.cfunc
@cython.nogil
def undo_absorbed_row(point: Point, index: Ints, value: Floats, length: Int) -> None:
    j = index[0]
    way = value[0]
    limit = point.constant(value[1])
    rate = value[2]
    activity = weighted_sum(index, value, 3, length, point.x)
    point.x[j] += way * max(0.0, (limit - activity) / rate)
