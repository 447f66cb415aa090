"""Affine-scaling and projective-scaling solvers for linear programs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .problem import LinearProgram, StandardForm
from .result import Record, Result, Status
from .solver import solve

if TYPE_CHECKING:
    from .interfaces.cvxpy_solvers import AffineScaling, PrimalDualScaling, ProjectiveScaling, register

__version__ = "0.1.0"

__all__ = [
    "AffineScaling",
    "LinearProgram",
    "PrimalDualScaling",
    "ProjectiveScaling",
    "Record",
    "Result",
    "StandardForm",
    "Status",
    "register",
    "solve",
]

# Loaded on first use, so that the core runs without importing cvxpy or highspy.
_LAZY_MODULES = {
    "AffineScaling": "interfaces.cvxpy_solvers",
    "PrimalDualScaling": "interfaces.cvxpy_solvers",
    "ProjectiveScaling": "interfaces.cvxpy_solvers",
    "register": "interfaces.cvxpy_solvers",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
