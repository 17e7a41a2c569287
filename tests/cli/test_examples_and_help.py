import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import qsymm

ROOT = Path(__file__).parents[2]
ROWS = re.findall(
    r"^\| `(.+?)` \|.*\| `qsymm (.+)` \|$",
    (ROOT / "circuits" / "README.md").read_text(encoding="utf-8"),
    re.M,
)


def test_every_input_is_listed_or_comes_with_one_that_is(command):
    listing = command("example").stdout
    assert all(name in listing for name, _ in ROWS)
    command("example --all --out copied")

    def inputs(folder):
        files = (path.relative_to(folder) for path in Path(folder).rglob("*.*"))
        return {
            f for f in files if f.parts[0] != "exported" and f.suffix not in (".md", ".py", ".pyc")
        }

    assert inputs("copied") == inputs("circuits")


@pytest.mark.parametrize(("name", "line"), ROWS, ids=[name for name, _ in ROWS])
def test_a_copied_example_runs_as_suggested(command, name, line):
    assert f"qsymm {line}" in command(f"example {name}").stdout
    assert command(line, exit_code=5 if "with_a_fault" in line else 0).stdout


def test_a_changed_file_is_not_overwritten(command):
    command("example simon")
    command("example simon")
    Path("simon.toml").unlink()
    Path("simon_oracle.qasm").write_text("mine")
    assert "nothing was copied" in command("example simon", exit_code=2).stderr
    assert Path("simon_oracle.qasm").read_text() == "mine"
    assert not Path("simon.toml").exists()


def test_an_unknown_example_is_refused(command):
    assert "toffoli.qasm" in command("example tofoli.qasm", exit_code=2).stderr
    assert "no example" in command("example ../pyproject.toml", exit_code=2).stderr


@pytest.mark.parametrize("name", ["", "discover", "verify", "decode", "example"])
def test_help_shows_flags_as_flags(command, name):
    text = command(f"{name} --help").stdout
    assert "--help" in text
    assert "bool" not in text.lower()


def test_help_spells_out_the_choices(command):
    words = command("cut --help").stdout.replace(",", " ").replace(".", " ").split()
    assert {"compact", "textbook", "iterative"} <= set(words)


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["version"] == qsymm.__version__
    assert f"\nversion: {qsymm.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"\n## {qsymm.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"numpy", "qiskit"}),
        ("stabilizers circuits/steane_zero.qasm", {"galois", "matplotlib", "scipy.sparse"}),
    ],
)
def test_help_and_the_demo_leave_slow_libraries_unloaded(line, unwanted):
    arguments = [sys.executable, "-X", "importtime", "-m", "qsymm", *line.split()]
    log = subprocess.run(arguments, cwd=ROOT, capture_output=True, check=True).stderr.decode()
    loaded = {row.rpartition("|")[2].strip() for row in log.splitlines()}
    assert "typer" in loaded
    assert not unwanted & loaded
