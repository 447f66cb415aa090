"""What format version 1 stored must load whole, and its solution files must keep their fields."""

import pickle
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest
from solution_files import assert_extends, parsed

import scalinglp
from scalinglp.interfaces.cli.commands import main  # as a command that is already installed imports it

FOLDER = Path(__file__).parent / "version1"


@pytest.fixture
def stored():
    return pickle.loads((FOLDER / "objects.pickle").read_bytes())


def test_objects_load_whole(stored):
    objects, values = stored
    assert len(values) == 10
    for name, old in values.items():
        thing = objects[name]
        assert type(thing).__name__ in repr(thing) or name == "report"
        for field, value in old.items():
            if field == "A":
                assert (value != thing.A).nnz == 0
            else:
                np.testing.assert_equal(getattr(thing, field), value, err_msg=f"{name}.{field}")
        if is_dataclass(thing):
            assert [field.name for field in fields(thing) if not hasattr(thing, field.name)] == []


def test_objects_still_work(stored):
    objects, _ = stored
    assert objects["optimal"].status is scalinglp.Status.OPTIMAL
    assert scalinglp.solve(objects["lp"]).objective == pytest.approx(37)
    assert scalinglp.solve(objects["standard form"]).objective == pytest.approx(3)
    assert objects["report"].to_dict()["passed"] and "affine" in str(objects["report"])
    assert objects["solvers"][1] == scalinglp.ProjectiveScaling(dummy_variables=3)
    for solver in objects["solvers"]:
        problem = objects["lp"].to_cvxpy()
        data, _, _ = problem.get_problem_data(solver)
        assert solver.solve_via_data(data, True, False, {}, objects["solver cache"]).status == "optimal"
        assert problem.solve(solver=solver) == pytest.approx(37)


@pytest.mark.parametrize("ending", ["csv", "json"])
@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_solution_files_keep_their_fields(tmp_path, status, ending):
    name = f"{status}.{ending}"
    main(["solve", str(FOLDER / f"{status}.lp"), "--output", str(tmp_path / name)])
    new, old = parsed(tmp_path / name), parsed(FOLDER / name)
    if status == "unbounded":  # any feasible point will do
        for solution in new, old:
            for entry in solution if ending == "csv" else solution["columns"]:
                entry["value"] = type(entry["value"]).__name__
    assert_extends(new, old)
