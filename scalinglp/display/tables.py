"""The one place that writes HTML tables. It escapes every cell, and cuts off long cells and long tables."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from itertools import islice
from numbers import Integral, Real

MOST_ROWS = 12
_LONGEST_CELL = 160
_LONGEST_CAPTION = 400
# Without these classes, a notebook typesets whatever lies between two dollar signs.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


def html_table(
    caption: str, headings: Sequence[str], rows: Iterable[Sequence[object]], count: int | None = None
) -> str:
    """A table of the first rows. Cells are text or numbers, with None or NaN for "does not apply".

    Given the `count` of all rows, `rows` may be a generator, of which only those shown are drawn.
    """
    if count is None:
        rows = list(rows)
        count = len(rows)
    lines = ["".join(_cell("td", value) for value in row) for row in islice(rows, MOST_ROWS)]
    if count > len(lines):
        more = f"… and {count - len(lines):,} more"
        lines.append(f'<td colspan="{len(headings)}" style="text-align:left">{more}</td>')
    head = "".join(_cell("th", heading) for heading in headings) if lines else ""
    return (
        f'<div class="{_NO_MATH}"><p>{html.escape(shortened(caption, _LONGEST_CAPTION))}</p><table>'
        + (f"<thead><tr>{head}</tr></thead>" if head else "")
        + f"<tbody>{''.join(f'<tr>{line}</tr>' for line in lines)}</tbody></table></div>"
    )


def shortened(text: str, longest: int) -> str:
    """At most `longest` characters, with escapes for those that cannot be printed."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: longest + 1])
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _cell(tag: str, value: object) -> str:
    return f'<{tag} style="text-align:left">{html.escape(shortened(_text(value), _LONGEST_CELL))}</{tag}>'


def _text(value: object) -> str:
    if isinstance(value, Integral):
        return str(value)
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "-"
    return f"{float(value) + 0.0:.10g}" if isinstance(value, Real) else str(value)
