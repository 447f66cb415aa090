"""The answer of `conflict`, and how a conflict is shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ...display.runs import in_runs, pattern_of
from ...display.sheets import MOST_LINES, Columns, Sheet, Tabular
from ...display.tables import html_table
from ...problem import LinearProgram
from ..deferred import Deferred
from ..keys import Keys, is_one_key
from .limits import Side

#: A line's names are cut to this many characters.
LONGEST_RUNS = 60


class Limit(NamedTuple):
    kind: Literal["row", "column"]
    number: int
    name: str
    side: Side
    limit: float
    #: The members times their weights add up to 0 >= a positive number. An upper limit's weight is negative.
    weight: float

    def __str__(self) -> str:
        # A name from a file must not send control codes to the terminal.
        name = self.name if self.name.isprintable() else repr(self.name)
        return f"{self.kind:<6} {name} {'>=' if self.side == 'lower' else '<='} {self.limit:.10g}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Conflict(Tabular, Deferred):
    """Limits of a `LinearProgram` that cannot all hold.

    A long one prints in groups, with runs of numbers. `to_frames()` has the keys "members" and "given".
    ``conflict[key]`` says whether that row or column is a member.

    Attributes
    ----------
    members : tuple
        The rows' limits and then the columns', each with `kind`, `number`, `name`, `side`, `limit` and
        `weight`. With `given`, and times their weights, they add up to 0 >= a positive number.
    given : tuple
        In the same form, the limits of the rows in `keep` that this sum uses.
    irreducible : bool
        Whether it is shown that without any one member, the rest can hold.
    message : str
        If not, why, and how many may not be needed.

    Examples
    --------
    >>> import scalinglp
    >>> found = scalinglp.conflict(scalinglp.LinearProgram([1, 1], [[1, 1]], row_lower=5, upper=2))
    >>> found.rows, found.columns
    ([(0, 'lower')], [(0, 'upper'), (1, 'upper')])
    """

    members: tuple[Limit, ...]
    irreducible: bool
    message: str
    given: tuple[Limit, ...] = field(default_factory=tuple)
    _lp: LinearProgram | None = field(default_factory=lambda: None, compare=False)
    _keys: Keys | None = field(default=None, compare=False)

    def __getitem__(self, key: Any) -> Any:
        if self._keys is None:
            raise ValueError("this conflict was stored without its LP's names; call conflict again")
        if not is_one_key(key):
            return [self[part] for part in key]
        wanted = self._keys.kind_and_number(key, "the key")
        return any((member.kind, member.number) == wanted for member in self.members)

    __iter__ = None  # or Python would iterate by subscript

    @property
    def rows(self) -> list[tuple[int, Side]]:
        """The members that are rows, as (index, "lower" or "upper")."""
        return [(member.number, member.side) for member in self.members if member.kind == "row"]

    @property
    def columns(self) -> list[tuple[int, Side]]:
        """The members that are bounds, as (index, "lower" or "upper")."""
        return [(member.number, member.side) for member in self.members if member.kind == "column"]

    def to_lp(self) -> LinearProgram:
        """The conflict alone, which `scalinglp.write` can save as a model file.

        Returns
        -------
        LinearProgram
            It has no costs, and only the limits in `members` and `given`. Rows and columns keep their names.
            Those with none are named for their numbers, as ``r3`` and ``x5``.

        Examples
        --------
        >>> import scalinglp
        >>> lp = scalinglp.LinearProgram([1, 1, 1], [[1, 0, 1]], row_lower=5, upper=2)
        >>> scalinglp.conflict(lp).to_lp().column_names
        ('x0', 'x2')
        """
        return writable(deepcopy(stored_lp(self._lp)))

    def _frames(self) -> dict[str, Columns]:
        return {
            key: {name: [limit[k] for limit in limits] for k, name in enumerate(Limit._fields)}
            for key, limits in (("members", self.members), ("given", self.given))
        }

    def __repr__(self) -> str:
        return listing(limit_lines(self.members), limit_lines(self.given), self.message)

    def _repr_html_(self) -> str:
        def table(caption: str, limits: Sequence[Limit]) -> str:
            if len(limits) > MOST_LINES:
                return _grouped(limits).html(caption)
            rows = [(m.kind, m.name, m.side, m.limit, m.weight) for m in limits]
            return html_table(caption, ("kind", "name", "side", "limit", "weight"), rows)

        given = table("Given", self.given) if self.given else ""
        return table(f"These cannot all hold. {self.message}", self.members) + given


def stored_lp(lp: LinearProgram | None) -> LinearProgram:
    if lp is None:
        raise ValueError("this conflict was stored without its coefficients; call conflict again")
    return lp


def writable(lp: LinearProgram) -> LinearProgram:
    """A file needs a column, even where the conflict is an empty row."""
    if not len(lp.c):
        limits: Any = {name: getattr(lp, name) for name in ("row_lower", "row_upper", "row_names")}
        lp = LinearProgram([0.0], [[0.0]] * lp.shape[0], **limits, column_names=["unused"])
    lp.name = "conflict"
    return lp


def listing(members: Iterable[str], given: Sequence[str], message: str) -> str:
    lines = ["These cannot all hold:", *(f"  {member}" for member in members)]
    if given:
        lines += ["given:", *(f"  {limit}" for limit in given)]
    return "\n".join([*lines, message])


def limit_lines(limits: Sequence[Limit]) -> list[str]:
    if len(limits) <= MOST_LINES:
        return list(map(str, limits))
    sheet = _grouped(limits)
    return sheet._replace(headings=[""] * len(sheet.headings)).lines(MOST_LINES)


def _grouped(limits: Sequence[Limit]) -> Sheet:
    """A line for the limits on one side whose names differ only in their numbers."""
    groups: dict[tuple[str, str, str], list[Limit]] = {}
    for limit in limits:
        groups.setdefault((limit.kind, pattern_of(limit.name), limit.side), []).append(limit)
    lines = []
    for (kind, _, side), group in groups.items():
        least = min(member.limit for member in group)
        most = max(member.limit for member in group)
        values = f"{least:.7g}" + (f" to {most:.7g}" if most > least else "")
        names = in_runs((member.name for member in group), LONGEST_RUNS)
        lines.append((kind, names, f"{'>=' if side == 'lower' else '<='} {values}", counted(len(group))))
    return Sheet(("kind", "names", "limits", "count"), list(zip(*lines, strict=True)))


def counted(entries: int) -> str:
    return f"({entries:,} entries)" if entries > 1 else ""
