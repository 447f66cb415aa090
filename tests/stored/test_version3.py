"""What format version 3 stored must load whole."""

import pickle
import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest

import scalinglp
from scalinglp import theory

FOLDER = Path(__file__).parent / "version3"
PRINTED = {
    "arrays": ["ranges", "marginals", "conflict", "repair", "proof"],
    "models": ["model ranges", "model marginals", "model conflict", "model repair", "model proof"],
}
# Added since, so no release has stored one.
LATER_CLASSES = {
    "Alternatives",
    "DikinRule",
    "KarmarkarForm",
    "KarmarkarRule",
    "LayerSolver",
    "Sweep",
    "Working",
}


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def forget_memos(node):
    """cvxpy pickles what it has worked out about each expression, and its later versions cannot read that."""
    if not isinstance(node, list):
        for name in [name for name in vars(node) if name.endswith("__cache__")]:
            delattr(node, name)
    for child in node if isinstance(node, list) else node.args:
        forget_memos(child)


def numbers_in(text):
    return set(re.findall(r"-?\d[\d.]*\b|\binf\b", text))


def test_there_is_one_of_every_public_class():
    stored = {type(thing).__name__ for name in PRINTED for thing in load(name)[0].values()}
    public = {
        name
        for module in (scalinglp, theory)
        for name in module.__all__
        if isinstance(getattr(module, name), type)
    }
    assert public - stored == LATER_CLASSES


@pytest.mark.parametrize("name", PRINTED)
def test_objects_load_whole(name):
    objects, values, texts = load(name)
    for key, thing in objects.items():
        assert repr(thing) and getattr(thing, "_repr_html_", thing.__str__)()
        for field, value in values[key].items():
            np.testing.assert_equal(getattr(thing, field), value, err_msg=f"{key}.{field}")
        if is_dataclass(thing):
            assert [field.name for field in fields(thing) if not hasattr(thing, field.name)] == []
    for key in PRINTED[name]:
        assert numbers_in(texts[key]) <= numbers_in(str(objects[key])), key


def test_answers_about_arrays_keep_their_methods():
    objects, _, _ = load("arrays")
    prepared = objects["prepared"]
    assert objects["marginals"].right == pytest.approx([0, 1.5, 1])
    assert objects["repair"].total == 1
    assert prepared.objective(scalinglp.solve(prepared.lp).x) == pytest.approx(37)
    assert objects["textbook"].to_frame()["objective"].iloc[-1] == pytest.approx(37)
    assert objects["projective run"].x == pytest.approx([0, 2], abs=1e-6)


def test_answers_about_a_model_are_found_by_its_variables_and_constraints():
    objects, _, _ = load("models")
    problem, prepared = objects["problem"], objects["prepared model"]
    [make], [stock] = problem.variables(), problem.constraints
    assert objects["model ranges"][stock].limit_lower == pytest.approx([2, 6, 12])
    assert objects["model repair"][stock].sum() <= objects["model repair"].total == 1
    assert objects["model conflict"].to_lp().row_names[0] == "stock[0]"
    assert objects["model result"].history[0].values[make] == pytest.approx([1, 1])
    assert prepared.values(scalinglp.solve(prepared.lp).x)[make] == pytest.approx([2, 6])


@pytest.mark.parametrize("name", ["affine", "projective", "primal-dual"])
def test_solvers_still_solve_the_stored_problem(name):
    objects, _, _ = load("models")
    forget_memos(objects["problem"])
    assert objects["problem"].solve(solver=objects[name]) == pytest.approx(36)
