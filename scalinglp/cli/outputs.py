"""The files that the commands write: checked before the work, and never left half written."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO

from ..formats.destination import is_open_as, is_stream, writing
from ..problem import LinearProgram
from ..result import Result
from .console import DASH, interrupts_deferred, reader_may_leave
from .follow_up import FollowUp
from .solution_file import as_csv, as_json

_PLOT_SUFFIXES = ".png", ".svg", ".pdf", ".html"
# Those after the first two promise no format, so they get CSV.
_SOLUTION_SUFFIXES = ".csv", ".json", ".txt", ".out", ".dat", ".log", ".tmp"
# What follows the dot in `run.12`, or in a name from mktemp, is no ending.
_ENDING = re.compile(r"\.[a-z][a-z0-9]{0,7}")


def check_outputs(model: str, solution: str | None, plot: str | None) -> None:
    if plot is not None:
        if Path(plot).suffix.lower() not in _PLOT_SUFFIXES:
            raise ValueError(f"cannot plot to {plot}: the name must end in {', '.join(_PLOT_SUFFIXES)}")
        module = "plotly.graph_objects" if is_page(plot) else "matplotlib.figure"
        try:
            with interrupts_deferred():
                import_module(module)
        except ImportError:
            library = module.split(".")[0]
            raise ValueError(f"--plot needs {library}: pip install {library}") from None
        if solution is not None and _same_file(Path(plot), Path(solution)):
            raise ValueError(f"--output and --plot both name {plot}")
        check_writable(plot, model)
    if solution is not None:
        check_writable(solution, model)
        ending = Path(solution).suffix.lower()
        if _ENDING.fullmatch(ending) and ending not in _SOLUTION_SUFFIXES:
            raise ValueError(f"cannot write {solution}: a solution is written as .csv or .json, not {ending}")


def is_page(plot: str | None) -> bool:
    return plot is not None and Path(plot).suffix.lower() == ".html"


def check_page(name: str, lp: LinearProgram) -> None:
    from ..plots.polyhedron import Polyhedron

    try:
        Polyhedron(lp)
    except ValueError as error:
        raise ValueError(f"cannot draw {name}: {error}; a .png shows the convergence of any LP") from None


def check_writable(name: str, model: str) -> None:
    if name != DASH and (obstacle := _obstacle(Path(name), model)):
        raise ValueError(f"cannot write {name}: {obstacle}")


@contextmanager
def opened(name: str) -> Iterator[IO[bytes]]:
    if name == DASH:
        with reader_may_leave():
            yield sys.stdout.buffer
            sys.stdout.flush()
    else:
        with writing(Path(name)) as stream:
            yield stream


def write_solution(name: str, lp: LinearProgram, result: Result, extras: FollowUp, wants_json: bool) -> None:
    is_json = wants_json if name == DASH else Path(name).suffix.lower() == ".json"
    _write(name, as_json(lp, result, extras) if is_json else as_csv(lp, result, extras))


def write_plot(name: str, result: Result) -> None:
    from matplotlib.figure import Figure

    from ..plots import convergence

    # A bare Figure needs no display, and leaves pyplot's state alone.
    figure = Figure(layout="constrained")
    image = io.BytesIO()
    convergence(result, figure.add_subplot())
    figure.savefig(image, format=Path(name).suffix[1:].lower(), dpi=150)
    _write(name, image.getvalue())


def write_page(name: str, lp: LinearProgram, step_fraction: float | None) -> None:
    from ..plots import explore

    figure = explore(lp) if step_fraction is None else explore(lp, step_fraction=step_fraction)
    _write(name, figure.to_html(include_plotlyjs=True, config={"displaylogo": False}).encode())


def _write(name: str, content: bytes) -> None:
    with opened(name) as stream:
        stream.write(content)


def _obstacle(path: Path, model: str) -> str | None:
    folder = _target(path).parent
    if path.is_dir():
        return "it is a folder"
    if path.is_file() and (is_open_as(path, 0) if model == DASH else _same_file(path, Path(model))):
        return "it is the model file"
    if is_stream(path):
        return None if path.exists() else "that descriptor is not open"
    if not folder.is_dir():
        return f"there is no folder {folder}"
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        return "permission denied"
    return None


def _target(path: Path) -> Path:
    """Where a symbolic link leads."""
    return Path(os.path.realpath(path))


def _same_file(first: Path, second: Path) -> bool:
    return _target(first) == _target(second) or (
        first.exists() and second.exists() and first.samefile(second)
    )
