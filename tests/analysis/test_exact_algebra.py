import random
from fractions import Fraction

import pytest

from scalinglp.analysis.deadline import Deadline
from scalinglp.analysis.rational.lifting import RationalSystem
from scalinglp.analysis.rational.modular import PRIME, ModularLU


def columns_of(rows):
    return [[(i, value) for i, value in enumerate(column) if value] for column in zip(*rows, strict=True)]


def times(rows, vector):
    x = [Fraction(top, vector.denominator) for top in vector.numerators]
    return [sum(a * b for a, b in zip(row, x, strict=True)) for row in rows]


def test_the_modulus_passes_fermats_test():
    assert all(pow(base, PRIME - 1, PRIME) == 1 for base in (2, 3, 5, 7))


@pytest.mark.parametrize("bits", [3, 60, 700])
@pytest.mark.parametrize("density", [0.1, 1.0])
def test_solves_leave_no_residual(bits, density):
    rng, n = random.Random(bits), 12
    rows = [[rng.randint(-(2**bits), 2**bits) * (rng.random() < density) for _ in range(n)] for _ in range(n)]
    for i in range(n):
        rows[i][5 * i % n] = n * 2**bits + i
    system = RationalSystem(columns_of(rows), Deadline(None))
    for b in [rng.randint(-(2**bits), 2**bits) for _ in range(n)], [0] * n, rows[0]:
        assert times(rows, system.solve(b)) == b
        assert times(zip(*rows, strict=True), system.solve_transposed(b)) == b


def test_dependence_is_told_from_near_dependence():
    big = 10**40
    for corner, rank in (2 * big, 2), (2 * big + 1, 3):
        rows = [[big, 1, 0], [0, 1, big], [big, 3, corner]]
        assert len(ModularLU(columns_of(rows), 3, Deadline(None)).pivot_columns) == rank
