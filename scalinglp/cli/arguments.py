"""The command line's flags and help."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from typing import Any

from .. import __version__
from ..options import DEFAULT_METHOD, METHODS, Options

_EXAMPLES = """\
examples:
  scalinglp demo
  scalinglp solve model.mps.gz --method projective --output solution.csv
  scalinglp validate model.lp
  scalinglp relax model.lp --only 'capacity*' --output repaired.lp
  scalinglp check model.mps
  scalinglp convert model.mps model.lp
"""
_EXIT_CODES = """\
exit codes:
    0  optimal, feasible or repaired; the validation passed; or the file was checked or converted
    1  nothing proved (a limit was reached or progress stopped), or the validation failed
    2  bad arguments, or a file that cannot be read or written
    3  infeasible; for relax, whatever the chosen rows do
    4  unbounded (solve only)
  130  interrupted
"""
# Each option of `solve` that takes a value: its type, placeholder and help.
_SOLVER_OPTIONS = {
    "tol": (float, "TOL", f"relative tolerance on the residuals and the gap (default: {Options.tol:g})"),
    "max_iters": (int, "N", f"stop after this many iterations (default: {Options.max_iters})"),
    "time_limit": (float, "SECONDS", "stop a solve after this long"),
    "memory_limit": (float, "BYTES", "the most that a factorisation may take, as in 4e9"),
    "step_fraction": (float, "FRACTION", "go this part of the way to the boundary"),
    "dummy_variables": (float, "P", "projective scaling's number of dummy variables, as in 1 or 1e9"),
}
_ROW_HELP = "can be repeated, and * and ? are wildcards"


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="scalinglp",
        description="Solve linear programs by affine, projective or primal-dual scaling.",
        **_style(_EXAMPLES + "\n" + _EXIT_CODES),
    )
    parser.add_argument("--version", action="version", version=f"scalinglp {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)

    def add_command(name: str, purpose: str) -> ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}."
        return commands.add_parser(name, help=purpose, description=description, **_style(_EXIT_CODES))

    solve = add_command("solve", "solve the LP in a file")
    solve.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD, help="(default: %(default)s)")
    _add_shared_arguments(solve)
    after = solve.add_argument_group("at the optimum")
    after.add_argument("--vertex", action="store_true", help="go on to a vertex and its basis")
    after.add_argument("--ranges", action="store_true", help="also show how far costs and limits can move")
    _add_outputs(solve)

    validate = add_command("validate", "solve a file by each method and by other solvers, and recheck them")
    validate.add_argument(
        "--method", choices=METHODS, action="append", help="check this method; can be repeated (default: all)"
    )
    _add_shared_arguments(validate)

    add_command("demo", "solve and validate a production plan written in cvxpy")

    check = add_command("check", "show a file's sizes and ranges, and what looks wrong, without solving")
    _add_model(check)
    _add_json(check)

    convert = add_command("convert", "write a file in MPS or LP format")
    _add_model(convert, "IN")
    convert.add_argument("output", metavar="OUT", help="ends in .mps or .lp, and perhaps .gz; - is stdout")
    convert.add_argument("--format", choices=("mps", "lp"), help="for an OUT with no ending (stdout: mps)")

    conflict = add_command("conflict", "list a few limits that cannot all hold")
    _add_question(conflict, "the conflict alone")
    conflict.add_argument("--keep", action="append", metavar="ROW", help=f"it always holds; {_ROW_HELP}")

    relax = add_command("relax", "find the least change of limits that makes the LP feasible")
    _add_question(relax, "the repaired LP")
    relax.add_argument(
        "--only",
        action="append",
        metavar="ROW",
        help=f"it may move (default: every row), and a column stands for its bounds; {_ROW_HELP}",
    )
    relax.add_argument(
        "--weight",
        action="append",
        metavar="ROW=W",
        help=f"a unit of its move costs W (default: 1); {_ROW_HELP}",
    )
    relax.add_argument(
        "--at-most", action="append", metavar="ROW=MOVE", help=f"it may move no further; {_ROW_HELP}"
    )
    relax.add_argument("--plan", action="store_true", help="also give the best plan after the repair")
    return parser


def solver_options(arguments: Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, name) for name in (*_SOLVER_OPTIONS, "presolve", "textbook")}
    return {name: value for name, value in given.items() if value is not None}


def _style(epilog: str) -> dict[str, Any]:
    # An abbreviation that works today would break when a flag is added.
    return {"epilog": epilog, "formatter_class": RawDescriptionHelpFormatter, "allow_abbrev": False}


def _add_model(parser: ArgumentParser, placeholder: str = "FILE") -> None:
    parser.add_argument(
        "file", metavar=placeholder, help="an MPS or LP file, plain or compressed; - is stdin"
    )
    reading = parser.add_argument_group("reading")
    reading.add_argument("--relax", action="store_true", help="treat integer columns as continuous")
    reading.add_argument("--encoding", metavar="NAME", help="the code page of names that are not UTF-8")
    reading.add_argument("--size-limit", metavar="BYTES", type=float, help="the largest content to accept")
    senses = reading.add_mutually_exclusive_group()
    for sense in "max", "min":
        purpose = f"{sense}imise, whatever the file says"
        senses.add_argument(f"--{sense}", dest="sense", action="store_const", const=sense, help=purpose)


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")


def _add_question(parser: ArgumentParser, written: str) -> None:
    parser.add_argument("--method", choices=METHODS, default=DEFAULT_METHOD, help="(default: %(default)s)")
    parser.add_argument("--output", metavar="FILE", help=f"write {written}, as .lp or .mps; - is stdout")
    _add_shared_arguments(parser, may_certify=False)


def _add_shared_arguments(parser: ArgumentParser, may_certify: bool = True) -> None:
    _add_model(parser)
    _add_json(parser)
    solving = parser.add_argument_group("solving")
    for name, (kind, placeholder, purpose) in _SOLVER_OPTIONS.items():
        solving.add_argument("--" + name.replace("_", "-"), type=kind, metavar=placeholder, help=purpose)
    purpose = "run the paper's own iterates, with --method affine or projective"
    solving.add_argument("--textbook", action="store_true", default=None, help=purpose)
    solving.add_argument("--no-presolve", dest="presolve", action="store_false", help="skip the presolve")
    if may_certify:
        solving.add_argument("--certify", action="store_true", help="bound the optimum in exact arithmetic")


def _add_outputs(parser: ArgumentParser) -> None:
    outputs = parser.add_argument_group("output")
    outputs.add_argument(
        "--output",
        metavar="FILE",
        help="write values, duals and reduced costs by name, as .csv or .json; - is stdout",
    )
    outputs.add_argument(
        "--plot", metavar="FILE", help="draw the convergence (.png, .svg, .pdf), or paths to explore (.html)"
    )
    log = outputs.add_mutually_exclusive_group()
    log.add_argument(
        "--verbose",
        action="store_true",
        default=None,
        help="log each iteration on stderr (default: only on a terminal)",
    )
    log.add_argument("--quiet", dest="verbose", action="store_false", default=None, help="show no log")
