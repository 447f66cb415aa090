"""Whether minimum fill sets aside the nodes that have far more neighbours than most."""

import numpy as np

from benchmarks.ordering import incidence, pattern_of
from scalinglp.kernels.clock import Clock


def factor_entries_per_node(hub_of):
    """For a chain in which node k is also joined to hub number hub_of[k]."""
    chain = np.arange(len(hub_of))
    nodes = len(chain) + hub_of.max() + 1
    A = incidence(np.r_[chain[:-1], chain], np.r_[chain[1:], len(chain) + hub_of], nodes)
    return pattern_of(A).analyse(None, Clock()).entries / nodes


def test_hubs_that_each_serve_a_stretch_of_a_chain_do_not_fill_the_factor():
    """Set aside, the 100 of them would be joined to 50 nodes on average."""
    assert factor_entries_per_node(np.arange(20_000) // 200) < 5


def test_hubs_that_would_take_longer_than_the_factors_are_set_aside():
    """Each of the 16 is then joined to all of the chain. The ordering has then only a chain to work on."""
    assert 17 < factor_entries_per_node(np.arange(20_000) % 16) < 19
