"""What a worker of a sweep holds, and what it does with a batch of scenarios."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...analysis.shared_solves import SharedSolves
from ...kernels.arrays import Vector
from ...linalg.resources import AnalysisCache
from ...result import MESSAGES, Result, Status
from ...variable_map import picked
from ..cvxpy.layout import ParametricProgram, RowLayout, checked_by_name

if TYPE_CHECKING:
    import cvxpy as cp

    from ..cvxpy.conversion import Conversion

#: The value of each parameter that varies, by its id.
Scenario = Mapping[int, Any]

# cvxpy numbers what it compiles from one counter, which threads would share.
_compiling = threading.Lock()


class ScenarioAnswer(NamedTuple):
    status: Status
    objective: float
    message: str
    #: The entries of the variables and then the dual values of the constraints, or None with no optimum.
    entries: Vector | None = None


class Readout(NamedTuple):
    """Where the entries of a `ScenarioAnswer` are in an LP's answer, numbered as in a `VariableMap`."""

    columns: Any
    rows: Any
    layout: RowLayout

    @classmethod
    def of(cls, conversion: Conversion) -> Readout:
        columns = np.concatenate([numbers.ravel() for _, numbers in conversion.variables])
        rows = np.concatenate([np.zeros(0), *(numbers.ravel() for _, numbers in conversion.row_numbers)])
        return cls(columns, rows, conversion.layout)

    def outcomes(self, results: list[Result]) -> list[ScenarioAnswer]:
        optima = [result for result in results if _has_optimum(result)]
        x = np.array([result.x for result in optima]).reshape(len(optima), self.layout.n)
        y = np.array([result.y for result in optima]).reshape(len(optima), len(self.layout.source))
        entries = iter(np.hstack([picked(self.columns, x), picked(self.rows, self.layout.dual_values(y))]))
        return [
            ScenarioAnswer(
                result.status,
                result.objective,
                result.message,
                next(entries) if _has_optimum(result) else None,
            )
            for result in results
        ]


class CompiledModel(NamedTuple):
    """Its data are affine in the parameters, so it is compiled once. A worker needs no cvxpy for it."""

    program: ParametricProgram
    readout: Readout
    #: For messages.
    row_names: tuple[str, ...]
    column_names: tuple[str, ...]
    cache: AnalysisCache

    def solve(self, scenarios: list[Scenario], solves: SharedSolves) -> list[ScenarioAnswer]:
        lps = map(checked_by_name, self.program.at_each(scenarios, self.row_names, self.column_names))
        return self.readout.outcomes(list(solves.solve_series(lps, self.cache)))


class RecompiledModel(NamedTuple):
    """Any other model is compiled for each scenario."""

    problem: cp.Problem
    cache: AnalysisCache

    def solve(self, scenarios: list[Scenario], solves: SharedSolves) -> list[ScenarioAnswer]:
        from ..cvxpy.conversion import Conversion

        outcomes = []
        for scenario in scenarios:
            if not solves.seconds_left:
                break
            with _compiling:
                conversion = Conversion(self.problem, scenario)
            outcomes += Readout.of(conversion).outcomes([solves.solve(conversion.lp(), self.cache)])
        return outcomes


def solve_scenarios(
    solves: SharedSolves, model: CompiledModel | RecompiledModel, scenarios: list[Scenario]
) -> list[ScenarioAnswer]:
    """If this raises, the pool's runner tries each scenario of the batch alone."""
    outcomes = model.solve(scenarios, solves) if solves.seconds_left else []
    out_of_time = ScenarioAnswer(Status.TIME_LIMIT, math.nan, MESSAGES[Status.TIME_LIMIT])
    return outcomes + [out_of_time] * (len(scenarios) - len(outcomes))


def _has_optimum(result: Result) -> bool:
    return result.status in (Status.OPTIMAL, Status.INACCURATE)
