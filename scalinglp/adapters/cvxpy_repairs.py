"""A path that stored pickles name."""

from .cvxpy.repairs import ModelRepair as ModelRepair
