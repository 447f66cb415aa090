"""The manual must run, and must not drift from the code."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from scalinglp import Status
from scalinglp.adapters.option_help import ENTRIES
from scalinglp.options import OPTION_NAMES, Options

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "tutorials" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
INTERFACE = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")


def examples(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


def shown_outputs(page):
    """A block of text straight after an example is what it prints, with ... for what may vary."""
    pattern = r"```python\n(?:(?!```).)*```\n\n```text\n(.*?)```"
    outputs = re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL)
    return [part for output in outputs for part in output.split("...")]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    if "cvxpylayers" in examples(page):
        pytest.importorskip("cvxpylayers.jax")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "example.py").write_text(examples(page), encoding="utf-8")
    run = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    printed = " ".join(run.stdout.split())
    for output in shown_outputs(page):
        assert " ".join(output.split()) in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_option_table_has_the_default_and_the_first_sentence_of_each_options_help():
    table = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", INTERFACE.split("## Options")[1].split("\n## ")[0])
    expected = {}
    for name in OPTION_NAMES:
        description = " ".join(ENTRIES[name].split("\n", 2)[2].split())
        expected[name] = [f"`{getattr(Options, name)!r}`", re.split(r"\.(?: |$)", description)[0]]
    rows = re.findall(r"^\| `(\w+)` \| (.*) \| (.*) \|$", table, re.MULTILINE)
    assert {name: cells for name, *cells in rows} == expected


def test_every_status_is_described():
    for name in Status:
        assert f"`{name}`" in INTERFACE
