"""A conflict in the terms of a cvxpy model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from ...analysis.conflicts.answer import LONGEST_RUNS, counted, listing, stored_lp, writable
from ...analysis.conflicts.find import find_support
from ...analysis.conflicts.limits import Side, part_of
from ...analysis.deferred import Deferred
from ...analysis.solves import Solves
from ...display.frames import entry_columns
from ...display.runs import families, in_runs
from ...display.sheets import MOST_LINES, Columns, Sheet, Tabular
from ...kernels.arrays import Indices, Mask, Vector, distinct
from ...names.catalogue import Catalogue, Index, Item, leaf_items
from ...names.catalogue import distinct as distinct_names
from ...problem import LinearProgram
from ...result import Result
from .conversion import Conversion
from .entries import EntryIndex
from .layout import RowLayout
from .limits import formula, relation_of, sides_of
from .tensors import CompiledData

_Entry = tuple[cp.Constraint, Index]
_MOST_VARIABLES_NAMED = 4


class _Line(NamedTuple):
    """One member, for print. Those with the same `rule` and `relation` may share a line."""

    name: str
    rule: str
    relation: str
    limit: float
    remark: str
    is_labelled: bool


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ModelConflict(Tabular, Deferred):
    """Entries of a cvxpy problem's constraints that cannot all hold.

    It prints each entry with its limit. Entries with one limit, and all those of a long list, share a line,
    with runs of indices that include both ends. `to_frames()` has the keys "constraints", "given" and
    "bounds".

    ``found[key]`` is a Boolean array in the shape of a constraint, true at its members; or in the shape of a
    variable, true where the proof uses a bound. The key may also be a label, or a list.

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
    #: The rows of the proof, each as Ax <= b or Ax = b; and for its rows and its columns, their entries.
    _lp: LinearProgram | None = None
    _sources: Sequence[tuple[EntryIndex, Indices]] = ()
    # A conflict that was stored by an earlier version lacks the fields from here on, and has only titles.
    _catalogue: Catalogue | None = None
    #: By each constraint's id, and as they were when the conflict was found.
    _limits: dict[int, Vector] | None = None
    _bound_limits: Sequence[float] = field(default_factory=tuple)
    _names: dict[int, str] | None = None

    # Python would otherwise iterate by subscripts, which here are not numbers.
    __iter__ = None

    def __getitem__(self, key: Any) -> Any:
        if self._catalogue is None:
            raise ValueError("this conflict was stored without its problem's names; call conflict again")
        return self._catalogue.pick(key, self._mask, ["constraint", "variable"])

    def _mask(self, item: Item) -> Mask:
        mask = np.zeros(item.shape, bool)
        entries: Sequence[Any] = self.constraints if item.kind == "constraint" else self.bounds
        for owner, index, *_ in entries:
            if owner.id == item.id:
                mask[index] = True
        return mask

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
        own = [(i, entry) for i, entry in enumerate(rows) if entry]
        signs = {c.id: sides_of(c).sign for c in {entry[0] for _, entry in own}}
        # An earlier version stored attributes as rows, which this turns into bounds.
        layout = RowLayout(
            CompiledData(lp.c, 0.0, lp.A, lp.row_upper, equations=0),
            np.array([i for i, _ in own], np.intp),
            np.array([signs[entry[0].id] for _, entry in own]),
            "min",
        )
        part = layout.attributes(lp.c, 0.0, lp.A.data, lp.row_upper)
        limits = np.sort(layout.sign * np.array([lp.row_lower, lp.row_upper])[:, layout.source] + 0.0, axis=0)
        part.update(
            row_lower=limits[0],
            row_upper=limits[1],
            lower=np.maximum(part["lower"], lp.lower),
            upper=np.minimum(part["upper"], lp.upper),
            row_names=self._file_names([rows[i] for i in layout.source], "aux_row"),
            column_names=self._file_names(columns, "aux"),
        )
        return writable(LinearProgram(**part))

    def _item(self, thing: Any) -> Item:
        if self._catalogue is not None:
            return self._catalogue.items[thing.id]
        if isinstance(thing, cp.Variable):
            return leaf_items([thing], "variable")[0]
        label = getattr(thing, "label", None)
        title = self._names[thing.id] if self._names else label or "constraint"
        return Item(id(thing), "constraint", title, (label,) if label else (), ())

    def _file_names(self, entries: Iterable[tuple[Any, Index] | None], added_title: str) -> list[str]:
        names = []
        added = 0
        for entry in entries:
            names.append(self._item(entry[0]).file_name(entry[1]) if entry else f"{added_title}[{added}]")
            added += entry is None
        return distinct_names(names)

    def _constraint_lines(self, entries: Sequence[_Entry]) -> list[_Line]:
        constraints = {id(constraint): constraint for constraint, _ in entries}
        rules = {key: self._rule(constraint) for key, constraint in constraints.items()}
        lines = []
        for constraint, index in entries:
            item, relation, remark = rules[id(constraint)]
            limit = float(self._limits[item.id][index]) if self._limits else np.nan
            lines.append(_Line(item.entry_name(index), item.title, relation, limit, remark, bool(item.axes)))
        return lines

    def _rule(self, constraint: cp.Constraint) -> tuple[Item, str, str]:
        """One that was stored without its limits shows its formula."""
        if self._limits is None:
            return self._item(constraint), "", formula(constraint)
        variables = [self._item(variable).title for variable in constraint.variables()]
        return self._item(constraint), relation_of(constraint), _on(variables)

    def _bound_lines(self) -> list[_Line]:
        limits = self._bound_limits or [np.nan] * len(self.bounds)
        lines = []
        for (variable, index, side), limit in zip(self.bounds, limits, strict=True):
            item = self._item(variable)
            lines.append(
                _Line(item.entry_name(index), item.title, f"{side} bound", limit, "", bool(item.axes))
            )
        return lines

    def _frames(self) -> dict[str, Columns]:
        frames = {}
        for key, entries in ("constraints", self.constraints), ("given", self.given):
            lines = self._constraint_lines(entries)
            limits = {"relation": [line.relation for line in lines], "limit": [line.limit for line in lines]}
            frames[key] = entry_columns("constraint", [(self._item(c), k) for c, k in entries], limits)
        sides = {"side": [side for *_, side in self.bounds], "limit": [b.limit for b in self._bound_lines()]}
        frames["bounds"] = entry_columns("variable", [(self._item(v), k) for v, k, _ in self.bounds], sides)
        return frames

    def _sheets(self, headings: Sequence[str]) -> tuple[Sheet, Sheet]:
        members = _shared(self._constraint_lines(self.constraints))
        given = _shared(self._constraint_lines(self.given)) + _shared(self._bound_lines())
        return _sheet(headings, members), _sheet(headings, given)

    def __repr__(self) -> str:
        members, given = self._sheets([""] * 4)
        return listing(members.lines(MOST_LINES), given.lines(MOST_LINES // 2), self.message)

    def _repr_html_(self) -> str:
        members, given = self._sheets(("entries", "limit", "count", "variables"))
        html = members.html(f"These cannot all hold. {self.message}")
        return html + given.html("Given") if given.length else html


def model_conflict(
    lp: LinearProgram, conversion: Conversion, result: Result | None, solves: Solves, keep: Any = None
) -> ModelConflict | None:
    m, n = lp.shape
    kept = {
        item.id for item in conversion.catalogue.find(() if keep is None else keep, "keep", ["constraint"])
    }
    entries = conversion.rows
    is_given = np.append(~entries.belong_to(lambda c: c.id not in kept), np.ones(n, bool))
    # A complex entry has two rows, and an equation two limits, but each is one member.
    member = np.append(entries.number, np.full(n, -1))
    found = find_support(lp, result, solves, is_given, lambda limits: member[limits.owner])
    if found is None:
        return None

    rows = distinct(found.owners[found.owners < m])
    is_bound = found.owners >= m
    bound_columns = found.owners[is_bound] - m
    is_lower = found.weights[is_bound] > 0
    owners = np.concatenate([rows, rows, found.owners[is_bound]])
    sides = np.concatenate([np.ones(len(rows), bool), np.zeros(len(rows), bool), is_lower])
    part, _, columns = part_of(lp, owners, sides)
    _flip_rows(part, conversion.layout.sign[rows])

    variables = conversion.columns
    is_own = variables.number[bound_columns] >= 0
    bound_limits = np.where(is_lower, lp.lower[bound_columns], lp.upper[bound_columns])

    def bounds() -> list[tuple[cp.Variable, Index, Side]]:
        pairs = zip(variables.at(bound_columns), is_lower.tolist(), strict=True)
        return [(entry[0], entry[1], "lower" if lower else "upper") for entry, lower in pairs if entry]

    return ModelConflict._deferring(
        {
            "constraints": lambda: entries.each_once(rows[~is_given[rows]]),
            "given": lambda: entries.each_once(rows[is_given[rows]]),
            "bounds": bounds,
            "_bound_limits": bound_limits[is_own].tolist,
        },
        irreducible=found.irreducible,
        message=found.message,
        _catalogue=conversion.catalogue,
        _limits={c.id: sides_of(c).limit for c in entries.owners_of(rows)},
        _lp=part,
        _sources=((entries, rows), (variables, columns)),
    )


def _flip_rows(lp: LinearProgram, sign: Vector) -> None:
    lp.A.data *= sign[lp.A.indices]
    lp.row_lower, lp.row_upper = np.sort(sign * np.array([lp.row_lower, lp.row_upper]) + 0.0, axis=0)


def _on(variables: Sequence[str]) -> str:
    more = ", ..." if len(variables) > _MOST_VARIABLES_NAMED else ""
    return f"on {', '.join(variables[:_MOST_VARIABLES_NAMED])}{more}" if variables else ""


def _shared(lines: Sequence[_Line]) -> list[tuple[str, str, str, str]]:
    """In a long list a constraint has one line, and so have constraints that differ only in numbers."""
    is_long = len(lines) > MOST_LINES
    rules = families([line.rule for line in lines], MOST_LINES)
    groups: dict[tuple[str, str, str], list[_Line]] = {}
    for rule, line in zip(rules, lines, strict=True):
        detail = "" if is_long else line.name if line.is_labelled else f"{line.limit} {line.remark}"
        groups.setdefault((rule, line.relation, detail), []).append(line)
    shared = []
    for group in groups.values():
        least = min(line.limit for line in group) + 0.0
        most = max(line.limit for line in group) + 0.0
        limits = "" if np.isnan(least) else f" {least:.7g}" + (f" to {most:.7g}" if most > least else "")
        names = in_runs((line.name for line in group), LONGEST_RUNS)
        shared.append((names, group[0].relation + limits, counted(len(group)), group[0].remark))
    return shared


def _sheet(headings: Sequence[str], lines: Sequence[tuple[str, ...]]) -> Sheet:
    return Sheet(headings, [[line[k] for line in lines] for k in range(len(headings))])
