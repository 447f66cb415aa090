"""`from_cvxpy` and `write`: a model as arrays, and as a file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from ..formats import format_of, write_stream
from ..formats.destination import writing
from ..problem import ARGUMENTS, LinearProgram, assembled
from .inputs import checked_lp, require_cvxpy_problem

if TYPE_CHECKING:
    import cvxpy


def from_cvxpy(problem: cvxpy.Problem) -> LinearProgram:
    """The LP of a cvxpy problem, at its parameters' present values.

    Parameters
    ----------
    problem : cvxpy.Problem
        A continuous linear program, which may use atoms such as `abs` and `max`. It is left as it was.

    Returns
    -------
    LinearProgram
        It has the problem's sense and constant. Attributes such as `nonneg` are bounds. Columns are named
        for their variables, as ``make[2,0]``, and come in cvxpy's order. Rows are named for their
        constraints' labels, or else as ``constraint3[1]``, and come in the constraints' order. What cvxpy
        adds for atoms is named ``aux[k]`` and ``aux_row[k]``. A name that comes again gets ``_2``.

    Examples
    --------
    >>> import cvxpy as cp
    >>> import scalinglp
    >>> x = cp.Variable(2, nonneg=True, name="x")
    >>> wood = (x[0] + 2 * x[1] <= 14).set_label("wood")
    >>> lp = scalinglp.from_cvxpy(cp.Problem(cp.Maximize(x[0] + 1), [wood]))
    >>> lp.sense, lp.offset, lp.column_names, lp.row_names
    ('max', 1.0, ('x[0]', 'x[1]'), ('wood',))
    """
    require_cvxpy_problem(problem, "from_cvxpy")
    lp = checked_lp(problem, "from_cvxpy")
    return assembled(LinearProgram, **{name: getattr(lp, name) for name in ARGUMENTS})


def write(lp: LinearProgram | cvxpy.Problem, path: str | os.PathLike[str]) -> None:
    """Save an LP in MPS or LP format.

    A row's or column's name that other programs would misread is changed, with a warning.

    Parameters
    ----------
    lp : LinearProgram or cvxpy.Problem
        It is left as it was.
    path : str or path
        It ends in .mps or .lp, and then in .gz, .bz2 or .xz for compression. If writing fails, a file that
        was there stays as it was.

    Examples
    --------
    >>> import tempfile, scalinglp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     scalinglp.write(scalinglp.LinearProgram([3, 5], [[1, 2]], row_upper=12), f"{folder}/plan.mps.gz")
    ...     scalinglp.read(f"{folder}/plan.mps.gz").c.tolist()
    [3.0, 5.0]
    """
    if isinstance(lp, str | os.PathLike):
        raise TypeError(f"write takes a LinearProgram and then a path, but got {type(lp).__name__} first")
    lp = checked_lp(lp, "write")
    file_format, compression = format_of(path)
    with writing(Path(path)) as stream:
        write_stream(lp, stream, file_format, compression)
