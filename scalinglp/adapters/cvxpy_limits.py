"""A path that stored pickles name."""

from .cvxpy.entries import EntryIndex

Entries = EntryIndex
