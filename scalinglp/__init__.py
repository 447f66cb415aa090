"""Affine-scaling and projective-scaling solvers for linear programs."""

from importlib import import_module

TYPE_CHECKING = False  # even `typing` takes a while to import
if TYPE_CHECKING:
    from typing import Any

    from . import plots as plots
    from . import theory as theory
    from .adapters.cvxpy.conflicts import ModelConflict
    from .adapters.cvxpy.export import from_cvxpy
    from .adapters.cvxpy.ranges import ModelRanges
    from .adapters.cvxpy.repairs import ModelRepair
    from .adapters.cvxpy.solvers import (
        AffineScaling,
        CustomScaling,
        PrimalDualScaling,
        ProjectiveScaling,
        register,
    )
    from .analysis.certify import Proof
    from .analysis.conflicts.answer import Conflict
    from .analysis.marginals_table import Marginals
    from .analysis.ranges_table import Ranges
    from .analysis.repairs import Repair
    from .api.batch import solve_many
    from .api.linprog import linprog
    from .api.proofs import certify, conflict
    from .api.repairs import relax
    from .api.sensitivity import marginals, ranges
    from .api.solve import solve
    from .formats import read, write
    from .options import Method as Method
    from .options import SolveOptions as SolveOptions
    from .problem import LinearProgram, StandardForm
    from .result import Basis, Record, Result, Status
    from .validation.comparison import validate
    from .validation.report import Report

__version__ = "0.1.0"

__all__ = [
    "AffineScaling",
    "Basis",
    "Conflict",
    "CustomScaling",
    "LinearProgram",
    "Marginals",
    "ModelConflict",
    "ModelRanges",
    "ModelRepair",
    "PrimalDualScaling",
    "ProjectiveScaling",
    "Proof",
    "Ranges",
    "Record",
    "Repair",
    "Report",
    "Result",
    "StandardForm",
    "Status",
    "certify",
    "conflict",
    "from_cvxpy",
    "linprog",
    "marginals",
    "ranges",
    "read",
    "register",
    "relax",
    "solve",
    "solve_many",
    "validate",
    "write",
]

# Loaded on first use, so that the core runs without importing cvxpy or matplotlib, and the
# command can handle Ctrl-C before it imports numpy.
_LAZY_NAMES = {
    **dict.fromkeys(("LinearProgram", "StandardForm"), "problem"),
    **dict.fromkeys(("Record", "Result", "Status"), "result"),
    **dict.fromkeys(("Method", "SolveOptions"), "options"),  # for annotations
    "solve": "api.solve",
    "AffineScaling": "adapters.cvxpy.solvers",
    "CustomScaling": "adapters.cvxpy.solvers",
    "PrimalDualScaling": "adapters.cvxpy.solvers",
    "ProjectiveScaling": "adapters.cvxpy.solvers",
    "certify": "api.proofs",
    "conflict": "api.proofs",
    "from_cvxpy": "adapters.cvxpy.export",
    "linprog": "api.linprog",
    "ranges": "api.sensitivity",
    "read": "formats",
    "register": "adapters.cvxpy.solvers",
    "solve_many": "api.batch",
    "validate": "validation.comparison",
    "write": "formats",
    "marginals": "api.sensitivity",
    "relax": "api.repairs",
    "Basis": "result",
    "Conflict": "analysis.conflicts.answer",
    "Marginals": "analysis.marginals_table",
    "ModelConflict": "adapters.cvxpy.conflicts",
    "ModelRanges": "adapters.cvxpy.ranges",
    "ModelRepair": "adapters.cvxpy.repairs",
    "Proof": "analysis.certify",
    "Ranges": "analysis.ranges_table",
    "Repair": "analysis.repairs",
    "Report": "validation.report",
}
# Not in __all__, since a star import must work without the plot extra.
_LAZY_SUBMODULES = ("plots", "theory")
_CORE_SUBMODULES = ("options", "problem", "result", "solver")


def _load(name: str) -> "Any":
    if name in _LAZY_SUBMODULES or name in _CORE_SUBMODULES:
        return import_module(f".{name}", __name__)
    if name not in _LAZY_NAMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import_module(".solver", __name__)  # now, and not while someone times their first solve
    globals()[name] = value = getattr(import_module(f".{_LAZY_NAMES[name]}", __name__), name)
    return value


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY_SUBMODULES, "__version__"])
