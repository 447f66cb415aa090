"""Forward and backward through a batch of shortest-path LPs, beside cvxpylayers' own layers.

  python -m benchmarks.layers --framework torch

Ours is `LayerSolver(mu)` on the LP. A peer gets the same model with `cp.log` barriers, so that it has the
same solution. "default" is whichever solver the installed cvxpylayers picks. A time is the least of a few
passes, by the wall clock and over all threads. A difference is from ours, and relative to the largest entry.
"""

import argparse
import math
import time
from importlib import import_module
from importlib.metadata import version

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import scalinglp

from .system import processor_time


def grid(side):
    """The node-arc matrix of a grid whose arcs lead right and down, and the supply of one unit across it."""
    nodes = np.arange(side * side).reshape(side, side)
    tails = np.append(nodes[:, :-1], nodes[:-1])
    heads = np.append(nodes[:, 1:], nodes[1:])
    identity = sp.eye_array(nodes.size, format="csc")
    supply = np.zeros(nodes.size)
    supply[[0, -1]] = 1, -1
    return identity[:, tails] - identity[:, heads], supply


def make_layer(framework, side, mu, solver):
    incidence, supply = grid(side)
    cost = cp.Parameter(incidence.shape[1])
    flow = cp.Variable(incidence.shape[1])
    balance = incidence @ flow == supply
    if solver == "scalinglp":
        problem = cp.Problem(cp.Minimize(cost @ flow), [balance, flow >= 0])
    else:
        problem = cp.Problem(cp.Minimize(cost @ flow - mu * cp.sum(cp.log(flow))), [balance])
    chosen = {"scalinglp": scalinglp.LayerSolver(mu), "default": None}.get(solver, solver)
    return import_module(f"cvxpylayers.{framework}").CvxpyLayer(problem, [cost], [flow], solver=chosen)


def torch_pass(layer, costs, weights):
    import torch

    costs = torch.tensor(costs, requires_grad=True)
    (flows,) = layer(costs)
    flows.backward(torch.tensor(weights))
    return flows.detach().numpy(), costs.grad.numpy()


def jax_pass(layer, costs, weights):
    import jax

    flows, pull_back = jax.vjp(lambda given: layer(given)[0], jax.numpy.asarray(costs))
    return np.asarray(flows), np.asarray(pull_back(jax.numpy.asarray(weights))[0])


def difference(theirs, ours):
    return abs(theirs - ours).max() / abs(ours).max()


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--framework", choices=["torch", "jax"], default="jax")
    parser.add_argument("--batch", type=int, default=64)
    parser.add_argument("--side", type=int, default=12)
    parser.add_argument("--mu", type=float, default=0.1)
    parser.add_argument("--repeats", type=int, default=4)
    parser.add_argument("--peers", nargs="*", default=["default"], help="such as DIFFCP, which is slow")
    options = parser.parse_args(arguments)
    if options.framework == "jax":
        import_module("jax").config.update("jax_enable_x64", True)
    one_pass = torch_pass if options.framework == "torch" else jax_pass
    rng = np.random.default_rng(0)
    shape = options.batch, 2 * options.side * (options.side - 1)
    costs = rng.uniform(0.5, 2.0, shape)
    weights = rng.normal(size=shape)

    print(f"cvxpylayers {version('cvxpylayers')}, {options.framework}")
    print("layer       seconds  processor  ours / it  flows differ gradients differ")
    for solver in "scalinglp", *options.peers:
        layer = make_layer(options.framework, options.side, options.mu, solver)
        wall = math.inf
        processor = math.inf
        for _ in range(options.repeats):
            wall_start = time.perf_counter()
            processor_start = processor_time()
            flows, gradients = one_pass(layer, costs, weights)
            wall = min(wall, time.perf_counter() - wall_start)
            processor = min(processor, processor_time() - processor_start)
        if solver == "scalinglp":
            our_wall = wall
            our_flows = flows
            our_gradients = gradients
        print(
            f"{solver:10} {wall:8.3f} {processor:10.3f} {our_wall / wall:10.3f} "
            f"{difference(flows, our_flows):13.1e} {difference(gradients, our_gradients):16.1e}",
            flush=True,
        )


if __name__ == "__main__":
    main()
