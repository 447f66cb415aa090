"""A cvxpy model over many scenarios: reading them, solving each, and the answers."""
