import json
import shlex
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from qsymm.cli.app import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """Public files with known answers, which live outside the repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data folder is absent")
    return folder


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A working folder with a copy of circuits/."""
    shutil.copytree(Path(__file__).parents[1] / "circuits", tmp_path / "circuits")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(workspace):
    """Runs `qsymm LINE` in this process, and checks its exit code. --json gives the object."""

    def run(line, exit_code=0):
        outcome = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert outcome.exit_code == exit_code, outcome.output
        return json.loads(outcome.stdout) if "--json" in line and outcome.stdout else outcome

    return run
