"""What `conflict` and `relax` share: read a model, print an answer, and perhaps write another model."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from ..formats import format_of, write_stream
from ..formats.destination import is_stream
from ..options import check_options
from ..problem import LinearProgram
from .arguments import solver_options
from .console import DASH, ExitCode, as_json, show
from .inputs import read_model
from .outputs import check_writable, opened


class Answer(NamedTuple):
    text: str
    data: dict[str, Any]
    #: What --output gets. With None, nothing is written.
    model: LinearProgram | None
    code: ExitCode


def run_question(arguments: Namespace, ask: Callable[[LinearProgram, Namespace], Answer]) -> ExitCode:
    check_options(arguments.method, solver_options(arguments))
    if (output := arguments.output) is not None:
        if output == DASH and arguments.json:
            raise ValueError("--json and --output - would both write to stdout")
        check_writable(output, arguments.file)
        is_nameless = output == DASH or (not Path(output).suffix and is_stream(Path(output)))
        file_format, compression = ("lp", "") if is_nameless else format_of(output)
    lp = read_model(arguments)
    try:
        answer = ask(lp, arguments)
    except (TimeoutError, RuntimeError) as error:
        answer = Answer(str(error), {"status": "unproved", "message": str(error)}, None, ExitCode.UNPROVED)
    if output is not None and answer.model is not None:
        with opened(output) as stream:
            write_stream(answer.model, stream, file_format, compression)
    with redirect_stdout(sys.stderr if output == DASH else sys.stdout):
        show(as_json(answer.data) if arguments.json else answer.text)
    return answer.code
