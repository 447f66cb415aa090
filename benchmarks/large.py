"""Large LPs of the kinds that are hard on a factorisation. Each takes a size factor and a random generator.

The public large set is 13 LPs of C. Mészáros's collection (bas1lp, baxter_mat, dano3mip, dbic1, dbir1,
from_lp_file, jendrec1, lpl1, model10, nsct1, routing, slp-tsk, world) and the OR-Library's rail507.
To run those, name a folder that holds them.
"""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp


def incidence(nodes, arcs, rng):
    """That of a random directed graph, which has a cycle through every node."""
    tails = np.arange(arcs) % nodes
    heads = (tails + np.where(np.arange(arcs) < nodes, 1, rng.integers(1, nodes, arcs))) % nodes
    places = np.concatenate([tails, heads]), np.tile(np.arange(arcs), 2)
    return sp.csr_array((np.repeat([1.0, -1.0], arcs), places))


def random_network(size, rng):
    """A random graph has no small cuts, so its factor fills in."""
    nodes = int(15_000 * size)
    A = incidence(nodes, 5 * nodes, rng)
    flow = cp.Variable(5 * nodes, bounds=[0, 4])
    balance = A @ flow == A @ rng.uniform(0, 2, flow.size)
    return cp.Problem(cp.Minimize(rng.uniform(1, 9, flow.size) @ flow), [balance])


def product_families(size, rng):
    """Long columns, in families that use most of the same parts."""
    families, products, parts_each = max(2, int(60 * size)), 150, 100
    parts = 50 * families + parts_each
    rows = np.concatenate([50 * k + np.tile(np.arange(parts_each), products) for k in range(families)])
    cols = np.arange(families * products).repeat(parts_each)
    used = rng.random(len(rows)) < 0.8
    usage = sp.csr_array((rng.uniform(1, 5, used.sum()), (rows[used], cols[used])), (parts, cols[-1] + 1))
    made = cp.Variable(usage.shape[1], nonneg=True)
    stock = usage @ made <= rng.uniform(100, 200, parts)
    return cp.Problem(cp.Maximize(rng.uniform(1, 2, made.size) @ made), [stock])


def two_stage_plan(size, rng):
    """Scenarios that only the first stage's columns link."""
    scenarios, plants, markets = max(2, int(400 * size)), 100, 20
    demands = scenarios * markets
    reach = sp.csr_array(rng.random((demands, plants)) < np.geomspace(0.003, 0.1, plants)).astype(float)
    trade = sp.block_diag([incidence(markets, 3 * markets, rng)] * scenarios, format="csr")
    built, short = cp.Variable(plants, nonneg=True), cp.Variable(demands, nonneg=True)
    sent = cp.Variable(trade.shape[1], bounds=[0, 2])
    cost = (
        rng.uniform(1, 3, plants) @ built
        + (rng.uniform(0, 1, sent.size) @ sent + 9 * cp.sum(short)) / scenarios
    )
    return cp.Problem(cp.Minimize(cost), [reach @ built + trade @ sent + short >= rng.uniform(0, 5, demands)])


def many_commodities(size, rng):
    """Flows that share the capacity of one network."""
    commodities, nodes = max(2, int(40 * size)), 120
    A = incidence(nodes, 4 * nodes, rng)
    usual = rng.exponential(size=(4 * nodes, commodities)) * (rng.random((4 * nodes, commodities)) < 0.2)
    flow = cp.Variable(usual.shape, nonneg=True)
    limits = [A @ flow == A @ usual, cp.sum(flow, axis=1) <= usual.sum(axis=1) + 0.1]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(rng.uniform(1, 9, usual.shape), flow))), limits)


def reservoirs(size, rng):
    """Lakes in a chain over many periods, with dams and turbines to build: a band and dense columns."""
    lakes, periods = 10, max(4, int(3000 * size))
    season = 1 + 0.8 * np.sin(np.arange(periods) * 2 * np.pi / 365 + rng.uniform(0, 2, (lakes, 1)))
    inflow = season * rng.gamma(2, 0.5, (lakes, periods))
    level, released, spilt = (cp.Variable((lakes, periods), nonneg=True) for _ in range(3))
    volume, turbine = (cp.Variable((lakes, 1), nonneg=True) for _ in range(2))
    bought = cp.Variable(periods, nonneg=True)
    downstream = sp.eye_array(lakes, k=-1) - sp.eye_array(lakes)
    limits = [
        cp.diff(level, axis=1) == (inflow + downstream @ (released + spilt))[:, 1:],
        level[:, 0] == 0,
        level <= volume,
        released <= turbine,
        rng.uniform(0.5, 1.5, lakes) @ released + bought >= rng.uniform(30, 70, periods),
    ]
    building = 0.002 * cp.sum(volume) + 0.2 * cp.sum(turbine)
    return cp.Problem(cp.Minimize(building + cp.sum(bought) / periods), limits)


def earthworks(size, rng):
    """Moving soil between the cells of a square site: a planar flow, with many small supernodes."""
    side = max(3, int(250 * size**0.5))
    surplus = rng.normal(size=(side, side))
    step = sp.eye_array(side, side - 1) - sp.eye_array(side, side - 1, k=-1)
    south, east = cp.Variable((side - 1, side)), cp.Variable((side, side - 1))
    effort = sum(cp.sum(cp.multiply(rng.uniform(1, 2, move.shape), cp.abs(move))) for move in (south, east))
    return cp.Problem(cp.Minimize(effort), [step @ south + east @ step.T == surplus - surplus.mean()])


def worst_case_fit(size, rng):
    """The least largest residual over many observations: one tall dense block."""
    observations, features = max(60, int(20_000 * size)), 50
    X = rng.normal(size=(observations, features))
    y = X @ rng.normal(size=features) + rng.uniform(-1, 1, observations)
    return cp.Problem(cp.Minimize(cp.norm_inf(X @ cp.Variable(features) - y)))


MODELS = (
    random_network,
    product_families,
    two_stage_plan,
    many_commodities,
    reservoirs,
    earthworks,
    worst_case_fit,
)
