"""An application at full size: plan an island's power system against every hour of a year.

How much solar, wind, battery and diesel should be built? The weather, demand and prices are made up.
"""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

import scalinglp

HOURS = 8760
rng = np.random.default_rng(0)
hour = np.arange(HOURS)
summer = -np.cos(2 * np.pi * hour / HOURS)
midday = -np.cos(2 * np.pi * hour / 24)


def weather(memory):
    """Noise of unit variance that lasts for about `memory` hours."""
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=HOURS))


demand = 10 - summer + 2 * np.roll(midday, 4) + 0.5 * weather(6)  # MW
sunshine = np.maximum(midday + 0.3 * summer, 0) * np.clip(0.6 + 0.2 * weather(24), 0.1, 0.75)  # MW per MW
breeze = np.clip(0.33 - 0.1 * summer + 0.3 * weather(18), 0, 1)  # MW per MW

# What to build.
solar = cp.Variable(nonneg=True)  # MW
wind = cp.Variable(nonneg=True)  # MW
diesel = cp.Variable(nonneg=True)  # MW
battery = cp.Variable(nonneg=True)  # MWh

# How to run it in each hour.
burn = cp.Variable(HOURS, nonneg=True)  # MW from diesel
charge = cp.Variable(HOURS, nonneg=True)  # MW
discharge = cp.Variable(HOURS, nonneg=True)  # MW
stored = cp.Variable(HOURS, nonneg=True)  # MWh, at the start of the hour

supply = solar * sunshine + wind * breeze + burn + discharge - charge >= demand
constraints = [
    supply,
    burn <= diesel,
    stored <= battery,
    charge + discharge <= battery / 4,  # it takes four hours to fill or to empty
    stored[np.roll(hour, -1)] == stored + 0.9 * charge - discharge,  # 10% is lost; the year wraps round
]
# Thousands of dollars a year: for each MW or MWh built, and for each MWh of diesel power.
cost = 60 * solar + 130 * wind + 70 * diesel + 20 * battery + 0.25 * cp.sum(burn)
problem = cp.Problem(cp.Minimize(cost), constraints)

size = problem.size_metrics
print(f"{size.num_scalar_variables:,} variables and {sum(c.size for c in constraints):,} constraints\n")
for solver in scalinglp.AffineScaling(), scalinglp.ProjectiveScaling():
    problem.solve(solver=solver, tol=1e-6)
    stats = problem.solver_stats
    print(f"{stats.solver_name:19} {problem.status}: ${problem.value:,.1f}k a year", end="")
    print(f", {stats.num_iters} iterations, {stats.solve_time:.1f} s")

print(f"\nBuild {solar.value:.1f} MW of solar, {wind.value:.1f} MW of wind, {diesel.value:.1f} MW of diesel")
diesel_share = burn.value.sum() / demand.sum()
print(f"and {battery.value:.0f} MWh of battery. Diesel meets {diesel_share:.0%} of the demand.")

# An hour's shadow price is what one more MW of demand would then cost. So it is that hour's price of power.
price = supply.dual_value
print(f"\nNotice: paying each hour's shadow price for its demand raises ${price @ demand:,.1f}k, which is")
print(f"the whole cost: that is LP duality. Power is free in {np.mean(price < 1e-4):.0%} of the hours.")

week = slice(24 * 98, 24 * 105)
days = hour[week] / 24
sources = {
    "wind": wind.value * breeze,
    "solar": solar.value * sunshine,
    "battery": np.maximum(discharge.value - charge.value, 0),
    "diesel": burn.value,
}
figure, (top, bottom) = plt.subplots(2, figsize=(10, 6), sharex=True, layout="constrained")
colors = ["skyblue", "gold", "mediumseagreen", "dimgray"]
top.stackplot(days, *(power[week] for power in sources.values()), labels=list(sources), colors=colors)
top.plot(days, demand[week], "k", label="demand")
top.set(ylabel="power available (MW)", title="One week of the year's plan", xlim=(days[0], days[-1]))
top.legend(loc="center left", bbox_to_anchor=(1, 0.5))
bottom.step(days, 1000 * price[week], where="mid")
bottom.set(xlabel="day of the year", ylabel="shadow price (\\$/MWh)")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/07_island_grid.png")
print("\nSaved figures/07_island_grid.png")
