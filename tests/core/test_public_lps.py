"""The smaller LPs of the public collections. The benchmark runs them all."""

import csv

import pytest
from optimality import assert_answer
from planted import dual_of, shuffled_and_rescaled

import scalinglp


def smaller_lps(folder, nonzeros):
    with open(folder / "reference.csv") as table:
        rows = [row for row in csv.DictReader(table) if int(row["nonzeros"]) <= nonzeros]
    assert len(rows) >= 10
    for row in rows:
        yield scalinglp.read(folder / f"{row['name']}.mps.gz"), row["status"], float(row["value"] or "nan")


@pytest.mark.parametrize(
    "change",
    [lambda lp: lp, lambda lp: shuffled_and_rescaled(lp, 0), dual_of],
    ids=["as is", "rescaled", "dual"],
)
def test_netlib(lp_folder, method, change):
    for lp, status, value in smaller_lps(lp_folder / "netlib", 6000):
        lp = change(lp)
        assert_answer(lp, scalinglp.solve(lp, method), status, value)


def test_infeasible_netlib(lp_folder, method):
    for lp, status, _ in smaller_lps(lp_folder / "infeasible", 6000):
        assert_answer(lp, scalinglp.solve(lp, method), status)
