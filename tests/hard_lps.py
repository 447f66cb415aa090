"""Small LPs whose proofs are at the edge of double precision."""

import numpy as np
import scipy.sparse as sp

from scalinglp import LinearProgram, StandardForm


def efficient_firm(seed, firms=30):
    """The firm with the most revenue, against mixtures of all firms. Its slacks sum to 0 at most."""
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(0, 2, firms)
    data = np.array([[3e10], [500], [8e10], [40]]) * sizes * rng.uniform(0.5, 2, (4, firms))
    own = np.append(data[:, data[2].argmax()], 1)
    slacks = np.vstack([np.diag([1, 1, -1, -1]), np.zeros(4)])
    A = np.hstack([np.vstack([data, np.ones(firms)]), slacks])
    return StandardForm(A, own, np.append(np.zeros(firms), -np.ones(4)))


def pointed_cone(seed, rows=80):
    """Only x = 0 is feasible. It is the middle of the bounds, and the columns span nine decades."""
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(rows, 10)) * np.logspace(0, 9, 10)
    return LinearProgram(-A.sum(axis=0), A, row_lower=0, lower=-1, upper=1)


def doubling_chain(length, factor=2.0):
    """x_0 = 1 and x_(k+1) >= 1 - factor (1 - x_k), so all are 1. The first row's price is factor^length."""
    steps = sp.eye_array(length, length + 1, k=1) - factor * sp.eye_array(length, length + 1)
    A = sp.vstack([sp.eye_array(1, length + 1), steps])
    last = np.eye(1, length + 1, length)[0]
    return LinearProgram(last, A, row_lower=np.append(1, np.full(length, 1 - factor)), upper=1)


def straight_trend(seed, points, weight):
    """Least |x - data| + weight |second differences of x|. The best x is a line, which rounding kinks."""
    data = np.random.default_rng(seed).normal(size=points).cumsum()
    same = np.eye(points)
    terms = np.vstack([same, np.diff(same, 2, axis=0)])
    targets = np.append(data, np.zeros(points - 2))
    sizes = np.eye(len(terms))
    costs = np.concatenate([np.zeros(points), np.ones(points), np.full(points - 2, weight)])
    A = np.block([[terms, -sizes], [-terms, -sizes]])
    return LinearProgram(costs, A, row_upper=np.append(targets, -targets), lower=-np.inf)


def transport_matrix(sources, sinks):
    return np.vstack([np.kron(np.eye(sources), np.ones(sinks)), np.kron(np.ones(sources), np.eye(sinks))])


def single_precision_transport(seed, size=15):
    """Supply and demand each sum to 1 in single precision, and so not quite to the same."""
    rng = np.random.default_rng(seed)
    shares = rng.random((2, size), dtype=np.float32)
    shares /= shares.sum(axis=1, keepdims=True)
    return StandardForm(transport_matrix(size, size), shares.ravel(), rng.random(size * size))
