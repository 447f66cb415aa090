"""The constants that more than one method uses. All sizes are those of the scaled standard form."""

import math

# The paper's "fixed proportion (say .9) of the way to the boundary".
STEP_FRACTION = 0.9
# Where nothing blocks a step, it ends once a variable has grown this many times.
LARGEST_GROWTH = 1e3
# The proof's residuals are relative to the terms in them, which a diverging point inflates. So a point
# must also have residuals within this many tolerances of the data alone.
RESIDUAL_SLACK = 100.0
# Residuals below this multiple of tol are believed at once. Larger ones can hide a far better point.
WELL_WITHIN_TOL = 1e-4

_MOST_CORRECTORS = 12
# Besides its factorisation and its correctors, an iteration costs about this many solves.
_OTHER_SOLVES = 4
# A corrector need gain only this share of what it adds to an iteration's cost, since it also leaves the
# iterate better centred for the next.
_REQUIRED_RETURN = 0.25


def most_correctors(if_cheap: int, solves_per_factor: float) -> int:
    """A corrector costs one solve, so more are allowed where a factorisation costs many."""
    return min(if_cheap + int(math.sqrt(solves_per_factor)), _MOST_CORRECTORS)


def least_corrector_gain(solves_per_factor: float) -> float:
    """Correctors end with one that gains less than this."""
    return _REQUIRED_RETURN / (solves_per_factor + _OTHER_SOLVES)
