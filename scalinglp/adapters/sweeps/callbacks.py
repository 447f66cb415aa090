"""The value in each scenario of a `cp.CallbackParam`, which its function derives from other parameters."""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from ...variable_map import in_shape
from ..cvxpy.internals import has_value, present_value
from ..cvxpy.stacks import assign
from .scenarios import Scenarios


def called_back(
    scenarios: Scenarios, parameters: Mapping[int, Any], skipped: Container[int]
) -> tuple[dict[int, Any], dict[int, str]]:
    """A stack of values by each one's id; and by scenario, why a callback failed.

    A callback reads the user's own parameters. So they take each scenario's values, and then get theirs back.
    """
    derived = [
        p for p in parameters.values() if isinstance(p, cp.CallbackParam) and p.id not in scenarios.values
    ]
    given = [parameters[key] for key in scenarios.values if not isinstance(parameters[key], cp.CallbackParam)]
    if not (derived and given):
        return {}, {}
    stacks = {
        p.id: np.full((scenarios.count, *p.shape), np.nan, complex if p.is_complex() else float)
        for p in derived
    }
    causes = {}
    own_values = [present_value(parameter) if has_value(parameter) else None for parameter in given]
    try:
        for k in range(scenarios.count):
            if k in skipped:
                continue
            for parameter in given:
                assign(parameter, scenarios.values[parameter.id][k])
            for parameter in derived:
                try:
                    stacks[parameter.id][k] = in_shape(parameter.value, parameter.shape)
                except (ValueError, ArithmeticError) as error:
                    causes[k] = f"the callback of {parameter.name()} failed: {error}"
    finally:
        for parameter, value in zip(given, own_values, strict=True):
            assign(parameter, value)
    return stacks, causes
