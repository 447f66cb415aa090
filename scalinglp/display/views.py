"""The tables of an LP and of a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..kernels.arrays import Vector
from ..names.blocks import Blocks
from .tables import MOST_ROWS, html_table, shortened

if TYPE_CHECKING:
    from ..problem import LinearProgram, Names
    from ..result import Result

_MOST_TERMS = 4
_LONGEST_NAME = 16
_Vectors = dict[str, Vector | Sequence[str] | None]


def problem_html(lp: LinearProgram) -> str:
    m, n = lp.shape
    title = f"{type(lp).__name__} {shortened(str(lp.name), 60)}".strip()
    goal = "minimise" if lp.sense == "min" else "maximise"
    offset = f", offset {lp.offset:.10g}" if lp.offset else ""
    columns = ((_column_name(lp, j), lp.c[j], lp.lower[j], lp.upper[j]) for j in range(n))
    top = lp.A[:MOST_ROWS].tocsr()
    spans = (slice(top.indptr[i], top.indptr[i + 1]) for i in range(top.shape[0]))
    rows = (
        (
            i if lp.row_names is None else lp.row_names[i],
            lp.row_lower[i],
            _sum_of_terms(lp, top.indices[span], top.data[span]),
            lp.row_upper[i],
        )
        for i, span in enumerate(spans)
    )
    caption = f"{title}: {goal}, {m:,} rows, {n:,} columns, {lp.A.nnz:,} nonzeros{offset}"
    return html_table(caption, ("column", "cost", "lower", "upper"), columns, n) + (
        html_table("Rows", ("row", "lower", "sum", "upper"), rows, m) if m else ""
    )


def result_html(result: Result) -> str:
    errors = result.primal_residual, result.dual_residual, result.gap
    summary = html_table(
        f"{result.status}: {result.message}",
        ("method", "objective", "lower bound", "upper bound", "primal", "dual", "gap", "iters", "seconds"),
        [
            (
                result.method,
                result.objective,
                result.lower_bound,
                result.upper_bound,
                *(float(f"{error:.1e}") for error in errors),
                result.iterations,
                round(result.solve_time, 3),
            )
        ],
    )
    by_column: _Vectors = {"x": result.x, "reduced cost": result.reduced_costs}
    by_row: _Vectors = {"shadow price": result.y}
    if result.basis is not None:
        by_column["basis"] = result.basis.columns
        by_row["basis"] = result.basis.rows
    (by_row if result.status == "infeasible" else by_column)["ray"] = result.ray
    row_names, column_names = result._names
    return summary + _vectors("column", column_names, by_column) + _vectors("row", row_names, by_row)


def _vectors(kind: str, names: Names, vectors: _Vectors) -> str:
    """Those that exist, side by side."""
    present = {name: vector for name, vector in vectors.items() if vector is not None and len(vector)}
    if not present:
        return ""
    count = min(map(len, present.values()))
    rows = zip((_name_at(names, k) for k in range(count)), *present.values(), strict=True)
    return html_table(f"{kind.title()}s", (kind, *present), rows, count)


def _name_at(names: Names, k: int) -> str | int:
    if not isinstance(names, Blocks):
        return names[k] if names else k
    item, index = names.entry_at(k)
    return item.entry_name(index) if item.title and item.id >= 0 else k


def _column_name(lp: LinearProgram, j: int) -> str:
    return f"x[{j}]" if lp.column_names is None else lp.column_names[j]


def _sum_of_terms(lp: LinearProgram, columns: Sequence[int], values: Vector) -> str:
    terms = [
        ("- " if value < 0 else "+ ")
        + ("" if abs(value) == 1 else f"{abs(value):.6g} ")
        + shortened(_column_name(lp, j), _LONGEST_NAME)
        for j, value in zip(columns[:_MOST_TERMS], values, strict=False)
    ]
    if len(columns) > _MOST_TERMS:
        terms.append(f"+ … ({len(columns):,} terms)")
    return " ".join(terms).removeprefix("+ ") or "0"
