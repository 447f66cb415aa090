"""Generated jobs that solve an LP again and again.

Each yields a cvxpy problem with its data set, and goes on once it is solved. No job's data depend on an
answer, so every solver meets the same LPs even where an optimum is not unique. `size` scales a job's data
and its number of solves.
"""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from .models import scaled


def quantile_sweep(size, rng):
    """The costs change, by much: a regression of wages, at one quantile after another."""
    people = scaled(900, size)
    traits = rng.gamma(3.0, size=(people, min(12, people // 3)))
    wage = traits @ rng.uniform(0, 2, traits.shape[1]) + traits[:, 0] * rng.laplace(size=people)
    above, below = cp.Variable(people, nonneg=True), cp.Variable(people, nonneg=True)
    fit = traits @ cp.Variable(traits.shape[1]) + cp.Variable()
    share = cp.Parameter()
    loss = share * cp.sum(above) + (1 - share) * cp.sum(below)
    problem = cp.Problem(cp.Minimize(loss), [fit + above - below == wage])
    for share.value in np.linspace(0.04, 0.96, scaled(20, size)):
        yield problem


def reservoir_horizon(size, rng):
    """Costs and limits shift by a period: two reservoirs in series plan three days, afresh each hour."""
    horizon, hours = 72, np.arange(72 + scaled(150, size))
    prices = 40 + 15 * np.sin(hours * np.pi / 12) + rng.normal(0, 4, len(hours))
    rain = rng.gamma(2.0, 0.6, len(hours))
    price, inflow = cp.Parameter(horizon), cp.Parameter(horizon)
    turbined, spilled = cp.Variable((2, horizon), nonneg=True), cp.Variable((2, horizon), nonneg=True)
    level, released = cp.Variable((2, horizon + 1), nonneg=True), turbined + spilled
    constraints = [
        cp.diff(level[0]) == inflow - released[0],
        cp.diff(level[1]) == released[0] - released[1],
        level[:, 0] == 10,
        level[:, -1] >= 10,
        level <= 20,
        turbined <= 3,
    ]
    problem = cp.Problem(cp.Maximize(price @ (turbined[0] + 0.6 * turbined[1])), constraints)
    for hour in hours[:-horizon]:
        price.value, inflow.value = prices[hour : hour + horizon], rain[hour : hour + horizon]
        yield problem


def branch_efficiency(size, rng):
    """A column of the matrix changes: how far each branch's output could grow, by data envelopment."""
    branches = scaled(180, size)
    inputs = rng.lognormal(1, 0.4, (4, branches))
    outputs = rng.uniform(0.2, 1, (3, 4)) @ inputs**0.8 * rng.uniform(0.5, 1, (3, branches))
    used, made = cp.Parameter(4), cp.Parameter(3)
    mix, growth = cp.Variable(branches, nonneg=True), cp.Variable()
    constraints = [inputs @ mix <= used, outputs @ mix >= growth * made, cp.sum(mix) == 1]
    problem = cp.Problem(cp.Maximize(growth), constraints)
    for used.value, made.value in zip(inputs.T, outputs.T, strict=True):
        yield problem


def shipping_scenarios(size, rng):
    """The limits are drawn afresh: ship from 8 depots to 25 shops, and pay for unmet demand."""
    depots, shops = rng.uniform(size=(8, 1, 2)), rng.uniform(size=(25, 2))
    shipped, unmet = cp.Variable((8, 25), nonneg=True), cp.Variable(25, nonneg=True)
    demand = cp.Parameter(25)
    cost = cp.sum(cp.multiply(np.linalg.norm(depots - shops, axis=2), shipped)) + 3 * cp.sum(unmet)
    constraints = [
        cp.sum(shipped, axis=1) <= rng.uniform(20, 45, 8),
        cp.sum(shipped, axis=0) + unmet == demand,
    ]
    problem = cp.Problem(cp.Minimize(cost), constraints)
    for demand.value in rng.gamma(4.0, 2.5, (scaled(250, size), 25)):
        yield problem


def growing_roster(size, rng):
    """A new problem each round: cover the hours' staffing needs from a pool of shifts that grows by four."""
    need = rng.integers(3, 15, 48)
    shifts, wages = np.eye(48), np.full(48, 3.0)
    for _ in range(scaled(50, size)):
        lengths = rng.integers(4, 11, 4)
        shifts = np.c_[shifts, (np.arange(48)[:, None] - rng.integers(48, size=4)) % 48 < lengths]
        wages = np.r_[wages, lengths * rng.uniform(1, 1.3, 4)]
        staff = cp.Variable(len(wages), nonneg=True)
        yield cp.Problem(cp.Minimize(wages @ staff), [shifts @ staff >= need])


def creeping_demand(size, rng):
    """The limits change a little: 40 products share 6 machines, as demand grows by 0.5% at a time."""
    weeks, products = scaled(80, size), 40
    hours = rng.uniform(0.5, 2, (products, 6)) * (rng.random((products, 6)) < 0.4)
    demand, growth = rng.gamma(3.0, 2.0, (weeks, products)), cp.Parameter()
    made, stock, bought = (cp.Variable((weeks, products), nonneg=True) for _ in range(3))
    change = (sp.eye_array(weeks) - sp.eye_array(weeks, k=-1)).tocsr() @ stock
    capacity = np.tile(demand.mean(axis=0) @ hours, (weeks, 1))
    cost = cp.sum(stock @ rng.uniform(0.1, 0.4, products) + bought @ rng.uniform(4, 9, products))
    constraints = [change == made + bought - growth * demand, made @ hours <= capacity]
    problem = cp.Problem(cp.Minimize(cost), constraints)
    for growth.value in 1.005 ** np.arange(scaled(15, size)):
        yield problem


JOBS = (
    quantile_sweep,
    reservoir_horizon,
    branch_efficiency,
    shipping_scenarios,
    growing_roster,
    creeping_demand,
)
