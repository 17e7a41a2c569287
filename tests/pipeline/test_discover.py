from math import factorial
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import quantum_volume
from qiskit.quantum_info import Operator, Statevector

import qsymm
from tests.reference import w_state
from tests.symmetric import torus


def test_a_state():
    report = qsymm.discover(w_state(4), seed=1)
    found = report.findings
    assert found["pauli"].paulis == ("-ZZZZ",)
    assert list(map(str, found["charges"].charges)) == ["n0 + n1 + n2 + n3 = 1"]
    assert found["permutations"].order == factorial(4)
    assert found["cut"].parts == ((0, 1, 2, 3),)
    assert str(report).count("Certified by") == str(report).count("Not searched") == 4


def test_terms_are_solved_classically():
    report = qsymm.discover(torus(3))
    assert (report.status, report.shots, report.complete) == ("exact", 0, True)
    assert report.findings["charges"].algebra == "su(2)"
    assert report.findings["permutations"].order == 72
    assert {result.method for result in report.findings.values()} == {"classical"}


@pytest.mark.slow
def test_a_unitary():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    found = qsymm.discover(Operator(circuit), seed=1).findings
    assert set(found["pauli"].paulis) == {"IIZ", "IZI", "XII"}
    assert found["permutations"].generators == ((1, 0, 2),)
    assert "cut" not in found


@pytest.mark.slow
def test_a_part_that_is_too_large_is_skipped_with_its_reason():
    report = qsymm.discover(quantum_volume(34, 12, seed=1), seed=1)
    assert (report.status, report.complete, report.findings) == ("inconclusive", False, {})
    assert report.to_json()["findings"]["cut"]["status"] == "skipped"
    assert "`qsymm cut` would try it" in str(report)


def test_unequal_sites_still_have_a_cut():
    state = Statevector(np.kron(np.eye(3).ravel(), [1, 1]) / 6**0.5, dims=(2, 3, 3))
    report = qsymm.discover(state, seed=1)
    assert report.findings["cut"].parts == ((0,), (1, 2))
    assert "one dimension" in report.skipped["permutations"]


@pytest.mark.slow
def test_the_command_keeps_runs_and_draws(command):
    line = "discover circuits/dimers.qasm --seed 1 --run-dir run --plot found.svg --json"
    found = command(line)["findings"]
    assert (found["charges"]["algebra"], found["permutations"]["order"]) == ("su(2)^3", 48)
    assert {path.name for path in Path("run").iterdir()} == set(found)
    assert "Permutations" in Path("found.svg").read_text()


def test_bad_input(command):
    Path("notes.txt").write_text("neither a state nor terms")
    assert "notes.txt" in command("discover notes.txt", 2).stderr
    assert "name a backend" in command("discover circuits/ising_chain.txt --shots 9", 2).stderr
    with pytest.raises(qsymm.InputError, match="of must be"):
        qsymm.discover(w_state(2), of="channel")
