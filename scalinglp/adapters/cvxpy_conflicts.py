"""A path that stored pickles name."""

from .cvxpy.conflicts import ModelConflict as ModelConflict
