"""A `GeneralForm`, as compiled code holds it."""

from __future__ import annotations

from typing import Any

import cython

from ..kernels.buffers import Owner, read_floats, to_vector
from ..kernels.native import Floats
from ..kernels.sparse import Matrix, matrix_of, matrix_of_csc
from ..kernels.vectors import scale
from .general import GeneralForm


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

    def model(self) -> GeneralForm:
        m, n = self.A.m, self.A.n
        rows = to_vector(self.row_lower, m), to_vector(self.row_upper, m)
        bounds = to_vector(self.lower, n), to_vector(self.upper, n)
        return GeneralForm(self.A.entries(), to_vector(self.c, n), *rows, *bounds, self.offset)


@cython.ccall
def program_of(given: Any) -> Program:
    """A checked copy of a `GeneralForm`, or of a `LinearProgram` as a minimisation."""
    is_model = isinstance(given, GeneralForm)
    sign: float = 1.0 if is_model or given.sense == "min" else -1.0
    lp = Program(matrix_of(given.A) if is_model else matrix_of_csc(given.A), sign * given.offset)
    read_floats(given.c, lp.c, lp.A.n)
    scale(lp.c, sign, lp.A.n)
    read_floats(given.row_lower, lp.row_lower, lp.A.m)
    read_floats(given.row_upper, lp.row_upper, lp.A.m)
    read_floats(given.lower, lp.lower, lp.A.n)
    read_floats(given.upper, lp.upper, lp.A.n)
    return lp
