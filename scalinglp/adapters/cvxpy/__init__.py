"""Between cvxpy and an LP: the solver classes, the conversion, and answers in the modeller's terms."""
