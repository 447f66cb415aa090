"""Adding a weighted sum of outer products to scattered places of a matrix: a sparse factor's inner loop.

    target[places[b], places[a]] += sum_k weights[k] source[a, k] source[b, k]

for the columns a < n, and the rows top <= b < bottom. Only b >= a is needed, and entries above the diagonal
may get any value. Both matrices are stored by columns, and the places rise.

The loops follow Goto and van de Geijn (2008): both operands are packed, and a tile of the result stays in
registers. Unlike BLAS, they add each tile straight to its places.
"""

from __future__ import annotations

import cython
from numpy._core._multiarray_umath import __cpu_features__

from .atomics import address_space_is_limited
from .blas import ONE_THREAD_PRODUCT, blas_product
from .buffers import Owner
from .lanes import HAS_AVX2, add_at, broadcast, load, load_first, multiply_add, prefetch, store, times
from .native import Bool, Floats, Int, Ints, int_tail, tail

#: The most columns of the source, and of the target, in one call. Packed, they fit in a core's cache.
WIDEST = 128
#: The rows of a tile. With its four columns, it takes 12 of AVX2's 16 registers.
TILE_ROWS = 12
# With fewer columns, tiles would be mostly empty.
_LEAST_TILED_COLUMNS = 3
# With fewer columns, the rows are read too seldom to repay packing.
_LEAST_PACKED_COLUMNS = 9
# Smaller products do not repay a call of BLAS, and the pass that scatters its result.
_LEAST_BLAS_PRODUCT = 20_000
_LEAST_BLAS_DEPTH = 12
# The largest block of the result that BLAS is asked for.
_BLAS_ROWS = 240
_BLAS_COLUMNS = 64

#: With AVX2 the tiles are as fast as BLAS. Other processors have instructions that only BLAS makes use of.
prefers_blas = not HAS_AVX2 or __cpu_features__["AVX512F"]


@cython.cclass
class OuterProducts(Owner):
    """Has room to work in for each thread."""

    #: 0, 1, 2, ...: the places of a product that is not scattered.
    in_place: Ints
    _uses_blas: Bool
    _columns_size: Int
    _rows_size: Int
    _block_size: Int
    _packed_columns: Floats
    _packed_rows: Floats
    _blocks: Floats

    def __init__(self, threads: Int, most_rows: Int, most_depth: Int) -> None:
        most_columns = min(most_rows, WIDEST)
        most_depth = min(most_depth, WIDEST)
        self._uses_blas = prefers_blas and not address_space_is_limited()
        self._columns_size = (most_columns + 4) * most_depth
        self._rows_size = TILE_ROWS * most_depth
        self._block_size = min(most_rows, _BLAS_ROWS) * min(most_rows, _BLAS_COLUMNS) * self._uses_blas
        self._packed_columns = self.floats(threads * self._columns_size)
        self._packed_rows = self.floats(threads * self._rows_size)
        self._blocks = self.floats(threads * self._block_size)
        self.in_place = self.ints(most_rows)
        for k in range(most_rows):
            self.in_place[k] = k

    @cython.cfunc
    @cython.nogil
    def add(
        self,
        target: Floats,
        target_stride: Int,
        places: Ints,
        source: Floats,
        stride: Int,
        weights: Floats,
        depth: Int,
        n: Int,
        top: Int,
        bottom: Int,
        thread: Int,
    ) -> None:
        """The source has `depth` columns."""
        if n < _LEAST_TILED_COLUMNS:
            for a in range(n):
                column = tail(target, places[a] * target_stride)
                _add_column(column, places, source, stride, weights, depth, a, max(a, top), bottom)
            return

        packed_columns = tail(self._packed_columns, thread * self._columns_size)
        is_large = depth >= _LEAST_BLAS_DEPTH and depth * n * (bottom - top) >= _LEAST_BLAS_PRODUCT
        if self._uses_blas and is_large:
            for k in range(depth):
                for a in range(n):
                    packed_columns[k * n + a] = weights[k] * source[k * stride + a]
            self._add_by_blas(target, target_stride, places, source, stride, depth, n, top, bottom, thread)
            return

        _pack_columns(packed_columns, source, stride, weights, depth, n)
        packed_rows = tail(self._packed_rows, thread * self._rows_size)
        for b in range(top, bottom, TILE_ROWS):
            height = min(TILE_ROWS, bottom - b)
            width = min(n, b + height)
            row_places = int_tail(places, b)
            rows = tail(source, b)
            if height <= TILE_ROWS - 4:
                _add_strips(
                    target,
                    target_stride,
                    row_places,
                    places,
                    rows,
                    stride,
                    packed_columns,
                    depth,
                    height,
                    width,
                )
                continue
            rows_stride = stride
            if height < TILE_ROWS or width >= _LEAST_PACKED_COLUMNS:
                _pack_rows(packed_rows, rows, stride, depth, height)
                rows = packed_rows
                rows_stride = TILE_ROWS
            _add_tiles(
                target,
                target_stride,
                row_places,
                places,
                rows,
                rows_stride,
                packed_columns,
                depth,
                height,
                width,
            )

    @cython.cfunc
    @cython.nogil
    def _add_by_blas(
        self,
        target: Floats,
        target_stride: Int,
        places: Ints,
        source: Floats,
        stride: Int,
        depth: Int,
        n: Int,
        top: Int,
        bottom: Int,
        thread: Int,
    ) -> None:
        """In blocks so small that BLAS's own threads stay asleep, and do not compete with the team's."""
        weighted = tail(self._packed_columns, thread * self._columns_size)
        block = tail(self._blocks, thread * self._block_size)
        for left in range(0, n, _BLAS_COLUMNS):
            width = min(_BLAS_COLUMNS, n - left)
            most_rows = min(_BLAS_ROWS, ONE_THREAD_PRODUCT // (width * depth) // TILE_ROWS * TILE_ROWS)
            b: Int = max(top, left)
            while b < bottom:
                height = min(most_rows, bottom - b)
                rows = tail(source, b)
                blas_product(
                    height, width, depth, 1.0, rows, stride, tail(weighted, left), n, 0.0, block, height
                )
                for a in range(width):
                    column = tail(target, places[left + a] * target_stride)
                    for i in range(0, height, 4):
                        sums = load_first(block, a * height + i, height - i)
                        add_at(column, places, b + i, height - i, sums)
                b += height


@cython.cfunc
@cython.nogil
def _add_column(
    column: Floats,
    places: Ints,
    source: Floats,
    stride: Int,
    weights: Floats,
    depth: Int,
    a: Int,
    top: Int,
    bottom: Int,
) -> None:
    for b in range(top, bottom, 4):
        sums = broadcast(0.0)
        for k in range(depth):
            multiplier = broadcast(weights[k] * source[k * stride + a])
            sums = multiply_add(load_first(source, k * stride + b, bottom - b), multiplier, sums)
        add_at(column, places, b, bottom - b, sums)


@cython.cfunc
@cython.nogil
def _pack_columns(packed: Floats, source: Floats, stride: Int, weights: Floats, depth: Int, n: Int) -> None:
    """weights[k] source[a + i, k] goes to packed[a depth + 4 k + i], where a is a multiple of 4."""
    for k in range(depth):
        weight = broadcast(weights[k])
        for a in range(0, n, 4):
            store(packed, a * depth + 4 * k, times(weight, load_first(source, k * stride + a, n - a)))


@cython.cfunc
@cython.nogil
def _pack_rows(packed: Floats, rows: Floats, stride: Int, depth: Int, height: Int) -> None:
    """There are 9 to 12 of them."""
    for k in range(depth):
        store(packed, TILE_ROWS * k, load(rows, k * stride))
        store(packed, TILE_ROWS * k + 4, load(rows, k * stride + 4))
        store(packed, TILE_ROWS * k + 8, load_first(rows, k * stride + 8, height - 8))
        # The next tile's rows, which another core may have written.
        prefetch(rows, k * stride + TILE_ROWS + 4)
        prefetch(rows, k * stride + 2 * TILE_ROWS)


@cython.cfunc
@cython.nogil
def _add_tiles(
    target: Floats,
    target_stride: Int,
    row_places: Ints,
    column_places: Ints,
    rows: Floats,
    stride: Int,
    packed_columns: Floats,
    depth: Int,
    height: Int,
    width: Int,
) -> None:
    """For 9 to 12 rows, in tiles of four columns. The sums are named for their rows and their column."""
    for a in range(0, width, 4):
        multipliers = tail(packed_columns, a * depth)
        upper0 = upper1 = upper2 = upper3 = broadcast(0.0)
        middle0 = middle1 = middle2 = middle3 = broadcast(0.0)
        lower0 = lower1 = lower2 = lower3 = broadcast(0.0)
        for k in range(depth):
            upper = load(rows, k * stride)
            middle = load(rows, k * stride + 4)
            lower = load(rows, k * stride + 8)
            multiplier = broadcast(multipliers[4 * k])
            upper0 = multiply_add(upper, multiplier, upper0)
            middle0 = multiply_add(middle, multiplier, middle0)
            lower0 = multiply_add(lower, multiplier, lower0)
            multiplier = broadcast(multipliers[4 * k + 1])
            upper1 = multiply_add(upper, multiplier, upper1)
            middle1 = multiply_add(middle, multiplier, middle1)
            lower1 = multiply_add(lower, multiplier, lower1)
            multiplier = broadcast(multipliers[4 * k + 2])
            upper2 = multiply_add(upper, multiplier, upper2)
            middle2 = multiply_add(middle, multiplier, middle2)
            lower2 = multiply_add(lower, multiplier, lower2)
            multiplier = broadcast(multipliers[4 * k + 3])
            upper3 = multiply_add(upper, multiplier, upper3)
            middle3 = multiply_add(middle, multiplier, middle3)
            lower3 = multiply_add(lower, multiplier, lower3)
        column = tail(target, column_places[a] * target_stride)
        add_at(column, row_places, 0, 4, upper0)
        add_at(column, row_places, 4, 4, middle0)
        add_at(column, row_places, 8, height - 8, lower0)
        if a + 1 < width:
            column = tail(target, column_places[a + 1] * target_stride)
            add_at(column, row_places, 0, 4, upper1)
            add_at(column, row_places, 4, 4, middle1)
            add_at(column, row_places, 8, height - 8, lower1)
        if a + 2 < width:
            column = tail(target, column_places[a + 2] * target_stride)
            add_at(column, row_places, 0, 4, upper2)
            add_at(column, row_places, 4, 4, middle2)
            add_at(column, row_places, 8, height - 8, lower2)
        if a + 3 < width:
            column = tail(target, column_places[a + 3] * target_stride)
            add_at(column, row_places, 0, 4, upper3)
            add_at(column, row_places, 4, 4, middle3)
            add_at(column, row_places, 8, height - 8, lower3)


@cython.cfunc
@cython.nogil
def _add_strips(
    target: Floats,
    target_stride: Int,
    row_places: Ints,
    column_places: Ints,
    rows: Floats,
    stride: Int,
    packed_columns: Floats,
    depth: Int,
    height: Int,
    width: Int,
) -> None:
    """The same for the last few rows, four at a time."""
    for b in range(0, height, 4):
        count = height - b
        for a in range(0, width, 4):
            multipliers = tail(packed_columns, a * depth)
            sums0 = sums1 = sums2 = sums3 = broadcast(0.0)
            for k in range(depth):
                entries = load_first(rows, k * stride + b, count)
                sums0 = multiply_add(entries, broadcast(multipliers[4 * k]), sums0)
                sums1 = multiply_add(entries, broadcast(multipliers[4 * k + 1]), sums1)
                sums2 = multiply_add(entries, broadcast(multipliers[4 * k + 2]), sums2)
                sums3 = multiply_add(entries, broadcast(multipliers[4 * k + 3]), sums3)
            add_at(tail(target, column_places[a] * target_stride), row_places, b, count, sums0)
            if a + 1 < width:
                add_at(tail(target, column_places[a + 1] * target_stride), row_places, b, count, sums1)
            if a + 2 < width:
                add_at(tail(target, column_places[a + 2] * target_stride), row_places, b, count, sums2)
            if a + 3 < width:
                add_at(tail(target, column_places[a + 3] * target_stride), row_places, b, count, sums3)
