"""The scenarios that a user gives, as one array for each parameter, whose first axis counts them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...display.frames import import_pandas
from ...kernels.arrays import Mask
from ...kernels.conversions import as_dense
from ...names.axes import Axis, aligned, is_pandas, places_of
from ...names.catalogue import Catalogue, Item
from ..cvxpy.internals import has_value, present_value

# As near as cvxpy wants a value to be to one that fits the parameter's attributes.
_ATTRIBUTE_TOLERANCE = 1e-10


class Scenarios(NamedTuple):
    count: int  # type: ignore[assignment]
    #: By the id of each parameter that varies.
    values: dict[int, Any]
    #: A pandas Index, if the data had one.
    names: Any = None


def read_scenarios(given: Any, catalogue: Catalogue, parameters: Mapping[int, Any]) -> Scenarios:
    """From a dict of arrays by parameter, or from an iterable of dicts. The arrays are copies."""
    if isinstance(given, Mapping) or is_pandas(given, "DataFrame"):
        return _from_arrays(_by_item(given, catalogue, "scenarios"))
    if isinstance(given, str | np.ndarray) or not isinstance(given, Iterable):
        raise TypeError(
            "scenarios must be a dict from parameters to arrays, or an iterable of dicts, "
            f"not {type(given).__name__}"
        )
    return _from_dicts(given, catalogue, parameters)


def faults(scenarios: Scenarios, catalogue: Catalogue, parameters: Mapping[int, Any]) -> dict[int, str]:
    """Why each scenario that cvxpy would not take cannot be solved. Real parameters' values are made real."""
    causes: dict[int, str] = {}
    for key, stack in scenarios.values.items():
        item = catalogue.items[key]
        parameter = parameters[key]
        by_scenario = stack.reshape(scenarios.count, parameter.size)
        has_nan = np.isnan(by_scenario).any(axis=1)
        for k in np.flatnonzero(has_nan).tolist():
            index = np.unravel_index(np.isnan(by_scenario[k]).argmax(), item.shape)
            causes.setdefault(k, f"{item.entry_name(tuple(map(int, index)))} is NaN")
        if np.iscomplexobj(stack) and not parameter.is_complex():
            for k in np.flatnonzero(by_scenario.imag.any(axis=1)).tolist():
                causes.setdefault(k, f"{item.title} is real, but its value is complex")
            stack = stack.real
            scenarios.values[key] = stack
        attributes = [name for name, value in parameter.attributes.items() if value not in (False, None)]
        if attributes:
            cause = f"{item.title} does not fit its attributes ({', '.join(attributes)})"
            for k in np.flatnonzero(_misfits(parameter, stack)).tolist():
                causes.setdefault(k, cause)
    return causes


def _misfits(parameter: Any, stack: Any) -> Mask:
    stack = np.nan_to_num(stack)
    if parameter.attributes["sparsity"]:  # `project` would warn of a dense value
        nearest = np.zeros_like(stack)
        nearest[:, *parameter.sparse_idx] = stack[:, *parameter.sparse_idx]
    else:
        nearest = np.array([as_dense(parameter.project(value)) for value in stack])
    misses = abs(nearest.reshape(stack.shape) - stack) > _ATTRIBUTE_TOLERANCE
    return misses.reshape(len(stack), parameter.size).any(axis=1)


def _by_item(given: Any, catalogue: Catalogue, argument: str) -> list[tuple[Item, Any]]:
    pairs = [
        (item, data) for key, data in given.items() for item in catalogue.find(key, argument, ["parameter"])
    ]
    seen = set()
    for item, _ in pairs:
        if item.id in seen:
            raise ValueError(f"{argument}: {item.title} is given twice")
        seen.add(item.id)
    return pairs


def _from_arrays(given: list[tuple[Item, Any]]) -> Scenarios:
    if not given:
        raise ValueError("scenarios names no parameter")
    values: dict[int, Any] = {}
    names = None
    first, _ = given[0]
    for item, data in given:
        stack, index = _stack(item, data)
        if values and len(stack) != len(values[first.id]):
            counts = f"{len(stack)} scenarios, but {first.title} has {len(values[first.id])}"
            raise ValueError(f"{item.title} has {counts}")
        if index is not None and names is None:
            names = index.copy()
        elif index is not None and not index.equals(names):
            stack = stack[_in_order_of(names, index, item)]
        values[item.id] = stack
    return Scenarios(len(values[first.id]), values, names)


def _in_order_of(names: Any, index: Any, item: Item) -> Any:
    places = places_of(Axis.of(names).texts, Axis.of(index).texts)
    if places is None:
        raise ValueError(
            f"the index of {item.title} does not name the same scenarios as that of the data before it, once "
            "each; to match them by position, pass an array"
        )
    return places


def _stack(item: Item, data: Any) -> tuple[Any, Any]:
    """The array for one parameter, and the Index that names its scenarios, if there is one."""
    if _has_several_rows_for_each(item, data):
        names = data.index.unique(level=0)
        return _stack_of_values(item, [data.loc[name] for name in names]), names
    if is_pandas(data, "DataFrame"):
        return _stack_of_rows(item, data), data.index
    if is_pandas(data, "Series"):
        return _stack_of_values(item, data.tolist()), data.index
    if isinstance(data, np.ndarray) and data.dtype != object and data.ndim:
        stack = _numbers(data, item.title)
        if _without_ones(stack.shape[1:]) != _without_ones(item.shape):
            raise _wrong_shape(item, stack.shape)
        return stack.reshape(len(stack), *item.shape), None
    if isinstance(data, str | Mapping | set) or not np.iterable(data):
        raise TypeError(f"{item.title} needs a value for each scenario, not {type(data).__name__}")
    return _stack_of_values(item, data), None


def _has_several_rows_for_each(item: Item, data: Any) -> bool:
    """Whether the first level of its index names the scenarios, and the others run along the parameter."""
    if not is_pandas(data, "Series", "DataFrame") or data.index.nlevels == 1:
        return False
    if data.ndim == 1:
        return len(item.shape) == data.index.nlevels - 1
    return len(item.shape) == 2 and data.columns.nlevels == 1 and data.shape[1] in item.shape


def _stack_of_rows(item: Item, frame: Any) -> Any:
    """A row of the frame holds one scenario's entries."""
    if frame.shape[1] != np.prod(item.shape) and not item.axes:
        raise _wrong_shape(item, frame.shape)
    column_numbers = import_pandas("sweep").Series(range(frame.shape[1]), frame.columns)
    columns = np.asarray(aligned(column_numbers, item.axes, f"the table for {item.title}"))
    if columns.size != np.prod(item.shape):
        raise _wrong_shape(item, frame.shape)
    # pandas 2 cannot put NaN into whole numbers, even where none is missing.
    values = frame.to_numpy(object, na_value=np.nan) if frame.isna().any(axis=None) else frame.to_numpy()
    return _numbers(values, item.title)[:, columns.reshape(item.shape)]


def _stack_of_values(item: Item, values: Iterable[Any]) -> Any:
    arrays = [_one_value(item, value, k) for k, value in enumerate(values)]
    return np.array(arrays).reshape(len(arrays), *item.shape)


def _from_dicts(given: Iterable[Any], catalogue: Catalogue, parameters: Mapping[int, Any]) -> Scenarios:
    by_parameter: dict[int, dict[int, Any]] = {}
    count = 0
    for k, scenario in enumerate(given):
        if not isinstance(scenario, Mapping):
            raise TypeError(f"scenario {k} must be a dict by parameter, not {type(scenario).__name__}")
        for item, value in _by_item(scenario, catalogue, f"scenario {k}"):
            by_parameter.setdefault(item.id, {})[k] = _one_value(item, value, k)
        count += 1
    values = {}
    for key, own_values in by_parameter.items():
        usual = None
        if len(own_values) < count:
            if not has_value(parameters[key]):
                k = min(set(range(count)) - own_values.keys())
                raise ValueError(f"scenario {k} leaves out {catalogue.items[key].title}, which has no value")
            usual = as_dense(present_value(parameters[key]))
        values[key] = np.array([own_values.get(k, usual) for k in range(count)])
    return Scenarios(count, values)


def _one_value(item: Item, value: Any, k: int) -> Any:
    subject = f"{item.title} in scenario {k}"
    array = _numbers(as_dense(aligned(value, item.axes, subject)), subject)
    if _without_ones(array.shape) != _without_ones(item.shape):
        raise ValueError(f"{subject} has the shape {array.shape}, but must have {item.shape}")
    return array.reshape(item.shape)


def _numbers(data: Any, subject: str) -> Any:
    try:
        return np.array(data, complex if np.iscomplexobj(data) else float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{subject} must hold only numbers: {error}") from None


def _without_ones(shape: tuple[int, ...]) -> list[int]:
    return [size for size in shape if size != 1]


def _wrong_shape(item: Item, shape: tuple[int, ...]) -> ValueError:
    wanted = ", ".join(["scenarios", *map(str, item.shape)])
    return ValueError(f"the data for {item.title} have the shape {shape}, but must have ({wanted})")
