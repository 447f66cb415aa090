"""The methods and options as a type checker sees them. The docstring of `solve` describes each option."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from .result import Record, Result

Method = Literal["affine", "projective", "primal-dual"]
#: A method of the user's own: from the present point to a direction and a step.
Rule = Callable[[Any], tuple[Any, float]]


class _General(TypedDict, total=False):
    tol: float | None
    max_iters: int | None
    time_limit: float | None
    memory_limit: float | None
    presolve: bool | None
    verbose: bool | None


class _OneLP(TypedDict, total=False):
    x0: ArrayLike | Mapping[Any, ArrayLike] | None
    lower_bound: float | None
    upper_bound: float | None
    history: bool | None
    vertex: bool | None


class _Callback(TypedDict, total=False):
    callback: Callable[[Record], object] | None


class _WarmStart(TypedDict, total=False):
    start: Result | None


class _Step(TypedDict, total=False):
    step_fraction: float | None


class _Textbook(TypedDict, total=False):
    textbook: bool | None


class AnalysisOptions(_General, _Step, _Textbook, total=False):
    """For a function that solves several LPs, by any method."""

    dummy_variables: int | None
    improved_bound: bool | None


class CustomOptions(_General, _OneLP, _Callback):
    """For a rule."""


class PrimalDualOptions(CustomOptions, _WarmStart, _Step):
    """For primal-dual scaling."""


class AffineOptions(PrimalDualOptions, _Textbook):
    """For affine scaling."""


class SolveOptions(AnalysisOptions, _OneLP, _Callback, _WarmStart):
    """Every option of `solve`."""


class LinprogOptions(AnalysisOptions, _OneLP, _WarmStart, total=False):
    """For `linprog`, which also takes two of scipy's names, and its callback as an argument."""

    maxiter: int | None
    disp: bool | None
