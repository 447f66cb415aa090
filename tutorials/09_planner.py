"""After the solve: a planner asks what an hour is worth, how far the plan holds, and how to meet a rush.

A workshop makes two products over six weeks, and can work overtime or build stock. The numbers are made up.
"""

import cvxpy as cp
import numpy as np

import scalinglp

capacity = cp.Parameter(6, value=[60, 50, 56, 60, 70, 64], name="capacity")
orders = np.array([[10, 14, 16, 20, 12, 16], [10, 10, 12, 16, 10, 16]])  # of chairs, and of tables
demand = cp.Parameter((2, 6), value=orders, name="demand")

make, stock = (cp.Variable((2, 6), nonneg=True, name=name) for name in ("make", "stock"))
overtime = cp.Variable(6, bounds=[0, 8], name="overtime")
carried = cp.hstack([np.zeros((2, 1)), stock[:, :-1]])
# Reports call each constraint by its label.
balance = (carried + make == demand + stock).set_label("balance")
hours = (make[0] + 3 * make[1] <= capacity + overtime).set_label("hours")
spent = 4 * cp.sum(overtime) + 2 * cp.sum(stock[0]) + 4.5 * cp.sum(stock[1])
plan = cp.Problem(cp.Minimize(spent), [balance, hours])
solver = scalinglp.ProjectiveScaling()


def cost_with(hours_each_week):
    usual, capacity.value = capacity.value, hours_each_week
    cost = plan.solve(solver=solver)
    capacity.value = usual
    return cost


print("1. What is an hour worth?\n")
cost = plan.solve(solver=solver)
price = hours.dual_value[5]
rates = scalinglp.marginals(plan, capacity)
print(f"Overtime and stock cost {cost:.2f}.\n\n{rates}\n")
more, less = 0 - rates.right[5], 0 - rates.left[5]
print(f"Notice: in week 5, one hour more saves {more:.2f}, and one less costs {less:.2f}.")
print(f"The orders just fill that week, so its dual value, {price:.2f}, is only some number in between.")
week_5 = np.eye(6)[5]
changes = cost - cost_with(capacity.value + week_5), cost_with(capacity.value - week_5) - cost
print(f"Solving again agrees: {np.allclose(changes, [more, less], atol=1e-5)}")

print("\n2. How far does a price hold?\n")
table = scalinglp.ranges(plan)
row = table[hours]
saving, end = -row.shadow_price[3], row.limit_upper[3]
print(f"Each hour in week 3 saves {saving:.2f}, for capacities from {row.limit_lower[3]:.0f} to {end:.0f}.")
extra = (end - capacity.value[3]) * np.eye(6)[3]
print(f"Solving again agrees: {np.isclose(cost - cost_with(capacity.value + extra), saving * extra.sum())}")
print("print(table) shows the other ranges, and table.to_frames() gives them to pandas.")

print("\n3. Why can a rush order not be met?\n")
demand.value = orders + np.outer([0, 20], np.eye(6)[3])
plan.solve(solver=solver)
print(f"With 20 more tables in week 3, the plan is {plan.status}. Stock must balance, so keep that.\n")
print(scalinglp.conflict(plan, keep=[balance]))
print("\nNotice: weeks 4 and 5 are not listed. More hours there would come too late.")

print("\n4. What is the least change that would do?\n")
print(f"By turning orders down:\n{scalinglp.relax(plan, only=[balance])}\n")
try:
    scalinglp.relax(plan, only=[hours], weights=[[np.inf] * 4 + [1, 1]])
except ValueError as error:
    print(f"By hiring in weeks 4 and 5 only, {error}.\n")
repair = scalinglp.relax(plan, only=[hours], weights={hours: [4, 3, 2, 3, 1, 1]})
print(f"By hiring in any week, at each week's wage:\n{repair}")
capacity.value = capacity.value + repair[hours]
plan.solve(solver=solver)
print(f"\nWith those hours the plan is {plan.status}, and costs {plan.value:.2f}.")

print("\n5. Is it certain?\n")
print("A solve's status depends on a tolerance. These bounds are in exact arithmetic:")
print(f"  {scalinglp.certify(plan, method='projective')}")
