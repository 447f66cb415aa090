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
    """minimise c'x + offset,   row_lower <= Ax <= row_upper,   lower <= x <= upper"""

    A: Matrix
    c: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float

    def __init__(self, A: Matrix, offset: float) -> None:
        """With costs and limits of zero."""
        self.A = A
        self.c = self.floats(A.n)
        self.row_lower = self.floats(A.m)
        self.row_upper = self.floats(A.m)
        self.lower = self.floats(A.n)
        self.upper = self.floats(A.n)
        self.offset = offset

    def model(self) -> GeneralForm:
        """A copy in NumPy's arrays."""
        return GeneralForm(
            A=self.A.entries(),
            c=to_vector(self.c, self.A.n),
            row_lower=to_vector(self.row_lower, self.A.m),
            row_upper=to_vector(self.row_upper, self.A.m),
            lower=to_vector(self.lower, self.A.n),
            upper=to_vector(self.upper, self.A.n),
            offset=self.offset,
        )


@cython.ccall
def program_of(given: Any) -> Program:
    """A checked copy of a `GeneralForm`, or of a `LinearProgram` as a minimisation."""
    sign: float = 1.0
    if isinstance(given, GeneralForm):
        A = matrix_of(given.A)
    else:
        A = matrix_of_csc(given.A)
        sign = 1.0 if given.sense == "min" else -1.0
    lp = Program(A, sign * given.offset)
    read_floats(given.c, lp.c, A.n)
    scale(lp.c, sign, A.n)
    read_floats(given.row_lower, lp.row_lower, A.m)
    read_floats(given.row_upper, lp.row_upper, A.m)
    read_floats(given.lower, lp.lower, A.n)
    read_floats(given.upper, lp.upper, A.n)
    return lp
