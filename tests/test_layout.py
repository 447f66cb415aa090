"""Imports point down the table in docs/architecture.md."""

import ast
import fnmatch
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "scalinglp").rglob("*.py")
    if path not in (ROOT / "scalinglp" / "__init__.py", ROOT / "scalinglp" / "__main__.py")
}


def import_statements(node):
    """Those inside functions count. Those that only a type checker reads do not."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from import_statements(child)


def imports_by_string(tree, package):
    """A name that is put together at run time counts as every module that it could be."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            name = node.args[0]
            parts = name.values if isinstance(name, ast.JoinedStr) else [name]
            pattern = "".join(part.value if isinstance(part, ast.Constant) else "*" for part in parts)
            if pattern != "*":
                yield from fnmatch.filter(FILES, resolve_name(pattern, package))
            elif len(node.args) > 1:  # only a package makes a bare variable one of our own modules
                yield from FILES


def imports_of(path):
    package = ".".join(path.relative_to(ROOT).parent.parts)
    tree = ast.parse(path.read_text(encoding="utf-8"))
    yield from imports_by_string(tree, package)
    for node in import_statements(tree):
        for alias in node.names:
            if isinstance(node, ast.Import):
                yield alias.name
            elif alias.name != "__version__":
                source = resolve_name("." * node.level + (node.module or ""), package)
                yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in FILES else source


IMPORTS = {module: set(imports_of(path)) - {module} for module, path in FILES.items()}


def part(module):
    return module.split(".")[1]


def levels():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    return {name: k for k, cell in enumerate(cells) for name in re.findall(r"`(\w+)(?:/|\.py)`", cell)}


def test_the_table_lists_every_part():
    assert set(map(part, FILES)) - levels().keys() == set()


def test_imports_point_down_the_table():
    level = levels()
    upward = [
        f"{module} imports {target}"
        for module, targets in IMPORTS.items()
        for target in targets
        if target == "scalinglp" or (target in FILES and level[part(target)] < level[part(module)])
    ]
    assert upward == []


def test_there_is_no_circle_among_modules_or_parts():
    parts = {part(module): set() for module in FILES}
    for module, targets in IMPORTS.items():
        parts[part(module)] |= set(map(part, targets & FILES.keys())) - {part(module)}
    for graph in IMPORTS, parts:
        assert set(TopologicalSorter(graph).static_order()) >= graph.keys()  # or it raises, naming the circle


def test_an_import_by_string_is_seen():
    tree = ast.parse('import_module(".api.solve", __package__); import_module(f".cli.c{x}", __package__)')
    assert {"scalinglp.api.solve", "scalinglp.cli.check"} <= set(imports_by_string(tree, "scalinglp"))


def modules_with(pattern):
    return {module for module, path in FILES.items() if re.search(pattern, path.read_text(encoding="utf-8"))}


def test_nothing_reads_the_call_stack():
    assert modules_with(r"_getframe|currentframe|walk_stack|inspect\.stack|extract_stack") == set()


def test_one_module_imports_cvxpys_inner_modules():
    public = {"cvxpy", "cvxpy.settings"}
    users = {m for m, targets in IMPORTS.items() if any(t.startswith("cvxpy") for t in targets - public)}
    assert users == {"scalinglp.adapters.cvxpy.internals"}


def test_one_module_tells_a_cvxpy_problem_from_arrays():
    assert modules_with(r"isinstance\([^()]*(\.Problem|LinearProgram)\b") == {"scalinglp.api.inputs"}
