"""Exact solutions of integer equations, by Dixon's p-adic lifting.

One factorisation modulo a prime gives the solution's digits in that base, one solve for each. Once there are
enough, continued fractions recover it. Elimination in fractions would pay for a gcd at every operation.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..deadline import Deadline
from .modular import PRIME, ModularLU, Sparse


class Rationals(NamedTuple):
    """A vector of fractions with one positive denominator."""

    numerators: list[int]
    denominator: int


class RationalSystem:
    """A square integer matrix. It can be solved with if `lu` has a pivot in every column."""

    def __init__(self, columns: Sequence[Sparse], deadline: Deadline) -> None:
        self._columns, self._deadline = columns, deadline
        self.lu = ModularLU(columns, len(columns), deadline)

    def solve(self, b: list[int]) -> Rationals:
        return self._lift(b, self.lu.solve, lambda x: combine(self._deadline.watch(self._columns), x, len(x)))

    def solve_transposed(self, c: list[int]) -> Rationals:
        return self._lift(
            c, self.lu.solve_transposed, lambda y: products(self._deadline.watch(self._columns), y)
        )

    def _lift(
        self, b: list[int], solve: Callable[[list[int]], list[int]], times: Callable[[list[int]], list[int]]
    ) -> Rationals:
        x, residual, modulus, next_try = [0] * len(b), b, 1, 0.0
        watch = self._deadline.watch
        while any(residual):
            self._deadline.check()
            digits = [_centred(digit, PRIME) for digit in watch(solve(residual))]
            residual = [(r - made) // PRIME for r, made in watch(zip(residual, times(digits), strict=True))]
            x = [low + digit * modulus for low, digit in watch(zip(x, digits, strict=True))]
            modulus *= PRIME
            if modulus.bit_length() >= next_try and any(residual):
                next_try = 1.3 * modulus.bit_length()
                guess = _reconstruct(x, modulus, self._deadline)
                if guess and times(guess.numerators) == [entry * guess.denominator for entry in watch(b)]:
                    return guess
        return Rationals(x, 1)


def combine(columns: Iterable[Sparse], weights: Sequence[int], height: int) -> list[int]:
    """Ax"""
    total = [0] * height
    for column, weight in zip(columns, weights, strict=True):
        if weight:
            for i, value in column:
                total[i] += value * weight
    return total


def products(columns: Iterable[Sparse], y: Sequence[int]) -> list[int]:
    """A'y"""
    sums = []
    for column in columns:
        total = 0
        for i, value in column:
            total += value * y[i]
        sums.append(total)
    return sums


def _centred(residue: int, modulus: int) -> int:
    return residue - modulus if 2 * residue > modulus else residue


def _reconstruct(residues: list[int], modulus: int, deadline: Deadline) -> Rationals | None:
    """Fractions with these residues, whose terms are below the modulus's square root."""
    limit, denominator, found = math.isqrt(modulus // 2), 1, []
    for residue in residues:
        deadline.check()
        numerator = _centred(residue * denominator % modulus, modulus)
        if abs(numerator) > limit:
            numerator, factor = _convergent(numerator % modulus, modulus, limit, deadline)
            denominator *= factor
            if denominator > limit:
                return None
        found.append((numerator, denominator))
    return Rationals([top * (denominator // bottom) for top, bottom in deadline.watch(found)], denominator)


def _convergent(residue: int, modulus: int, limit: int, deadline: Deadline) -> tuple[int, int]:
    """Euclid's algorithm, stopped at the first numerator within the limit."""
    previous, top, previous_bottom, bottom = modulus, residue, 0, 1
    while top > limit:
        deadline.check()
        quotient, remainder = divmod(previous, top)
        previous, top = top, remainder
        previous_bottom, bottom = bottom, previous_bottom - quotient * bottom
    return (top, bottom) if bottom > 0 else (-top, -bottom)
