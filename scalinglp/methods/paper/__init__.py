"""The paper's own iterates, from a strictly feasible start."""
