"""Generated cvxpy models. The nonzeros of each grow in proportion to `size`."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree


def scaled(count, factor):
    return max(3, round(count * factor))


def quantile_regression(size, rng):
    """Dense and tall: the 80th percentile of a response, from 60 features."""
    samples = scaled(1500, size)
    X = rng.normal(size=(samples, min(60, samples // 3)))
    response = X @ rng.normal(size=X.shape[1]) + rng.exponential(size=samples)
    residual = response - X @ cp.Variable(X.shape[1]) - cp.Variable()
    return cp.Problem(cp.Minimize(cp.sum(cp.maximum(0.8 * residual, -0.2 * residual))))


def inscribed_ball(size, rng):
    """Dense, with far more rows than unknowns: the largest ball inside a polytope."""
    faces = scaled(2500, size)
    normals = rng.normal(size=(faces, min(50, faces // 3)))
    centre, radius = cp.Variable(normals.shape[1]), cp.Variable()
    inside = normals @ centre + radius * np.linalg.norm(normals, axis=1) <= rng.uniform(1, 2, faces)
    return cp.Problem(cp.Maximize(radius), [inside, centre >= -10, centre <= 10])


def matrix_game(size, rng):
    """Dense and square: the best mixed strategy in a zero-sum game."""
    moves = scaled(300, size**0.5)
    strategy = cp.Variable(moves, nonneg=True)
    payoffs = rng.uniform(-1, 2, (moves, moves)) @ strategy
    return cp.Problem(cp.Maximize(cp.min(payoffs)), [cp.sum(strategy) == 1])


def feed_blend(size, rng):
    """Dense and wide, with two bounds on each variable: the cheapest blend that meets its recipe."""
    ingredients = scaled(2000, size)
    content = rng.gamma(2.0, size=(min(50, ingredients // 3), ingredients))
    stock = rng.uniform(1, 3, ingredients)
    amount = cp.Variable(ingredients)
    recipe = content @ amount == content @ (stock * rng.uniform(0.1, 0.5, ingredients))
    cost = rng.uniform(1, 5, ingredients) @ amount
    return cp.Problem(cp.Minimize(cost), [recipe, amount >= 0, amount <= stock])


def grid_flow(size, rng):
    """Sparse, with a dependent row: minimum-cost flow on a square grid of two-way roads."""
    side = scaled(50, size**0.5)
    path = sp.eye_array(side, side - 1) - sp.eye_array(side, side - 1, k=-1)
    one_way = sp.hstack([sp.kron(path, sp.eye_array(side)), sp.kron(sp.eye_array(side), path)])
    incidence = sp.hstack([one_way, -one_way], format="csr")
    capacity = rng.uniform(1, 4, incidence.shape[1])
    flow = cp.Variable(len(capacity), nonneg=True)
    balance = incidence @ flow == incidence @ (capacity * rng.uniform(size=len(capacity)))
    return cp.Problem(cp.Minimize(rng.uniform(1, 9, len(capacity)) @ flow), [balance, flow <= capacity])


def lot_planning(size, rng):
    """A sparse staircase: 20 products share a plant over many weeks, with stock and paid overtime."""
    weeks, products = scaled(200, size), 20
    season = 1 + 0.5 * np.sin(np.arange(weeks)[:, None] / 8 + rng.uniform(0, 2, products))
    demand = season * rng.uniform(2, 8, (weeks, products))
    hours = rng.uniform(0.5, 1.5, products)
    made, stock = (cp.Variable((weeks, products), nonneg=True) for _ in range(2))
    growth = (sp.eye_array(weeks) - sp.eye_array(weeks, k=-1)).tocsr() @ stock
    overtime = cp.pos(made @ hours - np.mean(demand @ hours))
    cost = cp.sum(stock @ rng.uniform(0.1, 0.5, products)) + 6 * cp.sum(overtime)
    return cp.Problem(cp.Minimize(cost), [growth == made - demand])


def two_stage_stocking(size, rng):
    """Sparse, with a few dense columns: order 15 goods now, and sell them in many scenarios."""
    scenarios, goods = scaled(400, size), 15
    order, sold = cp.Variable((1, goods), nonneg=True), cp.Variable((scenarios, goods), nonneg=True)
    limits = [
        sold <= np.ones((scenarios, 1)) @ order,
        sold <= rng.lognormal(2, 0.5, (scenarios, goods)),
        sold @ rng.uniform(0.5, 1.5, goods) <= 100,
    ]
    revenue = cp.sum(sold @ rng.uniform(2, 4, goods)) / scenarios
    return cp.Problem(cp.Maximize(revenue - cp.sum(order)), limits)


def sensor_cover(size, rng):
    """Sparse and irregular: the relaxed cheapest set of sensors that watches every site in a square."""
    sites = scaled(2000, size)
    places = rng.uniform(size=(sites, 2))
    nearest = KDTree(places).query(places, k=min(8, sites))[1]
    rows = np.repeat(np.arange(sites), nearest.shape[1])
    watches = sp.csr_array((np.ones(nearest.size), (rows, nearest.ravel())), shape=(sites, sites))
    built = cp.Variable(sites, nonneg=True)
    return cp.Problem(cp.Minimize(rng.uniform(1, 2, sites) @ built), [watches @ built >= 1])


DENSE = quantile_regression, inscribed_ball, matrix_game, feed_blend
SPARSE = grid_flow, lot_planning, two_stage_stocking, sensor_cover
