"""With no task, compile what has changed, in place, for this Python. A task sets up .venv, and runs there."""

import shutil
import subprocess
import sys
from argparse import REMAINDER, ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path

from .errors import BuildError

_CHECKED = Path("build/checked")
_SANITIZERS = ["-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_INTERRUPTED = 130


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"error: scalinglp needs Python 3.11 or later, and this is {sys.version.split()[0]}")
    from .tasks import TASKS

    parser = ArgumentParser(
        prog="python -m building",
        description=__doc__,
        epilog="tasks:\n" + "\n".join(f"  {name:14}{task.__doc__}" for name, task in TASKS.items()),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--checked", action="store_true", help=f"build a copy with sanitizers, in {_CHECKED}")
    parser.add_argument("task", nargs="?", choices=TASKS, metavar="task")
    parser.add_argument("arguments", nargs=REMAINDER, help="passed on to the program that the task runs")
    given = parser.parse_args()
    try:
        if given.task:
            TASKS[given.task](given.arguments)
        else:
            _compile(given.checked)
    except BuildError as error:
        sys.exit(f"error: {error}")
    except subprocess.CalledProcessError as failure:  # it has printed its own error
        sys.exit(failure.returncode)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def _compile(is_checked: bool) -> None:
    try:
        from .engine import SOURCE, build
    except ModuleNotFoundError as error:
        raise BuildError(f"{error}. `python -m building engine` sets up all that it needs.") from None
    if is_checked:
        shutil.rmtree(_CHECKED / SOURCE, ignore_errors=True)
        shutil.copytree(SOURCE, _CHECKED / SOURCE, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
        build(_CHECKED, _CHECKED / "temp", _SANITIZERS)
    else:
        build(Path())


main()
