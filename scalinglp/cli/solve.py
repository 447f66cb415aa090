"""`scalinglp solve`"""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import redirect_stdout

from ..api.solve import solve
from ..options import check_options
from ..result import Status
from .arguments import solver_options
from .console import DASH, ExitCode, as_json, complain, show
from .follow_up import Wanted, follow_up
from .inputs import read_model
from .outputs import check_outputs, check_page, is_page, write_page, write_plot, write_solution
from .solution_file import answer_data
from .summary import summary_text

_EXIT_CODES = {
    Status.OPTIMAL: ExitCode.SUCCESS,
    Status.INFEASIBLE: ExitCode.INFEASIBLE,
    Status.UNBOUNDED: ExitCode.UNBOUNDED,
}


def run(arguments: Namespace) -> ExitCode:
    options = solver_options(arguments)
    check_options(arguments.method, options)
    check_outputs(arguments.file, arguments.output, arguments.plot)
    lp = read_model(arguments)
    wants_page = is_page(arguments.plot)
    if wants_page:
        check_page(arguments.plot, lp)
    history = arguments.plot is not None and not wants_page
    verbose = sys.stderr.isatty() if arguments.verbose is None else arguments.verbose
    wanted = Wanted(arguments.vertex or arguments.ranges, arguments.ranges, arguments.certify)
    with redirect_stdout(sys.stderr):
        result = solve(
            lp, arguments.method, verbose=verbose, history=history, vertex=wanted.vertex, **options
        )
    options.pop("textbook", None)  # it is for this LP, and not for those that a conflict or a proof needs
    result, extras = follow_up(lp, result, options, wanted)

    def draw(name: str) -> None:
        if wants_page:
            write_page(name, lp, options.get("step_fraction"))
        else:
            write_plot(name, result)

    # A file that cannot be written must cost neither the other file nor the summary.
    code = _EXIT_CODES.get(result.status, ExitCode.UNPROVED)
    for name, write in (
        (arguments.output, lambda name: write_solution(name, lp, result, extras, arguments.json)),
        (arguments.plot, draw),
    ):
        try:
            if name is not None:
                write(name)
        except OSError as error:
            complain(f"cannot write {name}: {error.strerror or error}")
            code = ExitCode.BAD_INPUT
        except ValueError as error:
            complain(f"cannot write {name}: {error}")
            code = ExitCode.BAD_INPUT if code == ExitCode.SUCCESS else code
    # A solution on stdout is alone there. As JSON, it holds the summary.
    with redirect_stdout(sys.stderr if arguments.output == DASH else sys.stdout):
        if not arguments.json:
            show(summary_text(lp, result, extras))
        elif arguments.output != DASH:
            show(as_json(answer_data(lp, result, extras, by_name=wanted.ranges)))
    return code
