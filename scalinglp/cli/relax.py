"""`scalinglp relax`"""

from __future__ import annotations

import math
from argparse import Namespace
from copy import copy
from typing import Any

from ..analysis.moves import NoRepairError
from ..analysis.repairs import Repair
from ..api.repairs import relax
from ..display.sheets import sheet_of
from ..problem import LinearProgram
from .arguments import solver_options
from .console import ExitCode
from .inputs import matching_names, matching_rows
from .questions import Answer, run_question


def run(arguments: Namespace) -> ExitCode:
    return run_question(arguments, _answer)


def _answer(lp: LinearProgram, arguments: Namespace) -> Answer:
    only = None
    if arguments.only is not None:
        only = [key for pattern in arguments.only for key in _matching_keys(lp, pattern, "--only")]
    weights = _amounts(lp, arguments.weight, "--weight")
    at_most = _amounts(lp, arguments.at_most, "--at-most")
    try:
        repair = relax(
            lp, only, weights, at_most=at_most, method=arguments.method, **solver_options(arguments)
        )
    except NoRepairError as error:
        data: dict[str, Any] = {"status": "infeasible", "total": None, "moves": [], "message": str(error)}
        return Answer(str(error), data, None, ExitCode.INFEASIBLE)
    if repair is None:
        data = {"status": "feasible", "total": 0.0, "moves": []}
        return Answer("The LP is feasible, so no limit need move.", data, lp, ExitCode.SUCCESS)

    text = str(repair).replace("to_frames()", "--json")
    data = {"status": "repaired", "total": repair.total, "moves": _moves(repair)}
    if arguments.plan:
        text += "\n\n" + sheet_of({"column": lp.column_names, "value": repair.x}).text()
        data["objective"] = repair.objective if math.isfinite(repair.objective) else None
        data["plan"] = dict(zip(lp.column_names or (), repair.x.tolist(), strict=True))
    repaired = copy(lp)
    for name in "row_lower", "row_upper", "lower", "upper":
        setattr(repaired, name, getattr(repair, name))
    return Answer(text, data, repaired, ExitCode.SUCCESS)


def _moves(repair: Repair) -> list[dict[str, Any]]:
    """Those of bounds are marked as such."""
    moves = []
    for frame, columns in repair._frames().items():
        fields = ["name", *list(columns)[1:]]
        mark = {"kind": "column"} if frame == "columns" else {}
        moves += [dict(zip(fields, line, strict=True)) | mark for line in zip(*columns.values(), strict=True)]
    return moves


def _matching_keys(lp: LinearProgram, pattern: str, flag: str) -> list[Any]:
    """A pattern stands for columns only if it matches no row."""
    if not matching_names(lp.row_names or (), pattern):
        columns = matching_names(lp.column_names or (), pattern)
        if columns:
            return [("column", j) for j in columns]
    return matching_rows(lp, [pattern], flag)


def _amounts(lp: LinearProgram, texts: list[str] | None, flag: str) -> dict[Any, float]:
    """From flags of the form PATTERN=NUMBER. A later one overrides an earlier one."""
    amounts: dict[Any, float] = {}
    for text in texts or ():
        pattern, sign, number = text.rpartition("=")
        try:
            amount = float(number if sign else "")
        except ValueError:
            raise ValueError(f"{flag} takes ROW=NUMBER, not {text!r}") from None
        amounts |= dict.fromkeys(_matching_keys(lp, pattern, flag), amount)
    return amounts
