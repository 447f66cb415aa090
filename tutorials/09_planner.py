"""After the solve: a planner's questions, answered in the planner's own names.

A workshop makes chairs and tables over six months, and can work overtime or build stock. Is the plan the only
one? What is an hour worth? What if the orders change, and how could a rush be met? The numbers are made up.
It needs pandas.
"""

import cvxpy as cp
import numpy as np
import pandas as pd

import scalinglp

products = pd.Index(["chairs", "tables"], name="product")
months = pd.Index(["Jan", "Feb", "Mar", "Apr", "May", "Jun"], name="month")
usual_orders = pd.DataFrame([[10, 14, 16, 20, 12, 16], [10, 10, 12, 16, 10, 16]], products, months)

orders = cp.Parameter((2, 6), value=usual_orders.to_numpy(), name="orders")
capacity = cp.Parameter(6, value=[60, 50, 56, 60, 70, 64], name="capacity")
make = cp.Variable((2, 6), nonneg=True, name="make")
stock = cp.Variable((2, 6), nonneg=True, name="stock")
overtime = cp.Variable(6, bounds=[0, 8], name="overtime")

carried_in = cp.hstack([np.zeros((2, 1)), stock[:, :-1]])
balance = (carried_in + make - stock == orders).set_label("balance")
hours = (make[0] + 3 * make[1] - overtime <= capacity).set_label("hours")
spending = 4 * cp.sum(overtime) + 2 * cp.sum(stock[0]) + 4.5 * cp.sum(stock[1])
plan = cp.Problem(cp.Minimize(spending), [balance, hours])

# From here on, every report says hours[Apr] in place of hours[3].
for table in orders, make, stock, balance:
    scalinglp.set_axes(table, products, months)
for series in capacity, overtime, hours:
    scalinglp.set_axes(series, months)

print("1. What should we make?\n")
solver = scalinglp.ProjectiveScaling()
cost = plan.solve(solver=solver)
print(scalinglp.to_pandas(make).round(2))
print(f"\nOvertime and stock cost {cost:.2f}.")

print("\n2. Is that the only plan?\n")
print(f"It is the only optimal one: {scalinglp.alternatives(plan, make).is_unique}.")
extra_hours = scalinglp.alternatives(plan, cp.sum(overtime), within=0.2)
print(f"For 20% more, overtime can be from {extra_hours.lower:.1f} to {extra_hours.upper:.1f} hours in all.")
print("The plan with the most overtime keeps this stock:\n")
print(pd.DataFrame(extra_hours.at_upper[stock], products, months).round(2))

print("\n3. What is an hour worth?\n")
rates = scalinglp.marginals(plan, capacity)
print(rates)
june = months.get_loc("Jun")
saving = abs(rates.right[june])
loss = abs(rates.left[june])
print(f"\nNotice: in June, one hour more saves {saving:.2f}, and one less costs {loss:.2f}.")
print(
    f"The orders just fill that month, so its dual value, {hours.dual_value[june]:.2f}, is merely in between."
)
one_hour = months == "Jun"
trials = scalinglp.sweep(plan, {capacity: [capacity.value + one_hour, capacity.value - one_hour]})
print(f"Solving again agrees: {np.allclose(trials.objective, [cost - saving, cost + loss])}")

print("\n4. How far does a price hold?\n")
april = months.get_loc("Apr")
span = scalinglp.ranges(plan, of=[hours])[hours]
saving = -span.shadow_price[april]
most = span.limit_upper[april]
print(
    f"Each hour in April saves {saving:.2f}, for capacities from {span.limit_lower[april]:.0f} to {most:.0f}."
)
added = (most - capacity.value[april]) * (months == "Apr")
trials = scalinglp.sweep(plan, {capacity: [capacity.value + added]})
print(f"Solving again agrees: {np.allclose(trials.objective, cost - saving * added.sum())}")

print("\n5. What if the orders change?\n")
rush_orders = usual_orders.copy()
rush_orders.loc["tables", "Apr"] += 20
outlooks = {
    "slump": 0.9 * usual_orders,
    "usual": usual_orders,
    "growth": 1.1 * usual_orders,
    "rush": rush_orders,
}
runs = scalinglp.sweep(plan, {orders: pd.concat(outlooks)})
print(runs.to_frame(overtime).drop(columns="message").round(1).to_string())

print("\n6. Why can the rush order not be met?\n")
runs.load("rush")
print("It is for 20 more tables in April. Stock must balance, so keep that.\n")
print(scalinglp.conflict(plan, keep=[balance]))
print("\nNotice: May and June are not listed. More hours there would come too late.")

print("\n7. What is the least change that would do?\n")
print("By turning down at most 5% of any order:")
print(scalinglp.relax(plan, only=[balance], at_most={balance: 0.05 * rush_orders}))
wages = pd.Series({"Jan": 4, "Feb": 3, "Mar": 2, "Apr": 3, "May": 1, "Jun": 1})
repair = scalinglp.relax(plan, only=[hours], weights={hours: wages})
print(f"\nBy hiring, at each month's wage:\n{repair}")
capacity.value = capacity.value + repair[hours]
plan.solve(solver=solver)
print(f"\nWith those hours the plan is {plan.status}, and costs {plan.value:.2f}.")

print("\n8. Is it certain?\n")
print("A solve's status depends on a tolerance. These bounds are in exact arithmetic:")
print(f"  {scalinglp.certify(plan, method='projective')}")
