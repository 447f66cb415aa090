"""The public functions. Here alone is a cvxpy problem told from arrays, and the input checked."""
