"""Runs the examples of each page in order, and checks what the pages refer to."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest

import qsymm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))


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
        peers = re.findall(r"^(?:from|import) (quspin|netket)", code, re.M)
        if language == "python" and all(map(find_spec, peers)):  # `make test-tools` has them
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in re.findall(r"^qsymm ([^#\n]*)", code, re.M):
                assert command(line)


def test_the_demo_learns_the_steane_state(command):
    line = re.search(r"/qsymm (.*)", (ROOT / "Makefile").read_text())[1]
    assert command(line).stdout.startswith("Certified: Z_2^7, of order 128")


@pytest.mark.slow
@pytest.mark.parametrize("page", [ROOT / "README.md", *GUIDES], ids=lambda page: page.name)
def test_the_lines_that_a_page_shows_are_printed(page, command):
    """But for decimals, since Stim's stream of shots depends on the processor."""
    transcripts = [code for language, code in blocks(page) if language == "console"]
    assert transcripts
    for transcript in transcripts:
        line, *shown = re.sub(r"\d\.\d+", "#", transcript).splitlines()
        printed = re.sub(r"\d\.\d+", "#", command(line.removeprefix("$ qsymm")).stdout)
        assert [each for each in shown if each not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    paths = re.findall(r"`(?:tests/)?([\w/]+/test_\w+\.py)`", text)
    assert [path for path in paths if not (ROOT / "tests" / path).exists()] == []
    for target, anchor in re.findall(r"\]\(([\w/.-]+)#?([\w-]*)\)", text):
        linked = (page.parent / target).read_text(encoding="utf-8", errors="ignore")
        headings = re.findall(r"^#+ (.*)", linked, re.M)
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings),
        ]
    tests = "".join(
        f"{p.name} {p.read_text(encoding='utf-8')}" for p in ROOT.glob("tests/**/test_*.py")
    )
    assert [name for name in re.findall(r"\btest_\w+", text) if name not in tests] == []


def test_every_public_name_is_in_the_reference():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in qsymm.__all__ if not re.search(rf"`{name}\b", text)] == []
