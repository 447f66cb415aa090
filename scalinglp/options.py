"""The options of a solve, and their checks."""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, Final

import numpy as np

from .kernels.arrays import Vector
from .problem import as_vector
from .result import Record, Result

METHODS = ("affine", "projective", "primal-dual")
DEFAULT_METHOD: Final = "primal-dual"


@dataclass(frozen=True, eq=False)
class Options:
    """The docstring of `solve` describes each one. None leaves the choice to the method."""

    tol: float = 1e-8
    max_iters: int = 1000
    time_limit: float | None = None
    memory_limit: float | None = None
    step_fraction: float | None = None
    dummy_variables: int | None = None
    improved_bound: bool = True
    x0: Vector | None = None
    lower_bound: float | None = None
    presolve: bool = True
    history: bool = False
    callback: Callable[[Record], object] | None = None
    verbose: bool = False
    vertex: bool = False
    start: Result | None = None
    textbook: bool = False
    upper_bound: float | None = None
    # The fields from here on are not options. `check_options` derives them.
    x0_by_variable: StartByVariable | None = None
    #: A method that is the user's own function.
    rule: Callable[..., Any] | None = None
    #: Whether the solve must go through `textbook.entry`.
    in_model_terms: bool = False


class StartByVariable:
    """An `x0` that was given as a dict by cvxpy Variable: a checked copy."""

    def __init__(self, given: Mapping[Any, Any]) -> None:
        self.values = {}
        for variable, value in given.items():
            if "Variable" not in (kind.__name__ for kind in type(variable).__mro__):
                raise ValueError(f"the keys of x0 must be cvxpy Variables, not {type(variable).__name__}")
            array = np.array(value.toarray() if hasattr(value, "toarray") else value)
            if array.dtype.kind not in "iufc" or not np.isfinite(array).all():
                raise ValueError(f"x0's value for {variable.name()} must hold finite numbers")
            if array.ndim and array.shape != variable.shape:
                raise ValueError(
                    f"x0's value for {variable.name()} has shape {array.shape}, not {variable.shape}"
                )
            self.values[variable] = np.broadcast_to(array, variable.shape)

    def __repr__(self) -> str:
        return repr({variable.name(): value.tolist() for variable, value in self.values.items()})


OPTION_NAMES = tuple(field.name for field in fields(Options))[:-3]
_IN_MODEL_TERMS = frozenset({"textbook", "upper_bound", "x0_by_variable", "history", "callback"})
_DEFAULTS = Options()
PROJECTIVE_ONLY = ("dummy_variables", "improved_bound")
_FLAGS = ("improved_bound", "presolve", "history", "verbose", "vertex", "textbook")
_COUNTS = ("max_iters", "dummy_variables")
_RANGES: dict[str, tuple[Callable[[float], bool], str]] = {
    "tol": (lambda v: 0 < v < 1, "a number between 0 and 1"),
    "step_fraction": (lambda v: 0 < v < 1, "a number between 0 and 1"),
    "time_limit": (lambda v: v >= 0, "a number of seconds, 0 or more"),
    "memory_limit": (lambda v: v > 0, "a positive number of bytes"),
    "lower_bound": (lambda v: v < math.inf, "a number below infinity"),
    "upper_bound": (lambda v: v > -math.inf, "a number above minus infinity"),
    **dict.fromkeys(_COUNTS, (lambda v: 0 <= v < math.inf and v == int(v), "a whole number, 0 or more")),
}


def check_options(method: Any, given: Mapping[str, Any]) -> Options:
    """Options for `method`, which is a name or a rule. None stands for an option's default."""
    if method not in METHODS:
        if callable(method) and not isinstance(method, type):
            return _with_rule(method, given)
        raise ValueError(f"unknown method {method!r}{_suggestion(method, METHODS)}")
    if not given:
        return _DEFAULTS
    checked = {}
    for name, value in given.items():
        if name not in OPTION_NAMES:
            raise UnknownOptionError(f"unknown option {name!r}{_suggestion(name, OPTION_NAMES)}")
        if value is None:
            continue
        if name in PROJECTIVE_ONLY and method != "projective":
            raise ValueError(f"{name} is an option of the projective method, not of {method!r}")
        value = _checked_value(name, value)
        if name not in _IN_MODEL_TERMS or not (value is None or value is False):
            checked[name] = value
    if "start" in checked and "x0" in checked:
        raise ValueError("give start or x0, not both: each says where to begin")
    if isinstance(checked.get("x0"), StartByVariable):
        checked["x0_by_variable"] = checked.pop("x0")
    if "textbook" in checked:
        if method == "primal-dual":
            raise ValueError("textbook is for the paper's methods; choose affine or projective scaling")
        if "start" in checked:
            raise ValueError("the paper's iterates take no warm start; give x0, or leave out textbook")
    if checked.get("lower_bound") is not None and "upper_bound" in checked:
        raise ValueError("give lower_bound for a minimisation or upper_bound for a maximisation, not both")
    in_model_terms = not _IN_MODEL_TERMS.isdisjoint(checked)
    return Options(**checked, in_model_terms=in_model_terms)


def _with_rule(rule: Callable[[Any], Any], given: Mapping[str, Any]) -> Options:
    for name in "step_fraction", *PROJECTIVE_ONLY:
        if given.get(name) is not None:
            raise ValueError(f"{name} does not apply to a rule, which picks its own direction and step")
    return replace(check_options("affine", {**given, "textbook": True}), rule=rule)


class UnknownOptionError(TypeError, ValueError):
    """A TypeError like any unknown keyword, and a ValueError like every other bad input."""


def _checked_value(name: str, value: Any) -> Any:
    if name == "x0":
        if isinstance(value, Mapping | StartByVariable):
            return StartByVariable(value) if isinstance(value, Mapping) else value
        return as_vector("x0", value, finite=True)
    if name == "start":
        if not isinstance(value, Result):
            raise ValueError(f"start must be the Result of an earlier solve, not {type(value).__name__}")
        return value
    if name == "callback":
        if not callable(value):
            raise ValueError(f"callback must be callable, not {value!r}")
        return value
    if name in _FLAGS:
        if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
            raise ValueError(f"{name} must be True or False, not {value!r}")
        return bool(value)
    in_range, expected = _RANGES[name]
    if isinstance(value, bool) or not isinstance(value, Real) or not in_range(float(value)):
        raise ValueError(f"{name} must be {expected}, not {value!r}")
    if name in ("lower_bound", "upper_bound") and math.isinf(value):
        return None
    return int(float(value)) if name in _COUNTS else float(value)


def _suggestion(word: object, choices: Iterable[str]) -> str:
    choices = list(choices)
    text = str(word).lower()
    nearest = difflib.get_close_matches(text, choices, n=1) or [c for c in choices if c in text]
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return f"{hint} The choices are {', '.join(choices)}."
