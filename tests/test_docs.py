"""Runs the examples of each page in order, and checks what the pages refer to."""

import re
from pathlib import Path

import pytest

import qsymm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"python", "sh"} & dict(blocks(p)).keys()], ids=lambda p: p.name
)
@pytest.mark.slow
def test_examples(page, command, monkeypatch):
    monkeypatch.setattr("secrets.randbits", lambda _: 1)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in re.findall(r"^qsymm ([^#\n]*)", code, re.M):
                assert command(line)


def test_the_readme_shows_what_the_demo_prints(command):
    line = re.search(r"/qsymm (.*)", (ROOT / "Makefile").read_text())[1]
    shown = next(code for language, code in blocks(ROOT / "README.md") if language == "text")
    # Stim's stream of shots, and so their number, depends on the processor.
    assert shown.partition("Cost")[0] == command(line).stdout.partition("Cost")[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([\w/.-]+)#?([\w-]*)\)", text):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.M)
        assert anchor in ["", *(heading.lower().replace(" ", "-") for heading in headings)]
    tests = "".join(
        f"{p.name} {p.read_text(encoding='utf-8')}" for p in ROOT.glob("tests/**/test_*.py")
    )
    assert [name for name in re.findall(r"\btest_\w+", text) if name not in tests] == []


def test_every_public_name_is_in_the_reference():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in qsymm.__all__ if not re.search(rf"`{name}\b", text)] == []
