"""From whatever a user gives to checked vectors and matrices of floats."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .arrays import Vector
from .well_formed import is_canonical_csc


class WrongTypeError(TypeError, ValueError):
    """A TypeError as in scipy, and a ValueError like every other bad input."""


def as_vector(name: str, values: ArrayLike, finite: bool = False) -> Vector:
    """A checked float copy. A scalar, or a matrix of one row or column, counts as a vector."""
    vector = _as_floats(name, values)
    if vector.ndim != 1:
        if sum(length != 1 for length in vector.shape) > 1:
            raise ValueError(f"{name} must be a vector, but has shape {vector.shape}")
        vector = vector.ravel()
    bad = ~np.isfinite(vector) if finite else np.isnan(vector)
    if bad.any():
        k = bad.argmax()
        raise ValueError(f"{name}[{k}] is {spelled(vector[k])}")
    return vector


def as_matrix(name: str, values: Any) -> sp.csc_array:
    """A checked float copy, with sorted indices and no stored zeros or duplicates."""
    if type(values) is sp.csc_array and is_canonical_csc(values):
        return values.copy()
    if not sp.issparse(values):
        values = _as_floats(name, values)
    elif values.dtype.kind == "c":
        raise WrongTypeError(f"{name} must be real, but is complex")
    if values.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {values.shape}")
    if sp.issparse(values):
        values = _with_valid_indices(name, values)
    # The cast comes first, since summing duplicates could overflow a small integer type.
    matrix = sp.csc_array(values.astype(np.float64, copy=False), copy=True)
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    finite = np.isfinite(matrix.data)
    if not finite.all():
        k = finite.argmin()
        column = np.searchsorted(matrix.indptr, k, side="right") - 1
        raise ValueError(f"{name}[{matrix.indices[k]}, {column}] is {spelled(matrix.data[k])}")
    return matrix


def as_dense(value: Any) -> Any:
    """For a value that may be sparse, as cvxpy's can be. Any other is returned as it is."""
    return value.toarray() if hasattr(value, "toarray") else value


def _with_valid_indices(name: str, matrix: Any) -> Any:
    """SciPy's conversions trust the indices, and write out of bounds where they are wrong."""
    try:
        if matrix.format == "coo":
            return sp.coo_array((matrix.data, matrix.coords), shape=matrix.shape)
        # The check rebinds the arrays, so it gets a shallow copy.
        compressed = copy.copy(matrix) if hasattr(matrix, "indptr") else matrix.tocsr()
        compressed.check_format(full_check=True)
        if (np.diff(compressed.indptr) < 0).any():  # SciPy skips this where the last pointer is 0
            raise ValueError("indptr must not fall")
    except ValueError as error:
        raise ValueError(
            f"{name} is not a valid sparse matrix, whose indices count from 0: {error}"
        ) from None
    return compressed


def _as_floats(name: str, values: Any) -> Vector:
    if sp.issparse(values):
        values = _with_valid_indices(name, values).toarray()
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise WrongTypeError(f"{name} must be a regular array of numbers: {error}") from None
    raise WrongTypeError(f"{name} must be real, but is complex")


def spelled(value: float) -> str:
    return "NaN" if np.isnan(value) else f"{value}, but must be finite"
