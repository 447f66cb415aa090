"""A solution by name, as CSV or JSON. `docs/command-line.md` describes both."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Sequence
from typing import Any

from ..analysis.ranges_table import Ranges
from ..kernels.arrays import Vector
from ..problem import LinearProgram
from ..result import Result, Status
from .follow_up import FollowUp
from .summary import bound_multipliers, finite_or_none, summary_data

_HEADINGS = "kind", "name", "value", "dual", "reduced_cost", "ray"
_RANGE_HEADINGS = "slack", "range_lower", "range_upper", "one_sided"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
# Whatever starts with no letter could be a formula or a number; some words are truth values or dates.
_CONVERTED = re.compile(rf"[\W\d].*|true|false|{_MONTH}[-/. ]*\d[-/., \d]*", re.IGNORECASE | re.DOTALL)


def as_csv(lp: LinearProgram, result: Result, extras: FollowUp) -> bytes:
    text = io.StringIO()
    wanted = extras.wanted
    table = csv.DictWriter(text, _HEADINGS + ("basis",) * wanted.vertex + _RANGE_HEADINGS * wanted.ranges)
    table.writeheader()
    table.writerow({"kind": "status", "name": result.status.value})
    table.writerow({"kind": "objective", "value": finite_or_none(result.objective)})
    for kind, entries in _entries(lp, result, extras.ranges).items():
        table.writerows({**entry, "kind": kind, "name": _as_text(entry["name"])} for entry in entries)
    content = text.getvalue()
    # Excel takes a file without a byte-order mark for the local code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def as_json(lp: LinearProgram, result: Result, extras: FollowUp) -> bytes:
    return json.dumps(answer_data(lp, result, extras, by_name=True), allow_nan=False).encode() + b"\n"


def answer_data(lp: LinearProgram, result: Result, extras: FollowUp, by_name: bool) -> dict[str, Any]:
    data = summary_data(lp, result, extras)
    if by_name:
        entries = _entries(lp, result, extras.ranges)
        data |= {"columns": entries["column"], "rows": entries["row"]}
    return data | extras.data(result)


def _entries(lp: LinearProgram, result: Result, table: Ranges | None) -> dict[str, list[dict[str, Any]]]:
    row_ray = None
    column_ray = result.ray
    if result.status == Status.INFEASIBLE and result.ray is not None:
        row_ray = result.ray
        column_ray = bound_multipliers(lp, result.ray)
    activity = None if result.x is None else lp.A @ result.x
    columns = _numbers(value=result.x, reduced_cost=result.reduced_costs, ray=column_ray)
    rows = _numbers(value=activity, dual=result.y, ray=row_ray)
    if result.basis is not None:
        columns["basis"] = result.basis.columns
        rows["basis"] = result.basis.rows
    if table is not None:
        columns |= _numbers(range_lower=table.cost_lower, range_upper=table.cost_upper)
        rows |= _numbers(slack=table.slack, range_lower=table.limit_lower, range_upper=table.limit_upper)
        columns["one_sided"] = table.tied.tolist()
        rows["one_sided"] = table.one_sided.tolist()
    return {"column": _by_name(lp.column_names, columns), "row": _by_name(lp.row_names, rows)}


def _numbers(**vectors: Vector | None) -> dict[str, Sequence[Any]]:
    # Adding zero turns -0.0 into 0.0.
    known = {key: (vector + 0.0).tolist() for key, vector in vectors.items() if vector is not None}
    return {key: list(map(finite_or_none, values)) for key, values in known.items()}


def _by_name(names: tuple[str, ...] | None, fields: dict[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [
        {"name": name} | {key: values[k] for key, values in fields.items()}
        for k, name in enumerate(names or ())
    ]


def _as_text(name: str) -> str:
    """An apostrophe keeps a spreadsheet from reading the name as anything but text."""
    return "'" + name if _CONVERTED.fullmatch(name) else name
