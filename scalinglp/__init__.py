"""Affine-scaling and projective-scaling solvers for linear programs."""

import lazy_loader

__version__ = "0.1.0"

# The names in __init__.pyi are loaded on first use, so that the core runs without importing cvxpy or
# matplotlib, and the command can handle Ctrl-C before it imports NumPy.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)

# A star import must work without the plot extra, and brings neither modules nor the names for annotations.
_NOT_STARRED = {"options", "plots", "problem", "result", "solver", "theory", "Method", "SolveOptions"}
__all__ = [name for name in _names if name not in _NOT_STARRED]
