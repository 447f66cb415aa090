"""A production plan with parameters, as an analyst would write it."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np


class Plan(NamedTuple):
    problem: cp.Problem
    capacity: cp.Parameter
    demand: cp.Parameter
    cost: cp.Parameter
    balance: cp.Constraint
    hours: cp.Constraint


def production_plan(products, weeks, machines=3, seed=0, is_short=False):
    """In about half of the weeks the capacity is just what the demand needs, so the optimum is degenerate.

    If `is_short`, capacity dwindles until the plan is infeasible.
    """
    rng = np.random.default_rng(seed)
    usage = rng.integers(1, 5, (machines, products)) / 2
    orders = rng.integers(5, 20, (products, weeks)).astype(float)
    needed = usage @ orders
    usual = needed.mean(axis=1, keepdims=True)
    available = np.where(rng.random(weeks) < 0.5, needed, np.round(1.02 * usual))
    if is_short:
        available = np.round(usual * np.linspace(1.3, 0.4, weeks))
    capacity = cp.Parameter((machines, weeks), value=available, name="capacity")
    demand = cp.Parameter((products, weeks), value=orders, name="demand")
    cost = cp.Parameter((products, weeks), value=rng.integers(20, 40, (products, weeks)) / 10, name="cost")

    make, stock = (cp.Variable((products, weeks), nonneg=True, name=name) for name in ("make", "stock"))
    overtime = cp.Variable(
        (machines, weeks), bounds=[0, products / 2 if is_short else 10 * products], name="overtime"
    )
    carried = cp.hstack([np.zeros((products, 1)), stock[:, :-1]])
    balance = (carried + make == demand + stock).set_label("balance")
    hours = (usage @ make <= capacity + overtime).set_label("capacity")
    spent = cp.sum(cp.multiply(cost, make)) + 0.8 * cp.sum(stock) + 3 * cp.sum(overtime)
    return Plan(cp.Problem(cp.Minimize(spent), [balance, hours]), capacity, demand, cost, balance, hours)
