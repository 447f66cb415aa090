"""Thin layers over `scalinglp.solve`: cvxpy, scipy, files and the shell."""
