"""A path that stored pickles name."""

from ..analysis.ranges_table import ConstraintRanges as ConstraintRanges
from ..analysis.ranges_table import VariableRanges as VariableRanges
from .cvxpy.ranges import ModelRanges as ModelRanges
