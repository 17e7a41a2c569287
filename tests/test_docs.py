"""Runs the examples of each page in order, and checks what the pages refer to."""

import re
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"python", "sh", "console"} & dict(blocks(page)).keys()],
    ids=lambda page: page.name,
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
            for line, comment in re.findall(r"^qsymm ([^#\n]*)(.*)", joined(code), re.M):
                assert command(line, exit_code=5 if "exits with 5" in comment else 0)
        elif language == "console":
            for transcript in joined(code).split("$ qsymm ")[1:]:
                check_transcript(transcript, command)


def joined(code):
    return code.replace("\\\n", "")


def check_transcript(transcript, command):
    """Decimals may differ, since Stim's stream of shots depends on the processor."""
    line, _, shown = transcript.partition("\n")
    is_broken = line.startswith("verify") and "broken" in shown
    printed = command(line, exit_code=5 if is_broken else 0).stdout
    shown, printed = (
        re.sub(r" +", " ", re.sub(r"\d+\.\d+", "#", text)) for text in (shown, printed)
    )
    assert [each for each in shown.splitlines() if each not in printed] == []


def test_the_demo_learns_the_steane_state(command):
    line = re.search(r"/qsymm (.*)", (ROOT / "Makefile").read_text())[1]
    assert command(line).stdout.startswith("Certified: Z_2^7, of order 128")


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
