"""A `Model`, as compiled code holds it."""

from __future__ import annotations

import cython

from .kernels.buffers import Owner, read_floats, to_vector
from .kernels.native import Floats
from .kernels.sparse import Matrix, matrix_of
from .model import Model


@cython.cclass
class Program(Owner):
    A: Matrix
    c: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float

    def __init__(self, A: Matrix, offset: float) -> None:
        """With costs and limits of zero."""
        self.A, self.offset, self.c = A, offset, self.floats(A.n)
        self.row_lower, self.row_upper = self.floats(A.m), self.floats(A.m)
        self.lower, self.upper = self.floats(A.n), self.floats(A.n)

    def model(self) -> Model:
        m, n = self.A.m, self.A.n
        rows = to_vector(self.row_lower, m), to_vector(self.row_upper, m)
        bounds = to_vector(self.lower, n), to_vector(self.upper, n)
        return Model(self.A.entries(), to_vector(self.c, n), *rows, *bounds, self.offset)


@cython.ccall
def program_of(model: Model) -> Program:
    """A checked copy."""
    lp = Program(matrix_of(model.A), model.offset)
    read_floats(model.c, lp.c, lp.A.n)
    read_floats(model.row_lower, lp.row_lower, lp.A.m)
    read_floats(model.row_upper, lp.row_upper, lp.A.m)
    read_floats(model.lower, lp.lower, lp.A.n)
    read_floats(model.upper, lp.upper, lp.A.n)
    return lp
