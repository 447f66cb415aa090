"""A conflict in the terms of a cvxpy model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np

from ...analysis.conflicts.answer import LONGEST_RUNS, counted, listing, stored_lp, writable
from ...analysis.conflicts.find import find_support
from ...analysis.conflicts.limits import Side, part_of
from ...analysis.deferred import Deferred
from ...analysis.solves import Solves
from ...display.runs import families, in_runs
from ...display.sheets import MOST_LINES, Columns, Sheet, Tabular, entry_name
from ...kernels.arrays import Indices, distinct, where
from ...problem import LinearProgram
from ...result import Result
from .limits import EntryIndex, constraint_names, formula, listed_constraints, sides_of
from .rows import Compilation, Index

_Entry = tuple[cp.Constraint, Index]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ModelConflict(Tabular, Deferred):
    """Entries of a cvxpy problem's constraints that cannot all hold.

    It prints a line for each constraint, with its label and runs of indices that include both ends.
    `to_frames()` has the keys "constraints", "given" and "bounds".

    Attributes
    ----------
    constraints : list of (constraint, index)
        The index is a number for a vector, a tuple for a matrix and () for a scalar.
    given : sequence of (constraint, index)
        The entries of the constraints in `keep` that the proof uses.
    bounds : list of (variable, index, "lower" or "upper")
        The attributes, such as ``nonneg=True``, that the proof uses. They always hold, so are not members.
    irreducible : bool
        Whether it is shown that without any one of `constraints`, the rest can hold.
    message : str
        If not, why, and how many may not be needed.

    Examples
    --------
    >>> import cvxpy as cp, scalinglp
    >>> x = cp.Variable(4, name="x")
    >>> rules = [(x <= 1).set_label("cap"), (cp.sum(x[:3]) >= 5).set_label("order")]
    >>> found = scalinglp.conflict(cp.Problem(cp.Minimize(0), rules))
    >>> [(constraint.label, index) for constraint, index in found.constraints]
    [('cap', 0), ('cap', 1), ('cap', 2), ('order', ())]
    """

    constraints: list[_Entry]
    bounds: list[tuple[cp.Variable, Index, Side]]
    irreducible: bool
    message: str
    given: Sequence[_Entry] = field(default_factory=tuple)
    _names: dict[int, str] | None = None
    #: The compiled rows of the proof; and for its rows and its columns, their entries and their places.
    _lp: LinearProgram | None = None
    _sources: Sequence[tuple[EntryIndex, Indices]] = ()

    def to_lp(self) -> LinearProgram:
        """The conflict alone, which `scalinglp.write` can save as a model file.

        Returns
        -------
        LinearProgram
            It has no costs. Its rows are `constraints`, `given`, and what cvxpy adds for their atoms, and
            its bounds are `bounds`. Names are formed as by `from_cvxpy`.

        Examples
        --------
        >>> import cvxpy as cp, scalinglp
        >>> x = cp.Variable(3, nonneg=True, name="x")
        >>> rules = [(x <= [4, -1, 2]).set_label("cap")]
        >>> lp = scalinglp.conflict(cp.Problem(cp.Minimize(0), rules)).to_lp()
        >>> lp.row_names, lp.column_names, lp.lower.tolist()
        (('cap[1]',), ('x[1]',), [0.0])
        """
        lp = stored_lp(self._lp)
        rows, columns = (entries.at(places) for entries, places in self._sources)
        A, is_added = lp.A.tocsr(), np.array([entry is None for entry in rows])
        is_bound = is_added & (np.diff(A.indptr) == 1) & (abs(A).sum(axis=1) == 1) & (lp.row_lower == -np.inf)
        lower, upper, singles, limits = lp.lower.copy(), lp.upper.copy(), A[is_bound], lp.row_upper[is_bound]
        np.minimum.at(upper, singles.indices[singles.data > 0], limits[singles.data > 0])
        np.maximum.at(lower, singles.indices[singles.data < 0], 0.0 - limits[singles.data < 0])
        rows = [rows[i] for i in where(~is_bound)]
        signs = {c.id: sides_of(c).sign for c in {entry[0] for entry in rows if entry}}
        sign = np.array([signs[entry[0].id] if entry else 1.0 for entry in rows])
        row_limits = np.sort(sign * np.array([lp.row_lower, lp.row_upper])[:, ~is_bound] + 0.0, axis=0)
        titles = {c.id: c.label or self._name(c).replace("s[", "").rstrip("]") for c, _ in filter(None, rows)}
        part = LinearProgram(
            lp.c,
            A[~is_bound].multiply(sign[:, None]),
            row_lower=row_limits[0],
            row_upper=row_limits[1],
            lower=lower,
            upper=upper,
            row_names=_file_names((e and entry_name(titles[e[0].id], e[1]) for e in rows), "aux_row"),
            column_names=_file_names((e and entry_name(e[0].name(), e[1]) for e in columns), "aux"),
        )
        return writable(part)

    def _name(self, constraint: cp.Constraint) -> str:
        """A conflict that was stored without the names has only the labels."""
        return (
            self._names[constraint.id] if self._names else getattr(constraint, "label", None) or "constraint"
        )

    def _frames(self) -> dict[str, Columns]:
        frames: dict[str, Columns] = {
            key: {"constraint": [self._name(c) for c, _ in entries], "entry": [index for _, index in entries]}
            for key, entries in (("constraints", self.constraints), ("given", self.given))
        }
        bounds = [(variable.name(), index, side) for variable, index, side in self.bounds]
        frames["bounds"] = {n: [b[k] for b in bounds] for k, n in enumerate(("variable", "entry", "side"))}
        return frames

    def _by_constraint(self, entries: Sequence[_Entry]) -> list[tuple[str, str, str]]:
        """Where there are many constraints, those whose names differ only in their numbers share a line."""
        names = [self._name(constraint) for constraint, _ in entries]
        keys: Sequence[object] = [id(constraint) for constraint, _ in entries]
        if len(set(keys)) > MOST_LINES:
            keys = families(names, MOST_LINES)
        lines = []
        for group in _groups(keys):
            first = entries[group[0]][0]
            text = formula(first) if entries[group[-1]][0] is first else f"such as {formula(first)}"
            runs = in_runs((entry_name(names[k], entries[k][1]) for k in group), LONGEST_RUNS)
            lines.append((runs, counted(len(group)), text))
        return lines

    def _by_variable(self) -> list[tuple[str, str, str]]:
        names = families([variable.name() for variable, _, _ in self.bounds], MOST_LINES)
        lines = []
        for group in _groups((name, side) for name, (_, _, side) in zip(names, self.bounds, strict=True)):
            bounds = [self.bounds[k] for k in group]
            runs = in_runs(
                (entry_name(variable.name(), index) for variable, index, _ in bounds), LONGEST_RUNS
            )
            lines.append((runs, counted(len(group)), f"{bounds[0][2]} bound"))
        return lines

    def _sheets(self, headings: Sequence[str]) -> list[Sheet]:
        lists = self._by_constraint(self.constraints), self._by_constraint(self.given) + self._by_variable()
        return [Sheet(headings, [[line[k] for line in lines] for k in range(3)]) for lines in lists]

    def __repr__(self) -> str:
        members, given = self._sheets([""] * 3)
        return listing(members.lines(MOST_LINES), given.lines(MOST_LINES // 2), self.message)

    def _repr_html_(self) -> str:
        members, given = self._sheets(("entries", "count", "rule"))
        return members.html(f"These cannot all hold. {self.message}") + given.html("Given") * bool(
            given.length
        )


def model_conflict(
    problem: cp.Problem, result: Result | None, solves: Solves, keep: Any = None
) -> ModelConflict | None:
    kept = {c.id for c in listed_constraints(problem, () if keep is None else keep, "keep")}
    compilation = Compilation(problem)
    lp, m = compilation.lp, compilation.lp.shape[0]
    # A complex entry has two rows, and an equation two limits, but each is one member.
    entries = EntryIndex(compilation.row_numbers(), m)
    is_given = np.append(~entries.belong_to(lambda c: c.id not in kept), np.ones(lp.shape[1], bool))
    found = find_support(lp, result, solves, is_given, lambda limits: entries.number[limits.owner])
    if found is None:
        return None

    rows = distinct(found.owners)
    part, _, columns = part_of(lp, np.tile(rows, 2), np.arange(2 * len(rows)) < len(rows))
    variables = EntryIndex(compilation.variable_map(), lp.shape[1])
    added = part.A.tocsr()[entries.number[rows] < 0]
    singles = added[np.diff(added.indptr) == 1]

    def bounds() -> list[tuple[cp.Variable, Index, Side]]:
        pairs = zip(variables.at(columns[singles.indices]), singles.data.tolist(), strict=True)
        return [(entry[0], entry[1], "upper" if value > 0 else "lower") for entry, value in pairs if entry]

    return ModelConflict._deferring(
        {
            "constraints": lambda: entries.each_once(rows[~is_given[rows]]),
            "given": lambda: entries.each_once(rows[is_given[rows]]),
            "bounds": bounds,
        },
        irreducible=found.irreducible,
        message=found.message,
        _names=constraint_names(problem),
        _lp=part,
        _sources=((entries, rows), (variables, columns)),
    )


def _groups(keys: Iterable[object]) -> Iterable[list[int]]:
    places: dict[object, list[int]] = {}
    for place, key in enumerate(keys):
        places.setdefault(key, []).append(place)
    return places.values()


def _file_names(names: Iterable[str | None], unnamed: str) -> list[str]:
    uses, result = Counter[str | None](), []
    for name in names:
        uses[name] += 1
        ending = f"_{uses[name]}" if uses[name] > 1 else ""
        result.append(name.replace(", ", ",") + ending if name else f"{unnamed}[{uses[name] - 1}]")
    return result
