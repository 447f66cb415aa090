"""Learning costs from decisions: an LP as a layer of a network. It needs the `jax` extra.

A courier crosses a grid of streets by the quickest route. We see each day's conditions and the route taken,
but never a travel time. Can we learn to pick the routes? The days are made up.
"""

from pathlib import Path

import cvxpy as cp
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from cvxpylayers.jax import CvxpyLayer

import scalinglp

SIDE = 5
CONDITIONS = 4
DAYS = 40
STEPS = 30
LEARNING_RATE = 0.3
rng = np.random.default_rng(0)

# The LP sends one unit from the top left corner to the bottom right, along streets that lead right or down.
corners = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
starts = np.append(corners[:, :-1], corners[:-1])
ends = np.append(corners[:, 1:], corners[1:])
incidence = np.eye(corners.size)[:, starts] - np.eye(corners.size)[:, ends]
supply = np.zeros(corners.size)
supply[[0, -1]] = 1, -1
minutes = cp.Parameter(len(starts))
route = cp.Variable(len(starts), nonneg=True)
problem = cp.Problem(cp.Minimize(minutes @ route), [incidence @ route == supply])

# With mu = 0 a layer returns the optimum. With mu > 0 it returns the central point, which is near it.
plain_layer = CvxpyLayer(problem, [minutes], [route], solver=scalinglp.LayerSolver(mu=0))
central_layer = CvxpyLayer(problem, [minutes], [route], solver=scalinglp.LayerSolver(mu=0.1))


def travel_times(weights, conditions):
    """The network: one linear layer, made positive."""
    return jax.nn.softplus(conditions @ weights)


def quickest_routes(times):
    return plain_layer(times)[0]


true_weights = rng.normal(size=(CONDITIONS, len(starts)))
past_days = rng.normal(size=(DAYS, CONDITIONS))
routes_taken = quickest_routes(travel_times(true_weights, past_days))

new_days = rng.normal(size=(DAYS, CONDITIONS))
true_times = travel_times(true_weights, new_days)
least_time = jnp.sum(true_times * quickest_routes(true_times))


def regret(weights):
    """On days not seen in training, how much longer our routes take than the quickest ones, as a share."""
    our_routes = quickest_routes(travel_times(weights, new_days))
    return float(jnp.sum(true_times * our_routes) / least_time - 1)


def train(layer, weights):
    """Gradient descent on the distance from the routes that were taken. Returns the regret by step."""

    def loss(weights):
        (routes,) = layer(travel_times(weights, past_days))
        return jnp.sum((routes - routes_taken) ** 2) / DAYS

    regrets = {0: regret(weights)}
    for step in range(1, STEPS + 1):
        weights = weights - LEARNING_RATE * jax.grad(loss)(weights)
        if step % 5 == 0:
            regrets[step] = regret(weights)
    return regrets


first_guess = 0.1 * rng.normal(size=true_weights.shape)
figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
for name, layer in ("plain LP layer, mu = 0", plain_layer), ("central point, mu = 0.1", central_layer):
    regrets = train(layer, first_guess)
    print(f"{name:24} regret {regrets[0]:.2f} at first, and {regrets[STEPS]:.2f} after {STEPS} steps")
    axes.plot(regrets.keys(), regrets.values(), "o-", label=name)

print("\nNotice: a small change in the travel times leaves the quickest route as it is. So the plain layer's")
print("gradient is zero, and it learns nothing. The central point sends a little along every street, and")
print("moves with every travel time.")

axes.set(xlabel="step of gradient descent", ylabel="regret on new days", ylim=(0, None))
axes.legend()
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/12_learn_costs.png", dpi=120)
print("\nSaved figures/12_learn_costs.png")
