"""Count each method's iterations on LPs where primal methods are known to creep, as the LPs grow.

  python -m benchmarks.iterations
  python -m benchmarks.iterations --sizes 1 10 30

Each line ends with affine and projective scaling's iterations and processor time, over primal-dual's.
"""

import argparse
import time

import numpy as np
import scipy.sparse as sp

from scalinglp import LinearProgram, solve

METHODS = "primal-dual", "affine", "projective"


def storage_plan(size, rng):
    """Buy turbines, a store and a backup plant once, and run them hour by hour.

    The three capacities each limit every hour, and the store ties each hour to the next.
    """
    hours = int(500 * size)
    weather = np.convolve(rng.normal(size=hours + 23), np.ones(24) / 4, "valid")
    wind = sp.csr_array(1 / (1 + np.exp(-weather[:, None])))
    load = 1 + 0.3 * np.sin(np.arange(hours) * np.pi / 12) + rng.uniform(0, 0.2, hours)
    each = sp.eye_array(hours)
    always = sp.csr_array(np.ones((hours, 1)))
    change = each - sp.eye_array(hours, k=-1) - sp.eye_array(hours, k=hours - 1)
    # Columns: turbines, store, plant; and for each hour, backup, charge, discharge and level.
    A = sp.block_array(
        [
            [wind, None, None, each, -each, each, None],
            [None, None, None, None, 0.9 * each, -each, -change],
            [None, always, None, None, None, None, -each],
            [None, None, always, -each, None, None, None],
        ]
    )
    costs = np.r_[hours * np.array([1.0, 0.03, 0.4]), np.full(hours, 6.0), np.zeros(3 * hours)]
    row_upper = np.full(4 * hours, np.inf)
    row_upper[hours : 2 * hours] = 0
    return LinearProgram(costs, A, row_lower=np.r_[load, np.zeros(3 * hours)], row_upper=row_upper)


def quantile_fit(size, rng):
    """A few coefficients, and a kink in the objective for each observation."""
    count = int(2000 * size)
    features = np.c_[np.ones(count), rng.normal(size=(count, 19))]
    observed = features @ rng.normal(size=20) + rng.laplace(size=count)
    each = sp.eye_array(count)
    costs = np.r_[np.zeros(20), np.full(count, 0.85), np.full(count, 0.15)]
    lower = np.r_[np.full(20, -np.inf), np.zeros(2 * count)]
    A = sp.hstack([sp.csr_array(features), each, -each])
    return LinearProgram(costs, A, row_lower=observed, row_upper=observed, lower=lower)


def minimax_fit(size, rng):
    """A region with many facets for each dimension, which is nearly round."""
    count = int(2000 * size)
    features = rng.normal(size=(count, 20))
    observed = features @ rng.normal(size=20) + rng.uniform(-1, 1, count)
    A = np.c_[np.r_[features, -features], np.ones(2 * count)]
    return LinearProgram(np.r_[np.zeros(20), 1], A, row_lower=np.r_[observed, -observed], lower=-np.inf)


def transport_plan(size, rng):
    """Almost all variables vanish, and the few others must grow many times."""
    places = int(80 * size**0.5)
    sources, sinks = rng.random((2, places, 2))
    distances = np.linalg.norm(sources[:, None] - sinks, axis=2)
    amounts = rng.dirichlet(np.full(places, 3), 2).ravel()
    each = sp.eye_array(places)
    ones = np.ones((1, places))
    A = sp.vstack([sp.kron(each, ones), sp.kron(ones, each)])
    return LinearProgram(distances.ravel(), A, row_lower=amounts, row_upper=amounts)


MODELS = storage_plan, quantile_fit, minimax_fit, transport_plan


def iterations_and_seconds(lp, method):
    started = time.process_time()
    result = solve(lp, method, threads=1)
    seconds = time.process_time() - started
    if result.status != "optimal":
        raise RuntimeError(f"{method} scaling ended with the status {result.status}")
    return result.iterations, seconds


def main(arguments=None):
    parser = argparse.ArgumentParser(
        "python -m benchmarks.iterations", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--sizes", nargs="+", type=float, default=[1, 10], help="factors of size (1 10)")
    args = parser.parse_args(arguments)
    print(f"{'model':16}{'columns':>9}", *(f"{method:>12}" for method in METHODS), "  iterations      time")
    for model in MODELS:
        for size in args.sizes:
            lp = model(size, np.random.default_rng(0))
            counts, seconds = np.transpose([iterations_and_seconds(lp, method) for method in METHODS])
            with np.errstate(divide="ignore", invalid="ignore"):  # a coarse clock can read zero
                ratios = [*(counts[1:] / counts[0]), *(seconds[1:] / seconds[0])]
            cells = [f"{count:12.0f}" for count in counts] + [f"{ratio:5.1f}" for ratio in ratios]
            print(f"{model.__name__:16}{lp.shape[1]:9,}", *cells, flush=True)


if __name__ == "__main__":
    main()
