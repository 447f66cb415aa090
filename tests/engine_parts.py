"""The engine's parts, set up by themselves."""

import scipy.sparse as sp

from scalinglp.arrays import Entries
from scalinglp.kernels.clock import Clock
from scalinglp.kernels.sparse import matrix_of
from scalinglp.linalg.normal import Meter
from scalinglp.linalg.planning import Planner
from scalinglp.linalg.products import Operator
from scalinglp.linalg.projection import Projection


def projection_for(A, boxed=0, cache=None):
    """With the description of its factorisation."""
    core, clock = Operator(matrix_of(Entries.of(sp.csc_array(A)))), Clock()
    system, description = Planner(None, False, clock, cache).plan(core, 0)
    return Projection(core, boxed, system, Meter(clock, 3)), description
