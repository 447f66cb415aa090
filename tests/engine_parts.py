"""The engine's parts, set up by themselves."""

from unittest.mock import patch

import numpy as np
import scipy.sparse as sp

from scalinglp import solve
from scalinglp.kernels.arrays import Entries
from scalinglp.kernels.clock import Clock
from scalinglp.kernels.sparse import matrix_of
from scalinglp.linalg.normal import Meter
from scalinglp.linalg.planning import Planner
from scalinglp.linalg.products import Operator
from scalinglp.linalg.projection import Projection
from scalinglp.methods import loop


def projection_for(A, boxed=0, cache=None, team=None):
    """With the description of its factorisation."""
    core, clock = Operator(matrix_of(Entries.of(sp.csc_array(A)))), Clock()
    system, description = Planner(None, False, clock, cache, team).plan(core, 0)
    return Projection(core, boxed, system, Meter(clock, 3)), description


def proximal_weights(lp, method, **options):
    """rho and delta after each step of a solve that finds the optimum."""
    weights, run = [], loop.run

    def watched(running, termination, most, _):
        def observe(*point):
            weights.append((running.regularisation.rho, running.regularisation.delta))
            return False

        return run(running, termination, most, observe)

    with patch.object(loop, "run", watched):
        assert solve(lp, method, **options).status == "optimal"
    return np.transpose(weights)
