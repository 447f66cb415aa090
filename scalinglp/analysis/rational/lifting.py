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

_LinearMap = Callable[[list[int]], list[int]]
# Fractions are sought again once the digits have grown by this factor.
_GROWTH_BETWEEN_TRIES = 1.3


class Rationals(NamedTuple):
    """A vector of fractions with one positive denominator."""

    numerators: list[int]
    denominator: int


class RationalSystem:
    """A square integer matrix. It can be solved with if `lu` has a pivot in every column."""

    def __init__(self, columns: Sequence[Sparse], deadline: Deadline) -> None:
        self._columns = columns
        self._deadline = deadline
        self.lu = ModularLU(columns, len(columns), deadline)

    def solve(self, b: list[int]) -> Rationals:
        return self._lift(b, self.lu.solve, self._times)

    def solve_transposed(self, c: list[int]) -> Rationals:
        return self._lift(c, self.lu.solve_transposed, self._transposed_times)

    def _times(self, x: list[int]) -> list[int]:
        return combine(self._deadline.watch(self._columns), x, len(x))

    def _transposed_times(self, y: list[int]) -> list[int]:
        return products(self._deadline.watch(self._columns), y)

    def _lift(self, b: list[int], solve: _LinearMap, times: _LinearMap) -> Rationals:
        """Throughout, Ax + modulus * residual = b. `solve` inverts `times` modulo the prime."""
        watch = self._deadline.watch
        x = [0] * len(b)
        residual = b
        modulus = 1
        next_try = 0.0
        while any(residual):
            self._deadline.check()
            digits = [_centred(digit, PRIME) for digit in watch(solve(residual))]
            residual = [(r - made) // PRIME for r, made in watch(zip(residual, times(digits), strict=True))]
            x = [low + digit * modulus for low, digit in watch(zip(x, digits, strict=True))]
            modulus *= PRIME
            if modulus.bit_length() >= next_try and any(residual):
                next_try = _GROWTH_BETWEEN_TRIES * modulus.bit_length()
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
    """Fractions with these residues, whose terms are below the modulus's square root.

    Most entries share the denominator that the earlier ones have shown, and then need no search.
    """
    limit = math.isqrt(modulus // 2)
    denominator = 1
    fractions = []
    for residue in residues:
        deadline.check()
        numerator = _centred(residue * denominator % modulus, modulus)
        if abs(numerator) > limit:
            numerator, factor = _convergent(numerator % modulus, modulus, limit, deadline)
            denominator *= factor
            if denominator > limit:
                return None
        fractions.append((numerator, denominator))
    numerators = [numerator * (denominator // own) for numerator, own in deadline.watch(fractions)]
    return Rationals(numerators, denominator)


def _convergent(residue: int, modulus: int, limit: int, deadline: Deadline) -> tuple[int, int]:
    """Euclid's extended algorithm, stopped at the first remainder within the limit.

    Each remainder r has a multiplier t with r = t * residue, modulo the modulus. The fraction is r / t.
    """
    last_r = modulus
    last_t = 0
    r = residue
    t = 1
    while r > limit:
        deadline.check()
        quotient, next_r = divmod(last_r, r)
        next_t = last_t - quotient * t
        last_r = r
        last_t = t
        r = next_r
        t = next_t
    return (r, t) if t > 0 else (-r, -t)
