import socket
import subprocess
import sys

import pytest

from tests.runners.ibm.connection_guard import HOST, ForbiddenConnectionError
from tests.runners.ibm.ibm_stand_in import ibm_service  # noqa: F401

# ruff: noqa: F811


@pytest.fixture
def second_port():
    """A listening port of our own, which nothing may reach."""
    with socket.create_server((HOST, 0)) as listener:
        yield listener.getsockname()
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_only_the_stand_in_can_be_reached(ibm_service, second_port):
    socket.create_connection(ibm_service.server.server_address).close()
    with pytest.raises(ForbiddenConnectionError):
        socket.create_connection(second_port)
    with socket.socket() as plain, pytest.raises(ForbiddenConnectionError):
        plain.connect(second_port)
    assert ibm_service.refusals.read_text().splitlines() == [str(second_port)] * 2
    ibm_service.refusals.unlink()


def test_a_subprocess_is_guarded_too(ibm_service, second_port):
    command = [sys.executable, "-c", f"import socket; socket.create_connection({second_port})"]
    ended = subprocess.run(
        command, env=ibm_service.subprocess_environment(), capture_output=True, text=True
    )
    assert "ForbiddenConnectionError" in ended.stderr
    assert str(second_port) in ibm_service.refusals.read_text()
    ibm_service.refusals.unlink()
