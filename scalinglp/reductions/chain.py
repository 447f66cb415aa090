"""All the reductions in order, from the user's LP to a standard form and back."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import cython

from ..checks.certificates import Checker
from ..forms.compiled import Program
from ..forms.scaling import EQUILIBRATING, GEOMETRIC, GEOMETRIC_OF_ALL, UNSCALED, Scales
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Int, Ints
from ..kernels.vectors import copy, fill
from .free_columns import orthogonalise_free_columns
from .huge_costs import fix_columns_with_huge_costs
from .loose_limits import drop_loose_limits, guesses_at_loose_limits
from .negligible_entries import drop_negligible_entries
from .postsolve import undo_all
from .presolve import Presolve, fix_empty_columns, tidy
from .standard_form import Form
from .symmetry import fold_symmetry
from .tape import Point, Tape
from .units import choose_units, column_units
from .workspace import FARKAS_RAY, Workspace, gather


class Reductions(NamedTuple):
    """Which ones to make."""

    tidy: bool = True
    #: Leave out the limits and costs that seem to stand for infinity, and entries that seem to stand for
    #: zero.
    guess: bool = False
    #: With it goes the folding of symmetry.
    presolve: bool = True
    #: EQUILIBRATING is for a last resort, in which all the reductions keep to the user's units.
    scaling: int = GEOMETRIC
    #: Without `guess`, the limits from this size on are dropped all the same.
    least_loose_limit: float = math.inf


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
    #: Whether any data were left out, so that the form's optimum may not be the user's.
    guessed: Bool
    #: What to try in turn, if that leaves the LP unsolved: other guesses, and none.
    retries: list[Reductions]
    checker: Checker
    _tape: Tape
    #: What the rules left, and the user's numbers for its rows and columns.
    _reduced: Program
    _rows: Ints
    _columns: Ints
    _point: Point
    _reduced_point: Point

    def __init__(self, checker: Checker, clock: Clock, start: tuple[Vector, Vector] | None = None) -> None:
        A = checker.lp.A
        lp = Workspace(checker.lp, clock)
        # What the checks forgive in a row, presolve must not take for a proof.
        copy(lp.rows.magnitude, checker.row_floors, A.m)
        if start is not None:
            lp.start = Point(A.m, A.n)
            read_floats(start[0], lp.start.x, A.n)
            read_floats(start[1], lp.start.y, A.m)
        self.workspace = lp
        self.has_form = False
        self.farkas_ray = None
        self.improving_ray = None
        self.start = None
        self.guessed = False
        self.retries = []
        self.checker = checker
        self._tape = lp.tape
        self._point = Point(A.m, A.n)

    def reduce(self, reductions: Reductions) -> None:
        if reductions.tidy:
            tidy(self.workspace)
        if reductions.scaling != UNSCALED:
            self._simplify(reductions)
        self.finish(reductions.scaling)
        if self.has_form and self.form.scales_ignore_entries and not self.guessed:
            self.retries[:0] = _retries(reductions, [math.inf])

    def finish(self, scaling: Int) -> None:
        lp: Workspace = self.workspace
        self.workspace = None
        lp.clock.reraise()
        if lp.clock.has_expired:
            return
        self._reduced = lp.program()
        self._rows = lp.rows.list_live(self)
        self._columns = lp.columns.list_live(self)
        self._reduced_point = Point(lp.rows.live, lp.columns.live)
        if lp.found:
            self._restore_ray(lp)
            return
        has_start = lp.start is not None
        if has_start:
            self._gather(lp, lp.start)
        units = column_units(lp)
        del lp  # to make room for the form
        self.form = Form(self._reduced, scaling, Scales(self._reduced.A, scaling, units))
        self.has_form = True
        if has_start:
            self.start = self.form.embed(self._reduced_point.x, self._reduced_point.y)

    def restored(self, x: Vector, y: Vector, is_ray: Bool = False) -> tuple[Vector, Vector]:
        """The user's point, or ray, for the form's."""
        scratch = Owner()
        A = self.checker.lp.A
        self._restore(scratch.floats_from(x, self.form.n), scratch.floats_from(y, self.form.m), is_ray)
        self._tape.clock.reraise()
        return to_vector(self._point.x, A.n), to_vector(self._point.y, A.m)

    @cython.cfunc
    @cython.nogil
    def proves(self, x: Floats, y: Floats, tol: float) -> Bool:
        """Whether the form's point is an optimum of the user's LP. The checker then holds it."""
        self._restore(x, y, False)
        copy(self.checker.x, self._point.x, self.checker.lp.A.n)
        copy(self.checker.y, self._point.y, self.checker.lp.A.m)
        return self.checker.check(tol)

    def _simplify(self, reductions: Reductions) -> None:
        lp: Workspace = self.workspace
        has_units = reductions.scaling != EQUILIBRATING
        # First, since the other rules break ties, and so symmetry.
        if reductions.presolve and not lp.is_finished():
            fold_symmetry(lp)
        if lp.is_finished():
            return
        fix_empty_columns(lp)
        if has_units:
            choose_units(lp)

        has_dropped_entries = reductions.guess and drop_negligible_entries(lp)
        least_loose_limits = [reductions.least_loose_limit]
        if reductions.guess:
            least_loose_limits = guesses_at_loose_limits(lp)
        has_dropped_limits = drop_loose_limits(lp, least_loose_limits[0])
        # Even with no presolve: the residuals of such columns are too small to show a false optimum.
        has_replaced = not lp.is_finished() and orthogonalise_free_columns(lp)
        if has_replaced and has_units:
            choose_units(lp)
        has_fixed_columns = reductions.guess and not lp.is_finished() and fix_columns_with_huge_costs(lp)

        self.guessed = has_dropped_entries or has_dropped_limits or has_fixed_columns
        if has_dropped_entries or has_fixed_columns:
            self.retries = _retries(reductions, least_loose_limits)
        else:
            self.retries = _retries(reductions, least_loose_limits[1:])
        if reductions.presolve:
            Presolve(lp).run()
        elif self.guessed or has_replaced:
            tidy(lp)

    @cython.cfunc
    def _restore_ray(self, lp: Workspace) -> None:
        self._gather(lp, lp.ray)
        self._postsolve(True)
        lp.clock.reraise()
        if lp.found == FARKAS_RAY:
            self.farkas_ray = to_vector(self._point.y, lp.rows.size)
        else:
            self.improving_ray = to_vector(self._point.x, lp.columns.size)

    @cython.cfunc
    def _gather(self, lp: Workspace, point: Point) -> None:
        gather(self._reduced_point.x, point.x, lp.columns)
        gather(self._reduced_point.y, point.y, lp.rows)

    @cython.cfunc
    @cython.nogil
    def _restore(self, x: Floats, y: Floats, is_ray: Bool) -> None:
        self.form.restore(x, y, is_ray, self._reduced_point.x, self._reduced_point.y)
        self._postsolve(is_ray)

    @cython.cfunc
    @cython.nogil
    def _postsolve(self, is_ray: Bool) -> None:
        """From the reduced point's x and y to the user's point."""
        x = self._reduced_point.x
        y = self._reduced_point.y
        z = self._reduced_point.z
        self._reduced.A.transposed_times(y, z)
        for j in range(self._reduced.A.n):
            z[j] = (0.0 if is_ray else self._reduced.c[j]) - z[j]
            self._point.x[self._columns[j]] = x[j]
            self._point.z[self._columns[j]] = z[j]
        fill(self._point.y, 0.0, self.checker.lp.A.m)
        for i in range(self._reduced.A.m):
            self._point.y[self._rows[i]] = y[i]
        self._point.is_ray = is_ray
        undo_all(self._tape, self._point)


def _retries(first: Reductions, least_loose_limits: list[float]) -> list[Reductions]:
    return [
        Reductions(presolve=first.presolve, scaling=GEOMETRIC_OF_ALL, least_loose_limit=size)
        for size in least_loose_limits
    ]
