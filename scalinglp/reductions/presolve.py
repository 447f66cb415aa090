"""The order in which the presolve rules run."""

from __future__ import annotations

import cython

from ..kernels.native import Int, isfinite
from .activities import Activities
from .dominance import Dominance
from .parallel import ParallelLines
from .row_rules import singleton_row
from .substitution import Substitution
from .workspace import Workspace

# Bits for the rules that a re-solve leaves out, if they found nothing before.
FOLDING = 1
DOMINATED_COLUMNS = 2
DUPLICATE_ROWS = 4
PARALLEL_COLUMNS = 8
SUBSTITUTION = 16
ALL_RULES = FOLDING + DOMINATED_COLUMNS + DUPLICATE_ROWS + PARALLEL_COLUMNS + SUBSTITUTION

_MOST_ROUNDS = 30
# A round that removes less than this share of the rows and columns does not pay for another. The cheap
# rules are those for activities and dominance, and the costly ones those for parallels and substitution.
_LEAST_CHEAP_SHARE = 0.005
_LEAST_COSTLY_SHARE = 0.01


@cython.ccall
def tidy(lp: Workspace) -> None:
    """The least that the methods need: bounds as bounds, and no fixed variables or rows that always hold."""
    with cython.nogil:
        for i in range(lp.rows.size):
            if not lp.must_stop(i) and lp.rows.count[i] == 1:
                singleton_row(lp, i)
        for j in range(lp.columns.size):
            if not lp.must_stop(j) and lp.columns.is_live[j] and lp.columns.is_fixed(j):
                lp.fix_column(j, lp.columns.lower[j])
        for i in range(lp.rows.size):
            is_met = lp.rows.count[i] == 0 and lp.rows.lower[i] <= 0 <= lp.rows.upper[i]
            if not lp.must_stop(i) and lp.rows.is_live[i] and (is_met or lp.rows.is_free(i)):
                lp.remove_row(i)


@cython.ccall
def fix_empty_columns(lp: Workspace) -> None:
    """No entry ties their units to the others'. One that gains without end is left for a ray."""
    with cython.nogil:
        for j in range(lp.columns.size):
            if lp.columns.is_live[j] and not lp.columns.count[j]:
                cheapest = lp.columns.limit(j, -lp.c[j]) if lp.c[j] else lp.columns.nearest_zero(j)
                if isfinite(cheapest):
                    lp.fix_column(j, cheapest)


@cython.cclass
class Presolve:
    """Shrinks a tidy LP. Each rule can be run alone, and returns how many rows and columns went."""

    #: The rules that have changed anything.
    useful_rules: Int
    _lp: Workspace
    _activities: Activities
    # None for a rule that is left out.
    _dominance: Dominance | None
    _parallel_rows: ParallelLines | None
    _parallel_columns: ParallelLines | None
    _substitution: Substitution | None

    def __init__(self, lp: Workspace, rules: Int = ALL_RULES) -> None:
        self.useful_rules = 0
        self._lp = lp
        self._activities = Activities(lp)
        self._dominance = Dominance(lp) if rules & DOMINATED_COLUMNS else None
        self._parallel_rows = ParallelLines(lp, are_rows=True) if rules & DUPLICATE_ROWS else None
        self._parallel_columns = ParallelLines(lp, are_rows=False) if rules & PARALLEL_COLUMNS else None
        self._substitution = Substitution(lp) if rules & SUBSTITUTION else None

    def run(self) -> None:
        with cython.nogil:
            self._repeat_cheap_rules()
            for _ in range(_MOST_ROUNDS):
                removed = self.duplicate_rows()
                removed += self.parallel_columns()
                removed += self.substitute_columns()
                if not removed:
                    break
                removed += self._repeat_cheap_rules()
                if removed <= _LEAST_COSTLY_SHARE * self._size():
                    break

    @cython.ccall
    @cython.nogil
    def trivial_lines(self) -> Int:
        """Singleton rows and fixed columns, and those that their removal makes."""
        before = self._size()
        _remove_pending_lines(self._lp)
        return before - self._size()

    @cython.ccall
    @cython.nogil
    def activity_rows(self) -> Int:
        before = self._size()
        self._activities.check_rows(self._lp)
        return before - self._size()

    @cython.ccall
    @cython.nogil
    def dominated_columns(self) -> Int:
        before = self._size()
        if self._dominance is not None:
            self._dominance.check_columns(self._lp, self._activities)
            if self._dominance.has_tightened:
                self.useful_rules |= DOMINATED_COLUMNS
        return self._removed_by(DOMINATED_COLUMNS, before)

    @cython.ccall
    @cython.nogil
    def duplicate_rows(self) -> Int:
        before = self._size()
        if self._parallel_rows is not None:
            self._parallel_rows.check_rows(self._lp, self._activities)
        return self._removed_by(DUPLICATE_ROWS, before)

    @cython.ccall
    @cython.nogil
    def parallel_columns(self) -> Int:
        before = self._size()
        if self._parallel_columns is not None:
            self._parallel_columns.check_columns(self._lp, self._activities)
        return self._removed_by(PARALLEL_COLUMNS, before)

    @cython.ccall
    @cython.nogil
    def substitute_columns(self) -> Int:
        before = self._size()
        if self._substitution is not None:
            self._substitution.run(self._lp, self._activities)
        return self._removed_by(SUBSTITUTION, before)

    @cython.cfunc
    @cython.nogil
    def _removed_by(self, rule: Int, size_before: Int) -> Int:
        if self._size() < size_before:
            self.useful_rules |= rule
        return size_before - self._size()

    @cython.cfunc
    @cython.nogil
    def _size(self) -> Int:
        return self._lp.rows.live + self._lp.columns.live

    @cython.cfunc
    @cython.nogil
    def _repeat_cheap_rules(self) -> Int:
        before = self._size()
        self.trivial_lines()
        for _ in range(_MOST_ROUNDS):
            removed = self.activity_rows()
            removed += self.trivial_lines()
            removed += self.dominated_columns()
            removed += self.trivial_lines()
            if removed <= _LEAST_CHEAP_SHARE * self._size():
                break
        return before - self._size()


@cython.cfunc
@cython.nogil
def _remove_pending_lines(lp: Workspace) -> None:
    step = 0
    while (lp.rows.pending_count or lp.columns.pending_count) and not lp.must_stop(step):
        step += 1
        if lp.columns.pending_count:
            j = lp.columns.pop()
            if lp.columns.is_live[j] and lp.columns.is_fixed(j):
                lp.fix_column(j, lp.columns.lower[j])
        else:
            i = lp.rows.pop()
            if lp.rows.count[i] == 1:
                singleton_row(lp, i)
