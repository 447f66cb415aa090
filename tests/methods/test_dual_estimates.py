"""The primal methods must end with a dual point, even where some variables are too small to price."""

import numpy as np
import pytest

from scalinglp import StandardForm, solve


def controlled_walk(rise, states=250):
    """The long-run shares of each state and action of a walk, which fall off geometrically with the state."""
    level = np.arange(states)
    blocks = []
    for fall in 0.25, 0.45, 0.65:
        flows = rise * np.eye(states, k=-1) + fall * np.eye(states, k=1)
        blocks.append(flows - np.diag(flows.sum(axis=0)))
    A = np.vstack([np.hstack(blocks), np.ones(3 * states)])
    costs = np.concatenate([level**2 + effort for effort in (0, 10, 35)])
    return StandardForm(A, np.r_[np.zeros(states), 1], costs)


@pytest.mark.parametrize("rise", [0.2, 0.26, 0.3, 0.34])
@pytest.mark.parametrize("method", ["affine", "projective"])
def test_a_geometric_tail_is_proved_optimal(method, rise):
    lp = controlled_walk(rise)
    result = solve(lp, method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solve(lp, "primal-dual").objective, rel=1e-6)
