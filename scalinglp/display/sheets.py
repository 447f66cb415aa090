"""Tables held by column, which become aligned text, HTML or pandas DataFrames."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import islice, product
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from .frames import LabelColumn, frame_of
from .tables import html_table, shortened

if TYPE_CHECKING:
    import pandas

#: A table with more rows is printed as a summary.
MOST_LINES = 20
_LONGEST_NAME = 255
#: Named columns of equal length.
Columns = dict[str, Any]


class Sheet(NamedTuple):
    headings: Sequence[str]
    columns: Sequence[Any]
    caption: str = ""

    @property
    def length(self) -> int:
        return len(self.columns[0])

    def picked(self, rows: Iterable[int], caption: str) -> Sheet:
        rows = list(rows)
        return Sheet(self.headings, [[column[k] for k in rows] for column in self.columns], caption)

    def lines(self, most: int | None = None) -> list[str]:
        """With no line of headings if they are all empty."""
        cells = []
        for heading, column in zip(self.headings, self.columns, strict=True):
            texts = [heading] * any(self.headings) + [_text(value) for value in islice(column, most)]
            is_numeric = column is not self.columns[0] and isinstance(next(iter(column), None), Real)
            width = max(map(len, texts), default=0)
            align = str.rjust if is_numeric else str.ljust
            cells += [[align(text, width) for text in texts]] if width else []
        lines = ["  ".join(line).rstrip() for line in zip(*cells, strict=True)]
        if most is not None and self.length > most:
            lines.append(f"... and {self.length - most:,} more")
        return lines

    def text(self, most: int | None = None) -> str:
        return "\n".join([self.caption] * bool(self.caption) + self.lines(most))

    def html(self, headline: str = "") -> str:
        caption = f"{headline} {self.caption}".strip()
        return html_table(caption, self.headings, zip(*self.columns, strict=True), self.length)


class Tabular:
    """An answer that pandas can take."""

    def _frames(self) -> dict[str, Columns]:
        raise NotImplementedError

    def to_frames(self) -> dict[str, pandas.DataFrame]:
        """Every entry of the answer, for sorting, joining and saving. It needs pandas.

        Returns
        -------
        dict of str to pandas.DataFrame
            The class's own description lists the keys. Each frame holds copies.

        Examples
        --------
        >>> import scalinglp
        >>> lp = scalinglp.LinearProgram([3, 5], [[1, 0], [1, 2]], row_upper=[4, 12], sense="max")
        >>> scalinglp.ranges(lp).to_frames()["rows"]["shadow_price"].tolist()
        [0.5, 2.5]
        """
        return {name: frame_of(columns) for name, columns in self._frames().items()}


class Sheets(Tabular):
    """An answer that shows itself as a headline and tables that fit a screen."""

    def _sheets(self) -> tuple[str, list[Sheet]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(*self._sheets(), MOST_LINES)

    def _repr_html_(self) -> str:
        headline, sheets = self._sheets()
        shown = [sheet for sheet in sheets if sheet.length] or sheets[:1]
        return "".join(sheet.html("" if k else headline) for k, sheet in enumerate(shown))


def as_text(headline: str, sheets: Iterable[Sheet], most: int | None = None) -> str:
    return "\n\n".join([headline, *(sheet.text(most) for sheet in sheets if sheet.length)])


def sheet_of(columns: Columns, caption: str = "") -> Sheet:
    """A frame's columns, for print. An entry joins its name, and a flag shows as its own name or a blank."""
    columns = {name: column for name, column in columns.items() if not isinstance(column, LabelColumn)}
    first = next(iter(columns))
    if "label" in columns:
        columns[first] = columns.pop("label")
        del columns["entry"]
    elif "entry" in columns:
        columns[first] = list(map(entry_name, columns[first], columns.pop("entry")))
    headings = []
    cells = []
    for name, column in columns.items():
        is_flag = getattr(column, "dtype", None) == bool  # noqa: E721
        headings.append("" if is_flag else name.replace("_", " "))
        cells.append([name.replace("_", "-") * bool(flag) for flag in column] if is_flag else column)
    return Sheet(headings, cells, caption)


def indices_of(shape: tuple[int, ...]) -> list[Any]:
    """In the order of `ravel`: numbers for a vector, and otherwise tuples."""
    return list(range(shape[0]) if len(shape) == 1 else product(*map(range, shape)))


def entry_name(name: str, index: int | tuple[int, ...]) -> str:
    if not isinstance(index, tuple):
        return f"{name}[{index}]"
    return f"{name}{list(index)}" if index else name


def _text(value: object) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value + 0.0:.7g}"
    return shortened(str(value), _LONGEST_NAME)
