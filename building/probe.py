"""`python -m building.probe NAME` builds c/probe.c in the current folder, and reports in answer.json."""

import json
import shutil
import sys
from importlib import import_module
from pathlib import Path

from .compilers import Compiler
from .compiling import Job, compile_all
from .errors import BuildError
from .flags import C_FOLDER

if __name__ == "__main__":
    source = Path(shutil.copy(C_FOLDER / "probe.c", "compiler_probe.c"))
    compiler = Compiler(sys.argv[1])
    job = Job("compiler_probe", lambda: source, Path(f"compiler_probe{compiler.suffix}"))
    try:
        compile_all([job], compiler, Path("work"))
    except BuildError as error:
        sys.exit(str(error))
    sys.path.insert(0, str(Path.cwd()))
    module = import_module("compiler_probe")
    answer = {"version": module.version, "runs_avx2": bool(module.runs_avx2)}
    Path("answer.json").write_text(json.dumps(answer), encoding="utf-8")
