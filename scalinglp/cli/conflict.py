"""`scalinglp conflict`"""

from __future__ import annotations

from argparse import Namespace

from ..api.proofs import conflict
from ..problem import LinearProgram
from .arguments import solver_options
from .console import ExitCode
from .inputs import matching_rows
from .questions import Answer, run_question
from .summary import limits_data


def run(arguments: Namespace) -> ExitCode:
    return run_question(arguments, _answer)


def _answer(lp: LinearProgram, arguments: Namespace) -> Answer:
    keep = matching_rows(lp, arguments.keep or (), "--keep")
    found = conflict(lp, keep=keep, method=arguments.method, **solver_options(arguments))
    if found is None:
        return Answer(
            "The LP is feasible, so it has no conflict.", {"status": "feasible"}, None, ExitCode.SUCCESS
        )
    data = {
        "status": "infeasible",
        "conflict": limits_data(found.members),
        "given": limits_data(found.given),
        "irreducible": found.irreducible,
        "message": found.message,
    }
    return Answer(str(found), data, found.to_lp(), ExitCode.INFEASIBLE)
