"""A path that stored pickles name."""

from .cvxpy.solvers import AffineScaling as AffineScaling
from .cvxpy.solvers import CustomScaling as CustomScaling
from .cvxpy.solvers import PrimalDualScaling as PrimalDualScaling
from .cvxpy.solvers import ProjectiveScaling as ProjectiveScaling
