"""`scalinglp demo`: a year's production and shipping plan, written in cvxpy."""

from __future__ import annotations

import calendar
from argparse import Namespace
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from ..adapters.cvxpy.solvers import AffineScaling, ProjectiveScaling
from ..validation.comparison import validate
from .console import ExitCode, show

_PLANTS = 4
_MARKETS = 15
_MONTHS = 12


class Plan(NamedTuple):
    problem: cp.Problem
    made: cp.Variable
    stock: cp.Variable
    demand_is_met: cp.Constraint


def production_plan() -> Plan:
    """Demand peaks in summer, above what the plants can make, so they build stock or pay overtime."""
    random = np.random.default_rng(0)
    plants = random.uniform(0, 900, (_PLANTS, 1, 2))
    markets = random.uniform(0, 900, (_MARKETS, 2))
    freight = 0.08 * np.linalg.norm(plants - markets, axis=2)  # per tonne, from each plant to each market
    season = 1 - 0.45 * np.cos(2 * np.pi * np.arange(_MONTHS) / _MONTHS)
    demand = np.outer(random.uniform(40, 160, _MARKETS), season)
    capacity = np.outer([0.36, 0.29, 0.24, 0.18], np.full(_MONTHS, demand.sum() / _MONTHS))
    unit_cost = np.array([182.0, 190.0, 175.0, 204.0])

    made = cp.Variable((_PLANTS, _MONTHS), nonneg=True)
    stock = cp.Variable((_PLANTS, _MONTHS), nonneg=True)
    shipped = [cp.Variable((_MARKETS, _MONTHS), nonneg=True) for _ in range(_PLANTS)]
    sent = cp.vstack([cp.sum(tonnes, axis=0) for tonnes in shipped])
    opening_stock = cp.hstack([np.zeros((_PLANTS, 1)), stock[:, :-1]])

    cost = (
        cp.sum(unit_cost @ made)
        + 55 * cp.sum(cp.pos(made - capacity))  # overtime
        + 12 * cp.sum(cp.abs(cp.diff(made, axis=1)))  # changing the rate of production
        + 6 * cp.sum(stock)
        + sum(cp.sum(rates @ tonnes) for rates, tonnes in zip(freight, shipped, strict=True))
    )
    demand_is_met = sum(shipped[1:], shipped[0]) >= demand
    constraints = [demand_is_met, stock == opening_stock + made - sent, made <= 1.25 * capacity, stock <= 400]
    return Plan(cp.Problem(cp.Minimize(cost), constraints), made, stock, demand_is_met)


def run(arguments: Namespace) -> ExitCode:
    """Solve the plan by both methods, and validate it."""
    plan = production_plan()
    problem = plan.problem
    size = plan.problem.size_metrics.num_scalar_variables
    show(
        f"The cheapest way for {_PLANTS} plants to supply {_MARKETS} markets for {_MONTHS} months, with "
        f"overtime, stock and freight:\na cvxpy model in {size} variables.\n"
    )
    for solver in AffineScaling(), ProjectiveScaling():
        problem.solve(solver=solver)
        show(
            f">>> problem.solve(solver=scalinglp.{type(solver).__name__}())\n"
            f"{problem.status}: cost {problem.value:,.2f} in {problem.solver_stats.num_iters} iterations"
        )
    show(f"\n{_monthly_table(plan)}\n\n>>> print(scalinglp.validate(problem))")
    report = validate(problem)
    show(str(report))
    return ExitCode.SUCCESS if report.passed else ExitCode.UNPROVED


def _monthly_table(plan: Plan) -> str:
    rows = {
        "tonnes made": np.asarray(plan.made.value).sum(axis=0),
        "tonnes in stock": np.asarray(plan.stock.value).sum(axis=0),
        "marginal cost (dual)": np.asarray(plan.demand_is_met.dual_value).mean(axis=0),
    }
    lines = [" " * 20 + "".join(f"{month:>6}" for month in calendar.month_abbr[1:])]
    lines += [f"{label:<20}" + "".join(f"{value:6.0f}" for value in row) for label, row in rows.items()]
    return "\n".join(lines)
