"""Many LPs at once: what is a factory's machine time worth?

We solve one production plan for each of 60 machine budgets on a pool of processes, and read the
worth of an extra hour from the shadow price: the rate at which the best profit changes with the budget.
For a cvxpy model with parameters, `sweep` does the same: see tutorial 9.
"""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import scalinglp

PRODUCTS = 12


def production_plan(machine_hours):
    """Row 0 limits machine time, and row 1 labour. Each product has 2 units on order, and demand for 15."""
    rng = np.random.default_rng(8)
    hours_per_unit = rng.uniform(0.5, 3.0, (2, PRODUCTS))
    return scalinglp.LinearProgram(
        rng.uniform(20, 60, PRODUCTS),
        hours_per_unit,
        row_upper=[machine_hours, 260],
        lower=2,
        upper=15,
        sense="max",
    )


def draw(hours, profits, prices, path):
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7, 5.5), layout="constrained")
    top.plot(hours, profits, ".-")
    top.set(ylabel="best profit", title="One LP for each dot")
    bottom.plot(hours, prices, ".-", drawstyle="steps-mid", color="C1")
    bottom.set(xlabel="machine hours", ylabel="shadow price of an hour", xlim=(0, None))
    for axes in top, bottom:
        axes.axvspan(0, hours[0], color="0.9")
    top.text(hours[0] / 2, np.mean(profits), "infeasible", rotation=90, ha="center", va="center")
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=120)


def main():
    budgets = np.linspace(5, 300, 60)
    lps = [production_plan(hours) for hours in budgets]
    with ProcessPoolExecutor(2) as pool:
        results = scalinglp.solve_many(lps, "affine", executor=pool)
    print("Statuses:", dict(Counter(str(result.status) for result in results)))

    # Results come in the order of the LPs, so they zip with the budgets.
    pairs = zip(budgets, results, strict=True)
    solved = [(budget, result) for budget, result in pairs if result.status == "optimal"]
    hours = np.array([budget for budget, _ in solved])
    profits = np.array([result.objective for _, result in solved])
    prices = np.array([result.y[0] for _, result in solved])
    print(f"The orders need machine time: the smallest feasible budget here is {hours[0]:.0f} hours.")
    print("Notice that the shadow price is the slope of the profit, and never rises:")
    print(f"  an extra hour is worth {prices[0]:.2f} at first,")
    print(f"  and nothing from {hours[prices < 1e-6][0]:.0f} hours on, where only labour and demand bind.")

    print("A mistake costs only its own slot:")
    for result in scalinglp.solve_many([lps[-1], None, lps[0]]):
        print(f"  {result.status}: {result.message.split(';')[0]}")

    path = Path("figures/08_many_lps.png")
    draw(hours, profits, prices, path)
    print(f"Saved {path}")


# Worker processes may import this file, so the work must not start on import.
if __name__ == "__main__":
    main()
