"""What the user calls things: labels of axes, names of entries, and keys. Nothing here imports cvxpy."""
