"""What is handed to pip, and to a package index."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from building import requirements
from building.description import with_links_resolved
from building.tasks import TASKS

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text(encoding="utf-8")
TEXT = "[a](docs/a.md#b), ![c](docs/c.png), [d](https://example.org/d) and [e](#e)"


def test_links_lead_into_the_repository():
    assert with_links_resolved(TEXT, "https://example.org/blob/1/") == (
        "[a](https://example.org/blob/1/docs/a.md#b), ![c](https://example.org/blob/1/docs/c.png?raw=true), "
        "[d](https://example.org/d) and [e](#e)"
    )


def test_with_no_repository_links_name_their_files():
    expected = "a (`docs/a.md`), c (`docs/c.png`), [d](https://example.org/d) and [e](#e)"
    assert with_links_resolved(TEXT, None) == expected


@pytest.mark.parametrize("url", [None, "https://example.org"])
def test_no_relative_link_is_left_in_the_readme(url):
    assert re.findall(r"\]\((?!https://|#).*?\)", with_links_resolved(README, url)) == []


def test_an_extra_brings_those_that_it_names(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert set(requirements.for_extra("plot")) < set(requirements.for_extra("test"))


def test_the_documented_commands_are_tasks():
    manual = README + (ROOT / "docs" / "building.md").read_text(encoding="utf-8")
    assert set(re.findall(r"python -m building ([a-z][\w-]*)", manual)) == TASKS.keys()


def test_the_commands_start_with_nothing_installed():
    command = [sys.executable, "-E", "-S", "-m", "building", "--help"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert "demo" in run.stdout, run.stderr
