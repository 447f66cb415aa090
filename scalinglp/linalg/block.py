"""Multiplying out the long columns that share most of their rows, as one dense matrix."""

from __future__ import annotations

import cython

from ..kernels.atomics import address, atomic_exchange, atomic_load
from ..kernels.buffers import Owner
from ..kernels.clock import Clock
from ..kernels.native import Floats, Int, Ints, Longs, tail
from ..kernels.outer import WIDEST, OuterProducts
from ..kernels.team import CALLER, Team
from ..kernels.vectors import fill, fill_ints
from .pattern import BLOCK, Pattern
from .symbolic import Structure

# The columns are cut into at most this many slices, each with a product of its own.
_MOST_SLICES = 32
# A slice has at least this many multiplications, and this many times the cells of its product.
_LEAST_SLICE_WORK = 1e6
_LEAST_SLICE_SIZE = 8


@cython.cclass
class Block(Owner):
    """C W C', where C has the pattern's BLOCK columns, and their rows in the factor's order."""

    _team: Team
    _clock: Clock
    _products: OuterProducts
    _height: Int
    _width: Int
    #: The position of each of its rows, and the reverse, which is -1 for any other position.
    _positions: Ints
    _row_at: Ints
    _columns: Ints
    _values: Floats
    _weights: Floats
    _slices: Int
    #: For each slice, the lower triangle of its product.
    _sums: Floats
    #: One word, which is set once time is up.
    _is_abandoned: Longs

    def __init__(self, pattern: Pattern, structure: Structure, team: Team, clock: Clock) -> None:
        height = pattern.block_height
        width = pattern.block_width
        self._team = team
        self._clock = clock
        self._height = height
        self._width = width
        slices = min(
            0.5 * height * height * width / _LEAST_SLICE_WORK, width / (1.0 * _LEAST_SLICE_SIZE * height)
        )
        self._slices = cython.cast(Int, min(max(slices, 1.0), _MOST_SLICES))
        self._sums = self.floats(self._slices * height * height)
        self._weights = self.floats(width)
        self._is_abandoned = self.longs(1)
        self._products = OuterProducts(team.size if self._tasks() > 1 else 1, height, width)
        self._order_rows(pattern, structure)

        A = pattern.A
        self._columns = self.ints(width)
        self._values = self.floats(height * width)
        column: Int = 0
        for j in range(A.n):
            if pattern.kind[j] == BLOCK:
                for k in range(A.start[j], A.start[j + 1]):
                    self._values[column * height + self._row_at[structure.position[A.row[k]]]] = A.value[k]
                self._columns[column] = j
                column += 1

    @cython.cfunc
    def _order_rows(self, pattern: Pattern, structure: Structure) -> None:
        self._positions = self.ints(self._height)
        self._row_at = self.ints(structure.n)
        fill_ints(self._row_at, -1, structure.n)
        for k in range(self._height):
            self._row_at[structure.position[pattern.block_rows[k]]] = 0
        row = 0
        for position in range(structure.n):
            if self._row_at[position] == 0:
                self._row_at[position] = row
                self._positions[row] = position
                row += 1

    @cython.cfunc
    @cython.nogil
    def multiply(self, weights: Floats) -> None:
        """It is left unfinished if the clock expires."""
        for column in range(self._width):
            self._weights[column] = weights[self._columns[column]]
        self._is_abandoned[0] = 0
        self._team.run_independent(self, address(Block._multiply_part), self._tasks())

    @cython.cfunc
    @cython.nogil
    def add_to(self, column: Floats, position: Int, place: Ints) -> None:
        """Add the product's entries below the diagonal to the column of K at that position."""
        a = self._row_at[position]
        if a < 0:
            return
        for part in range(self._slices):
            sums = tail(self._sums, (part * self._height + a) * self._height)
            for b in range(a + 1, self._height):
                column[place[self._positions[b]]] += sums[b]

    @cython.cfunc
    @cython.nogil
    def _tasks(self) -> Int:
        """One for each slice and each panel of the product's columns."""
        return self._slices * ((self._height + WIDEST - 1) // WIDEST)

    @cython.cfunc
    @cython.nogil
    def _multiply_part(self, task: Int, thread: Int) -> None:
        height = self._height
        part = task % self._slices
        left = task // self._slices * WIDEST
        columns = min(WIDEST, height - left)
        panel = tail(self._sums, (part * height + left) * height)
        fill(panel, 0.0, columns * height)
        end = self._width * (part + 1) // self._slices
        for first in range(self._width * part // self._slices, end, WIDEST):
            if thread == CALLER and height > WIDEST and self._clock.is_up():
                atomic_exchange(self._is_abandoned, 0, 1)
            if atomic_load(self._is_abandoned, 0):
                return
            self._products.add(
                target=tail(panel, left),
                target_stride=height,
                places=self._products.in_place,
                source=tail(self._values, first * height + left),
                stride=height,
                weights=tail(self._weights, first),
                depth=min(WIDEST, end - first),
                n=columns,
                top=0,
                bottom=height - left,
                thread=thread,
            )
