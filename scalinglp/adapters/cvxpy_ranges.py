"""A path that stored pickles name."""

from .cvxpy.ranges import ConstraintRanges as ConstraintRanges
from .cvxpy.ranges import ModelRanges as ModelRanges
from .cvxpy.ranges import VariableRanges as VariableRanges
