"""The options of a solve. Each is one field of `Options`, with its default, its check and its help.

The TypedDicts at the end name them again for a type checker, which cannot read them from the fields.
"""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Final, Literal, NamedTuple, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from .kernels.arrays import Vector
from .kernels.conversions import as_dense
from .names.axes import aligned, axes_of
from .problem import as_vector
from .result import Record, Result

Method = Literal["affine", "projective", "primal-dual"]
#: A method of the user's own: from the present point to a direction and a step.
Rule = Callable[[Any], tuple[Any, float]]

METHODS: tuple[str, ...] = get_args(Method)
DEFAULT_METHOD: Final = "primal-dual"
#: The name of any method that is a rule.
CUSTOM: Final = "custom"


class UnknownOptionError(TypeError, ValueError):
    """A TypeError like any unknown keyword, and a ValueError like every other bad input."""


class FalseBoundError(ValueError):
    """A feasible point lies beyond the given `lower_bound` or `upper_bound`."""


class StartByVariable:
    """An `x0` that was given as a dict by cvxpy Variable: a checked copy."""

    def __init__(self, given: Mapping[Any, Any]) -> None:
        self.values = {}
        for variable, value in given.items():
            if "Variable" not in (kind.__name__ for kind in type(variable).__mro__):
                raise ValueError(f"the keys of x0 must be cvxpy Variables, not {type(variable).__name__}")
            in_order = aligned(value, axes_of(variable), f"x0's value for {variable.name()}")
            array = np.array(as_dense(in_order))
            if in_order is not value:  # a Series may label just one of the variable's axes
                array = np.broadcast_to(array, variable.shape)
            if array.dtype.kind not in "iufc" or not np.isfinite(array).all():
                raise ValueError(f"x0's value for {variable.name()} must hold finite numbers")
            if array.ndim and array.shape != variable.shape:
                raise ValueError(
                    f"x0's value for {variable.name()} has shape {array.shape}, not {variable.shape}"
                )
            self.values[variable] = np.broadcast_to(array, variable.shape)

    def __repr__(self) -> str:
        return repr({variable.name(): value.tolist() for variable, value in self.values.items()})


class Kind(NamedTuple):
    """The values that an option takes."""

    #: The type, as `help` shows it.
    name: str
    #: From the option's name and a given value to the value to use, or a ValueError. None means the default.
    check: Callable[[str, Any], Any]


def _number(expected: str, is_allowed: Callable[[float], bool], means_none: float = math.nan) -> Kind:
    def check(name: str, value: Any) -> float | None:
        if isinstance(value, bool) or not isinstance(value, Real) or not is_allowed(float(value)):
            raise ValueError(f"{name} must be {expected}, not {value!r}")
        return None if value == means_none else float(value)

    return Kind("float", check)


def _count(least: int) -> Kind:
    number = _number(f"a whole number, {least} or more", lambda v: v >= least and v.is_integer())
    return Kind("int", lambda name, value: int(number.check(name, value)))


def _check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def _check_point(name: str, value: Any) -> Vector | StartByVariable:
    if isinstance(value, StartByVariable):
        return value
    if isinstance(value, Mapping):
        return StartByVariable(value)
    return as_vector(name, value, finite=True)


def _check_result(name: str, value: Any) -> Result:
    if not isinstance(value, Result):
        raise ValueError(f"{name} must be the Result of an earlier solve, not {type(value).__name__}")
    return value


def _check_callable(name: str, value: Any) -> Any:
    if not callable(value):
        raise ValueError(f"{name} must be callable, not {value!r}")
    return value


_FLAG = Kind("bool", _check_flag)
_SHARE = _number("a number between 0 and 1", lambda v: 0 < v < 1)


class Option(NamedTuple):
    kind: Kind
    help: str
    #: The methods that take it.
    methods: tuple[str, ...]


def _option(default: Any, kind: Kind, help: str, methods: tuple[str, ...] = (*METHODS, CUSTOM)) -> Any:
    return field(default=default, metadata={"option": Option(kind, help, methods)})


@dataclass(frozen=True, eq=False)
class Options:
    """Checked options. None leaves the choice to the method."""

    tol: float = _option(1e-8, _SHARE, "The limit on the relative residuals and gap.")
    max_iters: int = _option(1000, _count(0), "Iterations in all, restarts and auxiliary LPs included.")
    time_limit: float | None = _option(
        None, _number("a number of seconds, 0 or more", lambda v: v >= 0), "Seconds."
    )
    memory_limit: float | None = _option(
        None,
        _number("a positive number of bytes", lambda v: v > 0),
        "Bytes for the factorisation. By default, what the process can still get.",
    )
    threads: int | None = _option(
        None,
        _count(1),
        """The most threads that the solve may use. By default a large LP uses the cores that the process may
        run on, and a worker of a pool uses one.""",
    )
    step_fraction: float | None = _option(
        None,
        _SHARE,
        """The share of the way to the boundary that a step goes. Setting it gives plain steps along the
        method's direction, with no correctors for affine and projective scaling, and no search on the
        potential. By default the paper's affine iterates go 0.9 of the way.""",
        methods=METHODS,
    )
    dummy_variables: int | None = _option(
        None,
        _count(0),
        """The paper's p, for projective scaling only. 0 is Gonzaga's method, and 1 that of Anstreicher and
        others. Its size costs nothing. By default it is 1 for the paper's iterates, and otherwise the number
        of bounds in the standard form.""",
        methods=("projective",),
    )
    improved_bound: bool = _option(
        True,
        _FLAG,
        "The improved bound of the paper's section 3, for projective scaling only. False uses plain (10).",
        methods=("projective",),
    )
    textbook: bool = _option(
        False,
        Kind("bool", lambda name, value: _check_flag(name, value) or None),  # any method takes False
        """Run the paper's iterates, for affine and projective scaling only. Unless `x0` and any bound that
        the method needs are given, the LP is first solved in the default mode and prepared, as by
        `theory.prepare`. The result's `preparation` and `proved_by` say what was changed, and whose dual
        point proves it.""",
        methods=("affine", "projective", CUSTOM),
    )
    x0: Vector | None = _option(
        None,
        Kind("array_like or dict by cvxpy Variable", _check_point),
        """A strictly feasible start, for following the paper. It turns off presolve, scaling and restarts.
        For affine scaling, and with a bound for projective scaling, the iterates are then the paper's. To
        reuse an answer, give `start` instead.""",
    )
    lower_bound: float | None = _option(
        None,
        _number("a number below infinity", lambda v: v < math.inf, means_none=-math.inf),
        "The paper's z_0, for a minimisation. One that proves false raises a ValueError.",
    )
    upper_bound: float | None = _option(
        None,
        _number("a number above minus infinity", lambda v: v > -math.inf, means_none=math.inf),
        "The same as `lower_bound`, for a maximisation.",
    )
    presolve: bool = _option(
        True,
        _FLAG,
        """Remove redundant rows and columns first. False skips only that step of the way to the standard
        form.""",
    )
    history: bool = _option(False, _FLAG, "Keep a record of each iteration.")
    callback: Callable[[Record], object] | None = _option(
        None,
        Kind("callable", _check_callable),
        "Called with each record. It stops the solve by returning True or raising StopIteration.",
    )
    verbose: bool = _option(False, _FLAG, "Print the iteration log.")
    vertex: bool = _option(False, _FLAG, "Go on from the optimum to a vertex and its basis.")
    start: Result | None = _option(
        None,
        Kind("Result", _check_result),
        """An earlier result, for a warm start. Any data may have changed. Rows and columns are matched by
        name if both LPs have names, and otherwise by position.""",
    )

    #: An `x0` that was given as a dict, until the solve has made a vector of it.
    x0_by_variable: StartByVariable | None = None
    #: The method, if it is the user's own function.
    rule: Callable[..., Any] | None = None
    #: For the paper's iterates: finds z* of the LP as a minimisation, or NaN, by a separate solve.
    optimal_value: Callable[[], float] | None = None


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options) if each.metadata}
OPTION_NAMES = tuple(OPTIONS)
_DEFAULTS = Options()


def method_name(method: Any) -> str:
    """One of METHODS, or CUSTOM for a rule."""
    if isinstance(method, str):
        if method in METHODS:
            return method
    elif callable(method) and not isinstance(method, type):
        return CUSTOM
    raise ValueError(f"unknown method {method!r}{_suggestion(method, METHODS)}")


def check_options(method: Any, given: Mapping[str, Any]) -> Options:
    """Options for `method`, which is a name or a rule. None stands for an option's default."""
    method_is = method_name(method)
    checked: dict[str, Any] = {"rule": method, "textbook": True} if method_is == CUSTOM else {}
    for name, value in given.items():
        if name not in OPTIONS:
            raise UnknownOptionError(f"unknown option {name!r}{_suggestion(name, OPTIONS)}")
        option = OPTIONS[name]
        if value is not None:
            value = option.kind.check(name, value)
        if value is None:
            continue
        if method_is not in option.methods:
            raise ValueError(_not_an_option_of(method_is, name))
        checked[name] = value
    if not checked:
        return _DEFAULTS
    _check_together(checked)
    if isinstance(checked.get("x0"), StartByVariable):
        checked["x0_by_variable"] = checked.pop("x0")
    return Options(**checked)


def _check_together(checked: Mapping[str, Any]) -> None:
    if "start" in checked and "x0" in checked:
        raise ValueError("give start or x0, not both: each says where to begin")
    if "start" in checked and "textbook" in checked:
        raise ValueError("the paper's iterates take no warm start; give x0, or leave out textbook")
    if "lower_bound" in checked and "upper_bound" in checked:
        raise ValueError("give lower_bound for a minimisation or upper_bound for a maximisation, not both")


def _not_an_option_of(method: str, name: str) -> str:
    if method == CUSTOM:
        return f"{name} does not apply to a rule, which picks its own direction and step"
    takers = [taker for taker in OPTIONS[name].methods if taker != CUSTOM]
    if name == "textbook":
        return f"textbook is for the paper's methods; choose {' or '.join(takers)} scaling"
    return f"{name} is an option of the {' or '.join(takers)} method, not of {method!r}"


def _suggestion(word: object, choices: Iterable[str]) -> str:
    choices = list(choices)
    text = str(word).lower()
    nearest = difflib.get_close_matches(text, choices, n=1) or [c for c in choices if c in text]
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return f"{hint} The choices are {', '.join(choices)}."


class _General(TypedDict, total=False):
    tol: float | None
    max_iters: int | None
    time_limit: float | None
    memory_limit: float | None
    threads: int | None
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
