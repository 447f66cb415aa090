"""`scalinglp relax`"""

from __future__ import annotations

from argparse import Namespace
from copy import copy
from typing import Any

from ..analysis.repairs import NoRepairError
from ..api.repairs import relax
from ..problem import LinearProgram
from .arguments import solver_options
from .console import ExitCode
from .inputs import matching_rows
from .questions import Answer, run_question


def run(arguments: Namespace) -> ExitCode:
    return run_question(arguments, _answer)


def _answer(lp: LinearProgram, arguments: Namespace) -> Answer:
    only = None if arguments.only is None else matching_rows(lp, arguments.only, "--only")
    weights = {
        row: weight
        for pattern, weight in map(_pattern_and_weight, arguments.weight or ())
        for row in matching_rows(lp, [pattern], "--weight")
    }
    try:
        repair = relax(lp, only, weights, method=arguments.method, **solver_options(arguments))
    except NoRepairError as error:
        data: dict[str, Any] = {"status": "infeasible", "total": None, "moves": [], "message": str(error)}
        return Answer(str(error), data, None, ExitCode.INFEASIBLE)
    if repair is None:
        data = {"status": "feasible", "total": 0.0, "moves": []}
        return Answer("The LP is feasible, so no limit need move.", data, lp, ExitCode.SUCCESS)
    repaired, columns = copy(lp), repair._frames()["rows"]
    repaired.row_lower, repaired.row_upper = repair.row_lower, repair.row_upper
    keys = ["name", *list(columns)[1:]]
    moves = [dict(zip(keys, line, strict=True)) for line in zip(*columns.values(), strict=True)]
    text = str(repair).replace("to_frames()", "--json")
    return Answer(
        text, {"status": "repaired", "total": repair.total, "moves": moves}, repaired, ExitCode.SUCCESS
    )


def _pattern_and_weight(text: str) -> tuple[str, float]:
    pattern, sign, number = text.rpartition("=")
    try:
        return pattern, float(sign and number)
    except ValueError:
        raise ValueError(f"--weight takes ROW=NUMBER, not {text!r}") from None
