"""What format version 2 stored must load whole, and its files must read as they did."""

import pickle
import re
from dataclasses import fields, is_dataclass
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from solution_files import assert_extends, parsed

import scalinglp
from scalinglp.cli.commands import main

FOLDER = Path(__file__).parent / "version2"


@pytest.fixture
def stored():
    return pickle.loads((FOLDER / "objects.pickle").read_bytes())


def test_objects_load_whole(stored):
    objects, values, _ = stored
    assert len(values) == 15
    for name, old in values.items():
        thing = objects[name]
        assert repr(thing) and getattr(thing, "_repr_html_", thing.__str__)()
        for field, value in old.items():
            if field == "A":
                assert (value != thing.A).nnz == 0
            else:
                np.testing.assert_equal(getattr(thing, field), value, err_msg=f"{name}.{field}")
        if is_dataclass(thing):
            assert [field.name for field in fields(thing) if not hasattr(thing, field.name)] == []


@pytest.mark.parametrize("name", ["ranges", "model ranges", "conflict", "model conflict", "optimal proof"])
def test_answers_still_print_their_numbers(stored, name):
    objects, _, texts = stored
    old, new = (set(re.findall(r"-?\d[\d.]*\b|\binf\b", text)) for text in (texts[name], str(objects[name])))
    assert old and old <= new


def test_a_basis_still_gives_starts_ranges_and_proofs(stored):
    objects, _, _ = stored
    lp, vertex = objects["lp"], objects["vertex"]
    assert vertex.basis == scalinglp.solve(lp, vertex=True).basis
    assert scalinglp.solve(lp, start=vertex).objective == pytest.approx(37)
    assert scalinglp.ranges(lp, vertex).limit_upper == pytest.approx(objects["ranges"].limit_upper)
    assert scalinglp.certify(lp, vertex).x == objects["optimal proof"].x == (Fraction(2), Fraction(6))


def test_answers_keep_their_methods(stored):
    objects, _, _ = stored
    assert not objects["ranges"].one_sided.any() and not objects["ranges"].tied.any()
    assert objects["conflict"].rows == [(0, "lower"), (1, "upper")]
    assert objects["conflict"].columns == [(1, "upper")]
    assert [member.name for member in objects["conflict"].members] == ["r", "s", "y"]
    assert objects["optimal proof"].float_bounds() == (37, 37)
    assert objects["infeasible proof"].to_dict()["status"] == "infeasible"
    assert objects["unbounded proof"].status is scalinglp.Status.UNBOUNDED
    assert objects["report"].to_dict()["passed"] and "affine" in str(objects["report"])


def test_ranges_of_a_model_are_found_by_its_variables_and_constraints(stored):
    objects, _, _ = stored
    variable_id, constraint_id = objects["ids"]
    x = cp.Variable(2, var_id=variable_id)
    stock = cp.constraints.Inequality(cp.Variable(3), cp.Constant(0), constr_id=constraint_id)
    assert objects["model ranges"][x].cost_lower == pytest.approx([0, 2])
    assert objects["model ranges"][stock].limit_lower == pytest.approx([2, 6, 12])


def test_solvers_still_work(stored):
    objects, _, _ = stored
    assert objects["solvers"][0] == scalinglp.AffineScaling(vertex=True)
    assert repr(objects["solvers"][1]).startswith("ProjectiveScaling(start=")
    for solver in objects["solvers"][::2]:
        problem = objects["lp"].to_cvxpy()
        data, _, _ = problem.get_problem_data(solver)
        assert solver.solve_via_data(data, True, False, {}, objects["solver cache"]).status == "optimal"
        assert problem.solve(solver=solver) == pytest.approx(37)


@pytest.mark.parametrize("ending", ["csv", "json"])
@pytest.mark.parametrize(
    ("name", "model", "flags"),
    [
        ("vertex", "optimal.lp", ["--vertex"]),
        ("ranges", "optimal.lp", ["--ranges", "--certify"]),
        ("conflict", "infeasible.lp", ["--certify"]),
    ],
)
def test_solution_files_keep_their_fields(tmp_path, name, model, flags, ending):
    name = f"{name}.{ending}"
    main(["solve", str(FOLDER / model), *flags, "--output", str(tmp_path / name)])
    assert_extends(parsed(tmp_path / name), parsed(FOLDER / name))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", sorted(path.name for path in (FOLDER / "written").iterdir()))
def test_written_files_read_as_they_did(name):
    lp = scalinglp.read(FOLDER / "written" / name)
    for field, value in pickle.loads((FOLDER / "read_back.pickle").read_bytes())[name].items():
        np.testing.assert_equal(lp.A.toarray() if field == "A" else getattr(lp, field), value, err_msg=field)
