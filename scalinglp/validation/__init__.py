"""Our methods beside reference solvers, with every answer rechecked."""
