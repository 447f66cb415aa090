"""The constants that more than one method uses. All sizes are those of the scaled standard form."""

from bisect import bisect_right

# The paper's "fixed proportion (say .9) of the way to the boundary".
STEP_FRACTION = 0.9
# Where nothing blocks a step, it ends once a variable has grown this many times.
LARGEST_GROWTH = 1e3
# The proof's residuals are relative to the terms in them, which a diverging point inflates. So a point
# must also have residuals within this many tolerances of the data alone.
RESIDUAL_SLACK = 100.0
# Residuals below this multiple of tol are believed at once. Larger ones can hide a far better point.
WELL_WITHIN_TOL = 1e-4

# A corrector costs one solve. One more is allowed from each of these costs of a factorisation, in solves.
_CORRECTOR_COSTS = 0, 2, 5, 15, 40


def corrector_count(solves_per_factor: float) -> int:
    return bisect_right(_CORRECTOR_COSTS, solves_per_factor)
