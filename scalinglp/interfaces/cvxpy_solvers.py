"""Where pickled solver objects and solved cvxpy problems look for their classes."""

from ..adapters.cvxpy.solvers import AffineScaling as AffineScaling
from ..adapters.cvxpy.solvers import PrimalDualScaling as PrimalDualScaling
from ..adapters.cvxpy.solvers import ProjectiveScaling as ProjectiveScaling
