"""A sweep from start to end: compile, hand out the scenarios, and gather their answers."""

from __future__ import annotations

import math
import warnings
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from ...analysis.shared_solves import SharedSolves
from ...linalg.resources import AnalysisCache
from ...names.catalogue import Catalogue
from ...result import Status
from ..cvxpy.compilation import each_once
from ..cvxpy.conversion import Conversion
from ..cvxpy.endings import CVXPY_STATUSES
from ..cvxpy.stacks import Stacks, present_values, repeated
from ..pools import BATCH_NONZEROS, Failure, batches_of
from ..shared_model import run_with_model
from .callbacks import called_back
from .models import CompiledModel, Readout, RecompiledModel, Scenario, ScenarioAnswer, solve_scenarios
from .runs import Sweep
from .scenarios import Scenarios, faults, read_scenarios

# The user's line is above `_model`, `run_sweep` and `sweep`.
_USER_LEVEL = 4


def run_sweep(
    problem: cp.Problem, given: Any, solves: SharedSolves, executor: Executor | None, progress: bool | None
) -> Sweep:
    catalogue = Catalogue.of(problem)
    parameters = {parameter.id: parameter for parameter in problem.parameters()}
    scenarios = read_scenarios(given, catalogue, parameters)
    given_parameters = [parameters[key] for key in scenarios.values]
    causes = faults(scenarios, catalogue, parameters)
    derived_values, derived_causes = called_back(scenarios, parameters, skipped=causes.keys())
    scenarios.values.update(derived_values)
    causes |= derived_causes
    varying = [parameters[key] for key in scenarios.values]
    sound = [k for k in range(scenarios.count) if k not in causes]
    jobs: list[Scenario] = [{key: stack[k] for key, stack in scenarios.values.items()} for k in sound]
    answers: dict[int, ScenarioAnswer | Failure] = {
        k: Failure.of(ValueError(cause)) for k, cause in causes.items()
    }
    if jobs:
        model = _model(problem, varying, jobs[0])
        answers.update(zip(sound, _solved(model, jobs, solves, executor, progress), strict=True))
    outcomes = [_as_outcome(answers[k]) for k in range(scenarios.count)]
    return Sweep(
        status=np.array([CVXPY_STATUSES.get(outcome.status, "error") for outcome in outcomes], object),
        objective=np.array([outcome.objective for outcome in outcomes]),
        message=np.array([outcome.message for outcome in outcomes], object),
        names=range(scenarios.count) if scenarios.names is None else scenarios.names,
        _stacks=_stacks(problem, catalogue, scenarios, outcomes),
        _parameters=given_parameters,
        _variables=catalogue.of_kind("variable"),
    )


def _solved(
    model: CompiledModel | RecompiledModel,
    jobs: list[Scenario],
    solves: SharedSolves,
    executor: Executor | None,
    progress: bool | None,
) -> list[ScenarioAnswer | Failure]:
    task = partial(solve_scenarios, solves if executor is None else solves.for_pool())
    # A compilation is work enough for a batch.
    nonzeros = len(model.program.layout.indices) if isinstance(model, CompiledModel) else BATCH_NONZEROS
    batches = batches_of([nonzeros] * len(jobs))
    return run_with_model(task, model, jobs, batches, executor=executor, progress=progress, unit="scenario")


def _as_outcome(answer: ScenarioAnswer | Failure) -> ScenarioAnswer:
    """`Problem.solve` raises after a stall too."""
    if isinstance(answer, Failure) or answer.status not in CVXPY_STATUSES:
        return ScenarioAnswer(Status.ERROR, math.nan, answer.message)
    return answer


def _model(
    problem: cp.Problem, varying: list[cp.Parameter], first: Scenario
) -> CompiledModel | RecompiledModel:
    """A fault of the model itself is raised here, and not in each scenario."""
    # cvxpy can take sqrt(parameter) for a cone, where the square root of a number is only a number.
    with suppress(cp.error.DPPError, cp.SolverError):
        if varying:
            conversion = Conversion(problem, varying=varying)
            names = conversion.row_names(), conversion.column_names()
            return CompiledModel(conversion.parametric, Readout.of(conversion), *names, AnalysisCache())
    Conversion(problem, first)
    if varying:
        warnings.warn(
            "The problem is not DPP: its LP's data are not affine in the parameters that vary. So it is "
            "compiled again for each scenario, which is slower.",
            stacklevel=_USER_LEVEL,
        )
    return RecompiledModel(problem, AnalysisCache())


def _stacks(
    problem: cp.Problem, catalogue: Catalogue, scenarios: Scenarios, outcomes: list[ScenarioAnswer]
) -> Stacks:
    owners: list[Any] = [*problem.variables(), *each_once(problem.constraints)]
    solved = [(k, outcome.entries) for k, outcome in enumerate(outcomes) if outcome.entries is not None]
    is_complex = any(np.iscomplexobj(entries) for _, entries in solved)
    width = sum(owner.size for owner in owners)
    table = np.full((len(outcomes), width), np.nan, complex if is_complex else float)
    has_plan = np.zeros(len(outcomes), bool)
    for k, entries in solved:
        table[k] = entries
        has_plan[k] = True

    left_out = [parameter for parameter in problem.parameters() if parameter.id not in scenarios.values]
    by_id = repeated(present_values(left_out), scenarios.count) | scenarios.values
    start = 0
    for owner in owners:
        stack = table[:, start : start + owner.size].reshape(len(outcomes), *owner.shape)
        by_id[owner.id] = stack if owner.is_complex() else stack.real
        start += owner.size
    return Stacks(catalogue, by_id, has_plan)
