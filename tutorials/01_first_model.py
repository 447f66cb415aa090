"""A first cvxpy model: what should a bakery bake, and what is one more oven hour worth?"""

from pathlib import Path

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import scalinglp

# Profit and use of each resource, for one batch of each product.
products = ["bread", "croissants", "cakes"]
profit = np.array([30, 45, 70])
oven, labour, flour = np.array([[1.0, 0.5, 2.0], [1.0, 3.0, 4.0], [8.0, 4.0, 3.0]])

batches = cp.Variable(3, nonneg=True)
oven_hours = cp.Parameter(value=40.0)
limits = {
    "oven hour": oven @ batches <= oven_hours,
    "labour hour": labour @ batches <= 100,
    "kg of flour": flour @ batches <= 360,
}
problem = cp.Problem(cp.Maximize(profit @ batches), list(limits.values()))

# This is the only line that differs from any other cvxpy program.
problem.solve(solver=scalinglp.AffineScaling())

print(f"{problem.status}: a profit of {problem.value:.2f}, in {problem.solver_stats.num_iters} iterations")
for name, amount in zip(products, batches.value, strict=True):
    print(f"  bake {amount:5.1f} batches of {name}")

# A constraint's dual value is its shadow price: the profit that one more unit would add.
print("\nShadow prices:")
for name, limit in limits.items():
    print(f"  one more {name} is worth {limit.dual_value:5.2f}")

# Check the oven's price by solving again. A new parameter value needs no new compilation.
base_profit, price = problem.value, limits["oven hour"].dual_value
hours = np.arange(11.0, 81.0)
profits = {}
for oven_hours.value in hours:
    profits[oven_hours.value] = problem.solve(solver=scalinglp.ProjectiveScaling())

print(f"\nNotice: a 41st oven hour adds {profits[41] - base_profit:.2f}, just as its shadow price says.")
print("Flour is left over, so its price is zero. In the figure, a price holds only up to the next kink.")

figure, ax = plt.subplots(layout="constrained")
ax.plot(hours, list(profits.values()), linewidth=2, label="best profit")
ax.plot(hours, base_profit + price * (hours - 40), "--", label=f"shadow price: {price:.2f} an hour")
ax.plot(40, base_profit, "ko", label="today")
ax.set(xlabel="oven hours", ylabel="profit", title="A shadow price is a slope")
ax.legend()
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/01_first_model.png")
print("\nSaved figures/01_first_model.png")
