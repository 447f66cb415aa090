"""`scalinglp check`: an LP's sizes and ranges, and what looks wrong in it, without a solve."""

from __future__ import annotations

import warnings
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.arrays import Vector
from ..problem import LinearProgram, describe_column, describe_row
from .console import ExitCode, as_json, show
from .findings import Finding, coefficient_at, findings
from .inputs import read_model
from .summary import model_line

_MOST_OF_A_KIND = 5
_HEADINGS = {"wrong": "Wrong:", "suspect": "Worth a look:", "scaling": "Badly scaled:"}


def run(arguments: Namespace) -> ExitCode:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        lp = read_model(arguments)
    found = [Finding("suspect", "reading", str(warning.message)) for warning in caught] + findings(lp)
    data = {
        "name": lp.name,
        "sense": lp.sense,
        "rows": _counts(lp.row_lower, lp.row_upper, "equations"),
        "columns": _counts(lp.lower, lp.upper, "fixed"),
        "nonzeros": lp.A.nnz,
        "ranges": _ranges(lp),
        "findings": [finding._asdict() for finding in found],
    }
    show(as_json(data) if arguments.json else "\n".join([model_line(lp), *_overview(data), *_listed(found)]))
    return ExitCode.SUCCESS


def _counts(lower: Vector, upper: Vector, equal: str) -> dict[str, int]:
    below = lower > -np.inf
    above = upper < np.inf
    kinds = {
        equal: below & above & (lower == upper),
        "lower_only": below & ~above,
        "upper_only": ~below & above,
        "two_sided": below & above & (lower != upper),
        "free": ~below & ~above,
    }
    return {"total": len(lower)} | {kind: int(members.sum()) for kind, members in kinds.items()}


def _ranges(lp: LinearProgram) -> dict[str, Any]:
    m, n = lp.shape
    return {
        "coefficients": _range(lp.A.data, lambda k: coefficient_at(lp, k)),
        "costs": _range(lp.c, lambda j: describe_column(lp, j)),
        "row_limits": _range(np.append(lp.row_lower, lp.row_upper), lambda k: describe_row(lp, k % m)),
        "bounds": _range(np.append(lp.lower, lp.upper), lambda k: describe_column(lp, k % n)),
    }


def _range(values: Vector, place: Callable[[int], str]) -> dict[str, Any] | None:
    """The extremes of the magnitudes that are neither zero nor infinite."""
    counted = np.flatnonzero((values != 0) & np.isfinite(values))
    if not len(counted):
        return None
    sizes = abs(values[counted])
    return {
        end: {"size": float(sizes[k]), "at": place(int(counted[k]))}
        for end, k in (("smallest", sizes.argmin()), ("largest", sizes.argmax()))
    }


def _overview(data: dict[str, Any]) -> list[str]:
    lines = []
    for part in "rows", "columns":
        kinds = [f"{count} {kind}" for kind, count in data[part].items() if count and kind != "total"]
        lines.append(f"{part:<12}{', '.join(kinds).replace('_', ' ') or 'none'}")
    lines += ["", "Sizes of the nonzero numbers:"]
    for part, ends in data["ranges"].items():
        span = " to ".join(f"{end['size']:.4g} ({end['at']})" for end in (ends or {}).values())
        lines.append(f"  {part.replace('_', ' '):<14}{span or 'none'}")
    return lines


def _listed(found: list[Finding]) -> list[str]:
    lines = []
    for level, heading in _HEADINGS.items():
        by_kind: dict[str, list[str]] = {}
        for finding in found:
            if finding.level == level:
                by_kind.setdefault(finding.kind, []).append(f"  {finding.message}")
        lines += ["", heading] if by_kind else []
        for messages in by_kind.values():
            lines += messages[:_MOST_OF_A_KIND]
            if (more := len(messages) - _MOST_OF_A_KIND) > 0:
                lines.append(f"  ... and {more} more of this kind; --json lists them all")
    return lines or ["", "Nothing looks wrong or badly scaled."]
