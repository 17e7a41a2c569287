import shlex
import sys
from importlib import metadata, util
from pathlib import Path

import pytest

from qsymm.errors import install_command

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the shell quotes differently")


def test_the_command_names_this_python_and_only_the_packages_of_the_extra(monkeypatch):
    monkeypatch.setattr(util, "find_spec", lambda _: True)
    declared = ["numpy>=2", "matplotlib<4,>=3.9; extra == 'plot'", "dask; extra == 'cluster'"]
    monkeypatch.setattr(metadata, "requires", lambda _: declared)
    words = shlex.split(install_command("plot"))
    assert words == [sys.executable, "-m", "pip", "install", "matplotlib<4,>=3.9"]


def test_an_environment_without_pip_is_given_uv(monkeypatch):
    monkeypatch.setattr(util, "find_spec", lambda _: None)
    words = shlex.split(install_command("plot"))
    assert words[:5] == ["uv", "pip", "install", "--python", sys.executable]


def test_a_checkout_that_was_never_installed_is_named_by_its_path(monkeypatch):
    def absent(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "requires", absent)
    assert shlex.split(install_command("ibm"))[-1] == f"{Path(__file__).parents[1]}[ibm]"
