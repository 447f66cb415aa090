"""All the reductions in order, from the user's LP to a standard form and back."""

from __future__ import annotations

from typing import Any, NamedTuple

import cython

from ..checks.certificates import Checker
from ..forms.compiled import Program
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints, int_tail, tail
from ..kernels.vectors import copy, fill
from .column_rules import undo_absorbed_row, undo_merged_column
from .free_columns import orthogonalise_free_columns
from .guesses import drop_negligible_entries, undo_dropped_limit, undo_mixture, undo_priced_pair
from .huge_numbers import leave_out_huge_numbers
from .presolve import Presolve, tidy
from .row_rules import undo_duplicate_row, undo_forcing_row, undo_singleton_row
from .scaling import GEOMETRIC, UNSCALED
from .standard_form import Form
from .substitution import undo_pivot
from .tape import (
    ABSORBED_ROW,
    DROPPED_LIMIT,
    DUPLICATE_ROW,
    FIXED_COLUMN,
    FORCING_ROW,
    MERGED_COLUMN,
    PIVOT,
    PRICED_PAIR,
    SINGLETON_ROW,
    Point,
    Tape,
)
from .workspace import FARKAS_RAY, Workspace, undo_fixed_column


class Reductions(NamedTuple):
    """Which ones to make."""

    tidy: bool = True
    #: Leave out the limits and costs that seem to stand for infinity, and entries that seem to stand for
    #: zero.
    guess: bool = False
    presolve: bool = True
    scaling: int = GEOMETRIC


@cython.cclass
class Chain(Owner):
    #: The LP until `finish`, which leaves a form, or a ray of the user's LP, or nothing if time is up.
    workspace: Any
    form: Form
    has_form: Bool
    farkas_ray: Vector | None
    improving_ray: Vector | None
    #: The given start as a point of the form. Rows that were dropped leave its y only approximate.
    start: tuple[Vector, Vector] | None
    #: Whether any were left out, so that the form's optimum may not be the user's.
    guessed: Bool
    checker: Checker
    _tape: Tape
    _reduced: Program
    _rows: Ints
    _columns: Ints
    _point: Point
    _reduced_point: Point

    def __init__(self, checker: Checker, clock: Clock, start: tuple[Vector, Vector] | None = None) -> None:
        m, n = checker.lp.A.m, checker.lp.A.n
        lp = self.workspace = Workspace(checker.lp, clock)
        copy(lp.rows.magnitude, checker.row_floors, m)
        self.checker, self._tape, self._point, self.guessed = checker, lp.tape, Point(m, n), False
        self.farkas_ray = self.improving_ray = self.start = None
        self.has_form = False
        if start is not None:
            lp.start = Point(m, n)
            read_floats(start[0], lp.start.x, n)
            read_floats(start[1], lp.start.y, m)

    def reduce(self, reductions: Reductions) -> None:
        lp: Workspace = self.workspace
        if reductions.tidy:
            tidy(lp)
        if reductions.guess and not lp.must_stop(0):
            self.guessed = drop_negligible_entries(lp) | leave_out_huge_numbers(lp)
        # Even with no presolve: the residuals of such columns are too small to show a false optimum.
        replaced = reductions.scaling != UNSCALED and not lp.must_stop(0) and orthogonalise_free_columns(lp)
        if reductions.presolve:
            Presolve(lp).run()
        elif self.guessed or replaced:
            tidy(lp)
        self.finish(reductions.scaling)

    def finish(self, scaling: Int) -> None:
        lp: Workspace = self.workspace
        self.workspace = None
        lp.clock.reraise()
        if lp.clock.has_expired:
            return
        reduced = self._reduced = lp.program()
        self._rows, self._columns = lp.rows.list_live(self), lp.columns.list_live(self)
        point = self._reduced_point = Point(reduced.A.m, reduced.A.n)
        if lp.found:
            self._gather(lp.ray)
            self._postsolve(True)
            if lp.found == FARKAS_RAY:
                self.farkas_ray = to_vector(self._point.y, lp.rows.size)
            else:
                self.improving_ray = to_vector(self._point.x, lp.columns.size)
            return
        has_start = lp.start is not None
        if has_start:
            self._gather(lp.start)
        del lp  # to make room for the form
        self.form, self.has_form = Form(reduced, scaling), True
        if has_start:
            self.start = self.form.embed(point.x, point.y)

    def restored(self, x: Vector, y: Vector, is_ray: Bool = False) -> tuple[Vector, Vector]:
        """The user's point, or ray, for the form's."""
        scratch, A, form = Owner(), self.checker.lp.A, self.form
        self._restore(scratch.floats_from(x, form.n), scratch.floats_from(y, form.m), is_ray)
        return to_vector(self._point.x, A.n), to_vector(self._point.y, A.m)

    @cython.cfunc
    @cython.nogil
    def proves(self, x: Floats, y: Floats, tol: float) -> Bool:
        """Whether the form's point is an optimum of the user's LP. The checker then holds it."""
        self._restore(x, y, False)
        copy(self.checker.x, self._point.x, self.checker.lp.A.n)
        copy(self.checker.y, self._point.y, self.checker.lp.A.m)
        return self.checker.check(tol)

    @cython.cfunc
    def _gather(self, point: Point) -> None:
        for j in range(self._reduced.A.n):
            self._reduced_point.x[j] = point.x[self._columns[j]]
        for i in range(self._reduced.A.m):
            self._reduced_point.y[i] = point.y[self._rows[i]]

    @cython.cfunc
    @cython.nogil
    def _restore(self, x: Floats, y: Floats, is_ray: Bool) -> None:
        self.form.restore(x, y, is_ray, self._reduced_point.x, self._reduced_point.y)
        self._postsolve(is_ray)

    @cython.cfunc
    @cython.nogil
    def _postsolve(self, is_ray: Bool) -> None:
        x, y, priced = self._reduced_point.x, self._reduced_point.y, self._reduced_point.z
        self._reduced.A.transposed_times(y, priced)
        self._point.is_ray = is_ray
        fill(self._point.y, 0.0, self.checker.lp.A.m)
        for j in range(self._reduced.A.n):
            self._point.x[self._columns[j]] = x[j]
            self._point.z[self._columns[j]] = (0.0 if is_ray else self._reduced.c[j]) - priced[j]
        for i in range(self._reduced.A.m):
            self._point.y[self._rows[i]] = y[i]
        end = self._tape.used - 1
        while end > 0:
            length = self._tape.index[end]
            index, value = int_tail(self._tape.index, end - length), tail(self._tape.value, end - length)
            _undo(self._point, value[length], index, value, length)
            end -= length + 1


@cython.cfunc
@cython.nogil
def _undo(point: Point, kind: float, index: Ints, value: Floats, length: Int) -> None:
    if kind == SINGLETON_ROW:
        undo_singleton_row(point, index, value)
    elif kind == FIXED_COLUMN:
        undo_fixed_column(point, index, value, length)
    elif kind == PIVOT:
        undo_pivot(point, index, value, length)
    elif kind == DUPLICATE_ROW:
        undo_duplicate_row(point, index, value)
    elif kind == FORCING_ROW:
        undo_forcing_row(point, index, value, length)
    elif kind == ABSORBED_ROW:
        undo_absorbed_row(point, index, value, length)
    elif kind == MERGED_COLUMN:
        undo_merged_column(point, index, value)
    elif kind == DROPPED_LIMIT:
        undo_dropped_limit(point, index, value)
    elif kind == PRICED_PAIR:
        undo_priced_pair(point, index, value)
    else:
        undo_mixture(point, index, value, length)
