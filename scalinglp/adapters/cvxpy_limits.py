"""A path that stored pickles name."""

from .cvxpy.limits import EntryIndex

Entries = EntryIndex
