"""What `validate` returns: each solver's answer, and the verdict on it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields
from typing import Any

from ..analysis.certify import Proof
from ..display.sheets import Columns, Tabular
from ..display.tables import html_table


@dataclass(frozen=True, kw_only=True)
class Run:
    """One solver's claim, and what rechecking it found. A number that does not apply is NaN."""

    solver: str
    is_reference: bool
    status: str
    objective: float = math.nan
    #: |objective - z*| / (1 + |z*|)
    distance: float = math.nan
    primal_residual: float = math.nan
    dual_residual: float = math.nan
    gap: float = math.nan
    iterations: int | None = None
    seconds: float = math.nan
    #: "verified", "agrees", "inaccurate", "wrong", "unproved" or "failed"
    verdict: str = "unproved"
    note: str = ""


@dataclass(frozen=True, kw_only=True, repr=False)
class Report(Tabular):
    """What `validate` found. It prints as a table, and `to_frames()` has the one key "runs".

    Attributes
    ----------
    status : str
    objective : float
        The best-proved answer, or "unknown" and NaN.
    check_tol : float
        The tolerance to which each answer was rechecked.
    runs : tuple
        For each solver: `solver`, `is_reference`, `status`, `objective`, `distance`, `primal_residual`,
        `dual_residual`, `gap`, `iterations`, `seconds`, `verdict` and `note`. The distance is
        |objective - z*| / (1 + |z*|), and the seconds leave out cvxpy's compilation.
    proof : Proof or None
        From `certify=True`.

    Examples
    --------
    >>> import scalinglp
    >>> report = scalinglp.validate(scalinglp.LinearProgram([1, 2], [[1, 1]], row_lower=3))
    >>> report.passed, report.status
    (True, 'optimal')
    """

    status: str
    objective: float
    check_tol: float
    runs: tuple[Run, ...]
    proof: Proof | None = None

    @property
    def passed(self) -> bool:
        """Whether the answer of each scalinglp method is verified. A wrong reference does not fail it."""
        return all(run.verdict == "verified" for run in self.runs if not run.is_reference)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON.

        Returns
        -------
        dict
            The attributes and "passed", with a dict for each run. None stands for NaN and the infinities.

        Examples
        --------
        >>> import scalinglp
        >>> scalinglp.validate(scalinglp.LinearProgram([1]), references=[]).to_dict()["passed"]
        True
        """
        runs = [_without_specials(asdict(run)) for run in self.runs]
        data = _without_specials({"passed": self.passed, **vars(self), "runs": runs})
        data.pop("proof", None)
        return data if self.proof is None else data | {"proof": self.proof.to_dict()}

    def _frames(self) -> dict[str, Columns]:
        return {
            "runs": {field.name: [getattr(run, field.name) for run in self.runs] for field in fields(Run)}
        }

    def __repr__(self) -> str:
        rows = [_HEADINGS, *map(_cells, self.runs)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = [
            "  ".join(
                f"{cell:{align}{width}}" for cell, align, width in zip(row, _ALIGNMENTS, widths, strict=True)
            ).rstrip()
            for row in rows
        ]
        notes = [f"{run.solver} {run.note}" for run in self.runs if run.note]
        if self.proof is not None:
            notes.append(f"In exact arithmetic, {self.proof}.")
        return "\n".join([*table, "", *notes, self._conclusion()])

    def _repr_html_(self) -> str:
        notes = [(run.solver, run.note) for run in self.runs if run.note]
        if self.proof is not None:
            notes.append(("exact arithmetic", str(self.proof)))
        table = html_table(self._conclusion(), _HEADINGS, map(_cells, self.runs))
        return table + (html_table("Notes", ("solver", "note"), notes) if notes else "")

    def _conclusion(self) -> str:
        if self.status == "unknown":
            return "FAILED: no solver proved an answer."
        answer = f"z* = {self.objective:.10g}" if self.status == "optimal" else f"the LP is {self.status}"
        if self.passed:
            return f"PASSED: {answer}; each scalinglp answer was rechecked to {self.check_tol:g}."
        names = ", ".join(r.solver for r in self.runs if not r.is_reference and r.verdict != "verified")
        return f"FAILED: {answer}, which {names} did not prove to {self.check_tol:g}."


_HEADINGS = ("solver", "status", "value", "from z*", "primal", "dual", "gap", "iters", "seconds", "verdict")
_ALIGNMENTS = "<<>>>>>>><"


def _cells(run: Run) -> tuple[str, ...]:
    errors = run.distance, run.primal_residual, run.dual_residual, run.gap
    return (
        run.solver,
        run.status,
        _number(run.objective, ".10g"),
        *(_number(error, ".0e") for error in errors),
        _number(run.iterations, "d"),
        _number(run.seconds, ".3f"),
        run.verdict,
    )


def _number(value: float | None, style: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, style)


def _without_specials(data: dict[str, Any]) -> dict[str, Any]:
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in data.items()}
