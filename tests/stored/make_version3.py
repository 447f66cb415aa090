"""Made the folder version3, under commit c4e7149. Never run it on that folder again."""

import operator
import pickle
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np

import scalinglp
from scalinglp import theory


def array_objects():
    names = {"row_names": ["a", "b", "c"], "column_names": ["x", "y"]}
    A = [[1, 0], [0, 2], [3, 2]]
    lp = scalinglp.LinearProgram([3, 5], A, row_upper=[4, 12, 18], sense="max", offset=1, **names)
    clash = scalinglp.LinearProgram([1, 1], [[1, 1]], row_lower=5, upper=2)
    form = scalinglp.StandardForm([[1, 1]], [2], [1, 0])
    vertex = scalinglp.solve(lp, vertex=True)
    textbook = scalinglp.solve(lp, "projective", textbook=True, history=True)
    conical = theory.ConicalForm([[1, -1, 0]], g=[1, 1, 1], c=[1, 1, 0])
    return {
        "lp": lp,
        "form": form,
        "vertex": vertex,
        "status": vertex.status,
        "basis": vertex.basis,
        "textbook": textbook,
        "record": textbook.history[1],
        "ranges": scalinglp.ranges(lp),
        "marginals": scalinglp.marginals(lp),
        "conflict": scalinglp.conflict(clash),
        "repair": scalinglp.relax(clash),
        "proof": scalinglp.certify(lp),
        "report": scalinglp.validate(lp, references=[cp.CLARABEL], certify=True),
        "linprog": scalinglp.linprog([-1, -1], [[1, 2], [3, 1]], [4, 6]),
        "prepared": theory.prepare(lp),
        "conical form": conical,
        "projective step": conical.projective_step([0.25, 0.25, 0.5], -1),
        "projective run": theory.de_ghellinck_vial(form, [5, 5], -1),
    }


def model_objects():
    x = cp.Variable(2, nonneg=True, name="make")
    rate = cp.Parameter(value=3.0, name="rate")
    stock = (np.array([[1, 0], [0, 2], [3, 2]]) @ x <= [4, 12, 18]).set_label("stock")
    problem = cp.Problem(cp.Maximize(rate * x[0] + 5 * x[1]), [stock])
    short = cp.Problem(cp.Minimize(0), [stock, x[0] >= 5])
    problem.solve(solver=scalinglp.AffineScaling(textbook=True, history=True, x0={x: [1, 1]}))
    return {
        "problem": problem,
        "model result": problem.solver_stats.extra_stats,
        "model history": scalinglp.solve(problem, "affine", history=True),
        "exported": scalinglp.from_cvxpy(problem),
        "model ranges": scalinglp.ranges(problem),
        "model marginals": scalinglp.marginals(problem, stock),
        "parameter marginals": scalinglp.marginals(problem, of=rate),
        "model conflict": scalinglp.conflict(short),
        "model repair": scalinglp.relax(short),
        "model proof": scalinglp.certify(problem),
        "model report": scalinglp.validate(problem, references=[cp.CLARABEL]),
        "prepared model": theory.prepare(problem),
        "affine": scalinglp.AffineScaling(textbook=True, x0={x: [1, 1]}),
        "projective": scalinglp.ProjectiveScaling(upper_bound=50),
        "primal-dual": scalinglp.PrimalDualScaling(vertex=True),
        "custom": scalinglp.CustomScaling(operator.attrgetter("affine", "gap")),
    }


def plain_fields(thing):
    """The public attributes that are numbers, text or arrays."""
    kinds = int, float, str, np.ndarray
    fields = getattr(thing, "__dict__", {})
    return {name: value for name, value in fields.items() if name[0] != "_" and isinstance(value, kinds)}


def store(objects, path):
    fields = {name: plain_fields(thing) for name, thing in objects.items()}
    texts = {name: str(thing) for name, thing in objects.items()}
    path.write_bytes(pickle.dumps((objects, fields, texts)))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    store(array_objects(), folder / "arrays.pickle")
    # Apart, since these hold cvxpy's own objects, whose pickles may change with its version.
    store(model_objects(), folder / "models.pickle")
