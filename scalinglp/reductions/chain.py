"""All the reductions in order, from the user's LP to a standard form and back."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import cython

from ..checks.certificates import Checker
from ..forms.compiled import Program
from ..forms.scaling import EQUILIBRATING, GEOMETRIC, UNSCALED
from ..kernels.arrays import Vector
from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.clock import Clock
from ..kernels.native import Bool, Floats, Ints
from ..kernels.vectors import fill
from ..linalg.resources import AnalysisCache
from .bound_rows import BoundRows
from .free_columns import orthogonalise_free_columns
from .huge_costs import fix_columns_with_huge_costs
from .loose_limits import drop_loose_limits, guesses_at_loose_limits
from .postsolve import undo_all
from .presolve import ALL_RULES, FOLDING, Presolve, fix_empty_columns, tidy
from .reuse import Reuse
from .standard_form import Form
from .symmetry import fold_symmetry
from .tape import Point, Tape
from .units import column_units, drop_negligible_entries, has_only_unit_entries, set_units
from .workspace import FARKAS_RAY, Workspace, gather

# A smaller LP is solved in the time that the search for symmetry would take.
_FEWEST_ENTRIES_TO_FOLD = 64


class Reductions(NamedTuple):
    """Which ones to make."""

    #: Make bounds of the rows that are bounds, and remove fixed variables.
    tidy: bool = True
    #: Leave out the limits and costs that seem to stand for infinity, and entries that seem to stand for
    #: zero.
    guess: bool = False
    #: Fold symmetry, and run the rules of `presolve.py`.
    presolve: bool = True
    #: UNSCALED keeps the user's variables too, and so allows only `tidy`. EQUILIBRATING is for a last resort,
    #: in which all the reductions keep to the user's units.
    scaling: int = GEOMETRIC
    #: Without `guess`, the limits from this size on are dropped all the same.
    least_loose_limit: float = math.inf


@cython.cclass
class Chain(Owner):
    """`reduce` leaves a form, or a ray of the user's LP, or nothing if time is up."""

    form: Form
    has_form: Bool
    farkas_ray: Vector | None
    improving_ray: Vector | None
    #: The given start as a point of the form. Rows that were dropped leave its y only approximate.
    start: tuple[Vector, Vector] | None
    #: Whether any data were left out, so that the form's optimum may not be the user's.
    guessed: Bool
    #: What to try in turn, if this leaves the LP unsolved: other guesses, and none.
    retries: list[Reductions]
    checker: Checker
    #: The LP, from `load` until it is reduced.
    workspace: Any
    _clock: Clock
    _given_start: tuple[Vector, Vector] | None
    _bound_rows: BoundRows
    _tape: Tape
    #: What the rules left, and the workspace's numbers for its rows and columns.
    _reduced: Program
    _rows: Ints
    _columns: Ints
    #: A point of the workspace, and one of the reduced LP.
    _point: Point
    _reduced_point: Point

    def __init__(self, checker: Checker, clock: Clock, start: tuple[Vector, Vector] | None = None) -> None:
        self.has_form = False
        self.farkas_ray = None
        self.improving_ray = None
        self.start = None
        self.guessed = False
        self.retries = []
        self.checker = checker
        self.workspace = None
        self._clock = clock
        self._given_start = start

    @cython.ccall
    def load(self, takes_bound_rows: Bool) -> None:
        """Make the workspace. `reduce` does, unless a caller has, so as to run a rule alone."""
        A = self.checker.lp.A
        self._bound_rows = BoundRows(self.checker.lp, takes_bound_rows)
        # What the checks forgive in a row, presolve must not take for a proof.
        lp = self._bound_rows.workspace(self.checker.row_floors, self._clock)
        if self._given_start is not None:
            x, y = self._given_start
            scratch = Owner()
            lp.start = Point(lp.rows.size, A.n)
            read_floats(x, lp.start.x, A.n)
            self._bound_rows.gather_rows(lp.start.y, scratch.floats_from(y, A.m))
        self.workspace = lp
        self._tape = lp.tape
        self._point = Point(lp.rows.size, A.n)

    def reduce(self, reductions: Reductions, cache: AnalysisCache | None = None) -> None:
        """The cache carries scales, and which rules were of use, from one solve to the next."""
        if self.workspace is None:
            self.load(reductions.tidy)
        lp: Workspace = self.workspace
        self.workspace = None
        reuse = Reuse(cache, self.checker.lp.A, lp.start is not None)
        if reductions.tidy:
            tidy(lp)
        if reductions.scaling != UNSCALED:
            self._simplify(lp, reductions, reuse)
        if self._is_out_of_time():
            return

        self._keep_reduced_lp(lp)
        if lp.found:
            self._restore_ray(lp)
            return
        has_start = lp.start is not None
        if has_start:
            self._gather(lp, lp.start)
        units = column_units(lp)
        del lp  # to make room for the form
        scales = reuse.scales(self._reduced.A, reductions.scaling, units, self._clock)
        if self._is_out_of_time():
            return
        self.form = Form(self._reduced, reductions.scaling, scales)
        self.has_form = True
        reuse.keep()
        if has_start:
            self.start = self.form.embed(self._reduced_point.x, self._reduced_point.y)

    def restored(self, x: Vector, y: Vector, is_ray: Bool = False) -> tuple[Vector, Vector]:
        """The user's point, or ray, for the form's."""
        scratch = Owner()
        form_x = scratch.floats_from(x, self.form.n)
        form_y = scratch.floats_from(y, self.form.m)
        self.form.restore(form_x, form_y, is_ray, self._reduced_point.x, self._reduced_point.y)
        return self._users_point(is_ray)

    @cython.cfunc
    @cython.nogil
    def proves(self, x: Floats, y: Floats, tol: float) -> Bool:
        """Whether the form's point is an optimum of the user's LP. The checker then holds it."""
        self.form.restore(x, y, False, self._reduced_point.x, self._reduced_point.y)
        self._postsolve(False, self.checker.x, self.checker.y)
        return self.checker.check(tol)

    @cython.cfunc
    def _is_out_of_time(self) -> Bool:
        """Raises what interrupted the reductions, if anything did."""
        self._clock.reraise()
        return self._clock.has_expired

    @cython.cfunc
    def _simplify(self, lp: Workspace, reductions: Reductions, reuse: Reuse) -> None:
        """All the steps between tidying and the standard form."""
        # First, since the other rules break ties, and so symmetry.
        may_fold = reductions.presolve and reuse.rules & FOLDING and lp.entry_count >= _FEWEST_ENTRIES_TO_FOLD
        if may_fold and not lp.must_stop_now() and fold_symmetry(lp):
            reuse.useful_rules |= FOLDING
        if lp.must_stop_now():
            return
        fix_empty_columns(lp)
        has_replaced_columns = self._condition(lp, reductions, reuse)
        if reductions.presolve:
            presolve = Presolve(lp, reuse.rules)
            presolve.run()
            reuse.useful_rules |= presolve.useful_rules
        else:
            reuse.useful_rules = ALL_RULES  # none has been tried
            if self.guessed or has_replaced_columns:
                tidy(lp)

    @cython.cfunc
    def _condition(self, lp: Workspace, reductions: Reductions, reuse: Reuse) -> Bool:
        """Choose units, make the guesses, and orthogonalise. Says whether free columns were replaced."""
        has_tiny_entries = _choose_units(lp, reductions, reuse)
        if lp.must_stop_now():
            return False
        has_dropped_entries = reductions.guess and has_tiny_entries and drop_negligible_entries(lp)
        thresholds = guesses_at_loose_limits(lp) if reductions.guess else [reductions.least_loose_limit]
        has_dropped_limits = drop_loose_limits(lp, thresholds[0])
        # Even with no presolve: the residuals of such columns are too small to show a false optimum.
        has_replaced_columns = not lp.must_stop_now() and orthogonalise_free_columns(lp)
        if has_replaced_columns:
            _choose_units(lp, reductions, reuse)
        has_fixed_columns = reductions.guess and not lp.must_stop_now() and fix_columns_with_huge_costs(lp)

        self.guessed = has_dropped_entries or has_dropped_limits or has_fixed_columns
        # Retries keep all entries and costs. If this attempt left any out, the first keeps its threshold.
        if has_dropped_entries or has_fixed_columns:
            self.retries = _retries(reductions, thresholds)
        elif len(thresholds) > 1:
            self.retries = _retries(reductions, thresholds[1:])
        return has_replaced_columns

    @cython.cfunc
    def _keep_reduced_lp(self, lp: Workspace) -> None:
        self._reduced = lp.program()
        self._rows = lp.rows.list_live(self)
        self._columns = lp.columns.list_live(self)
        self._reduced_point = Point(lp.rows.live, lp.columns.live)

    @cython.cfunc
    def _gather(self, lp: Workspace, point: Point) -> None:
        """Make the reduced point that of the workspace."""
        gather(self._reduced_point.x, point.x, lp.columns)
        gather(self._reduced_point.y, point.y, lp.rows)

    @cython.cfunc
    def _restore_ray(self, lp: Workspace) -> None:
        self._gather(lp, lp.ray)
        x, y = self._users_point(True)
        if lp.found == FARKAS_RAY:
            self.farkas_ray = y
        else:
            self.improving_ray = x

    @cython.cfunc
    def _users_point(self, is_ray: Bool) -> tuple[Vector, Vector]:
        scratch = Owner()
        A = self.checker.lp.A
        x = scratch.floats(A.n)
        y = scratch.floats(A.m)
        self._postsolve(is_ray, x, y)
        self._clock.reraise()
        return to_vector(x, A.n), to_vector(y, A.m)

    @cython.cfunc
    @cython.nogil
    def _postsolve(self, is_ray: Bool, users_x: Floats, users_y: Floats) -> None:
        """From the reduced point's x and y to the user's."""
        x = self._reduced_point.x
        y = self._reduced_point.y
        z = self._reduced_point.z
        self._reduced.A.transposed_times(y, z)
        for j in range(self._reduced.A.n):
            z[j] = (0.0 if is_ray else self._reduced.c[j]) - z[j]
            self._point.x[self._columns[j]] = x[j]
            self._point.z[self._columns[j]] = z[j]
        fill(self._point.y, 0.0, self._point.m)
        for i in range(self._reduced.A.m):
            self._point.y[self._rows[i]] = y[i]
        self._point.is_ray = is_ray
        undo_all(self._tape, self._point)
        self._bound_rows.undo(self._point, users_x, users_y)


@cython.cfunc
def _choose_units(lp: Workspace, reductions: Reductions, reuse: Reuse) -> Bool:
    """Says whether A has tiny entries that they do not explain."""
    if reductions.scaling == EQUILIBRATING or has_only_unit_entries(lp):
        return False
    scales = reuse.scales(lp.matrix(), GEOMETRIC, None, lp.clock)
    set_units(lp, scales)
    return scales.has_tiny_entries


def _retries(first: Reductions, least_loose_limits: list[float]) -> list[Reductions]:
    return [Reductions(presolve=first.presolve, least_loose_limit=size) for size in least_loose_limits]
