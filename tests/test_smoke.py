"""One pass through every dependency. `make test-lowest` runs it on their lowest versions."""

import pytest
from typer.main import get_command

import qsymm
from qsymm.cli.app import app


def test_every_public_name_imports():
    assert all(getattr(qsymm, name) is not None for name in qsymm.__all__)


@pytest.mark.parametrize("name", ["", *get_command(app).commands])
def test_help(command, name):
    assert "Usage" in command(f"{name} --help").stdout


@pytest.mark.parametrize(
    ("line", "order"),
    [
        ("stabilizers circuits/steane_zero.qasm --plot answer.png --draw circuit.png", 128),
        ("stabilizers circuits/qutrit_pair.qasm --dim 3 --backend one-copy", 9),
        ("unitary circuits/toffoli.qasm --backend aer-mps --form textbook", 8),
        ("hamiltonian circuits/ising_chain.txt --qubit-order big --backend aer", 2),
        ("learn circuits/simon.toml", 2),
    ],
)
def test_learning(command, line, order):
    assert command(f"{line} --seed 1 --json")["order"] == order


def test_a_device_and_an_export(command):
    line = "cut circuits/three_parts.qasm --json"
    assert command(f"{line} --backend fake_fez --dry-run")["seconds"] > 0
    command(f"{line} --export run --qasm 3")
    assert qsymm.load_experiment("run").circuits[0].num_clbits


def test_a_modulus_with_large_factors(command):
    modulus = 100_000_000_003 * (2**89 - 1)
    assert command(f"code {modulus} --json")["modulus"] == modulus
