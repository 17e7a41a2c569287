import html
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from qiskit.quantum_info import SparsePauliOp

import qsymm

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
MARKUP = "<img src=x onerror=document.title=1><b>&amp;"
FAULTY = "circuits/cluster_with_a_fault.qasm --expect +IZXZI --expect +IIZXZ --seed 7"

# The report may run no script, so another page holds it in a frame and describes it.
INSPECTOR = """<!doctype html><meta charset="utf-8">
<iframe src="report.html" width="400" height="800"></iframe><pre id="seen"></pre>
<script>onload = () => {
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  seen.textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    rows: all("tr").map(row => [...row.cells].map(cell => cell.innerText)),
    pictures: all("img").map(picture => picture.naturalWidth),
    foreign: all("script, b, link, iframe, a").length,
    fetched: frames[0].performance.getEntriesByType("resource").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};</script>"""


def in_browser():
    if BROWSER is None:
        pytest.skip("neither Chromium nor Chrome is on the PATH")
    Path("inspector.html").write_text(INSPECTOR)
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    )
    line = [BROWSER, *flags.split(), f"--user-data-dir={Path('profile').resolve()}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        line.append("--no-sandbox")  # it will not start as root otherwise
    line.append(Path("inspector.html").resolve().as_uri())
    page = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=120, check=True)
    seen = json.loads(html.unescape(re.search('<pre id="seen">(.*?)</pre>', page.stdout, re.S)[1]))
    assert (seen["foreign"], seen["fetched"], seen["overflow"]) == (0, 0, 0)
    assert len(seen["pictures"]) == 1
    assert seen["pictures"][0] > 500
    return seen


@pytest.mark.slow
def test_a_browser_shows_what_verify_found(command):
    command(f"verify {FAULTY} --report report.html", exit_code=5)
    rows = {row[0]: row[1:] for row in in_browser()["rows"]}
    assert (rows["+IZXZI"][-1], rows["+IIZXZ"][-1]) == ("broken", "holds")
    assert rows["Command"] == [f"qsymm verify {FAULTY} --report report.html"]
    assert (rows["Seed"], rows["qsymm"]) == (["7"], [qsymm.__version__])


@pytest.mark.slow
def test_a_browser_shows_a_file_name_as_text(command):
    shutil.copy("circuits/dimers.qasm", f"{MARKUP}.qasm")
    command(f"discover '{MARKUP}.qasm' --seed 1 --report report.html")
    seen = in_browser()
    assert seen["title"] == "qsymm: Symmetries of a state on 6 qubits"
    assert f"{MARKUP}.qasm" in seen["text"]
    assert "su(2)^3" in seen["text"]


def test_notes_stay_text_and_a_missing_picture_is_explained(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    result = qsymm.verify(counts={"01": 50, "10": 50}, expect=["n0 + n1 = 1"]).noting(MARKUP)
    page = qsymm.save_report(result, tmp_path / "r.html", command=MARKUP).read_text("utf-8")
    assert "<img" not in page
    assert page.count(html.escape(MARKUP)) == 3  # the note, the command and the JSON
    assert "There is no picture" in page
    assert "pip install" in page


def test_every_claim_is_in_the_table(tmp_path):
    result = qsymm.verify(counts={"0" * 40: 200}, expect=[f"+Z{k}" for k in range(40)])
    page = qsymm.save_report(result, tmp_path / "r.html").read_text("utf-8")
    assert re.findall(r"<tr><td>(\+[IZ]+|\+Z\d+)</td>", page) == [
        claim.claim for claim in result.claims
    ]
    assert len(result.claims) == 40


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--report state.qasm", "must end in .html"),
        ("--report nowhere/r.html", "folder does not exist"),
        ("--report r.html --dry-run", "makes none"),
    ],
)
def test_a_report_that_cannot_be_made_is_refused_before_the_work(command, options, reason):
    outcome = command(f"discover circuits/dimers.qasm {options}", exit_code=2)
    assert reason in outcome.stderr
    assert not outcome.stdout


def test_sectors_have_no_report(tmp_path):
    sectors = qsymm.sectors(SparsePauliOp(["XX", "ZZ"]))
    with pytest.raises(qsymm.InputError, match="this is a Sectors"):
        qsymm.save_report(sectors, tmp_path / "r.html")
