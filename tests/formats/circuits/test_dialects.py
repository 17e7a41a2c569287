import os
import subprocess
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qsymm
from qsymm.formats.circuits.qasm.dialects import to_dialect

TOOLS = ["braket", "pennylane", "cirq", "pytket"]


def lopsided():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.sdg(1)
    circuit.u(0.9, 0.7, 0, 2)
    return circuit


@pytest.mark.parametrize("tool", TOOLS)
def test_a_dialect_is_the_same_circuit(saved, tool):
    text = to_dialect(lopsided().measure_all(inplace=False), tool)
    assert Operator(qsymm.read_circuit(saved(text))).equiv(lopsided())
    assert ("include" in text) == (tool in ("cirq", "pytket"))


@pytest.mark.parametrize("tool", ["braket", "pennylane"])
def test_clbit_j_is_read_from_qubit_j(tool):
    circuit = QuantumCircuit(3, 2)
    circuit.x(2)
    circuit.y(0)
    circuit.measure([0, 2], [1, 0])
    assert "x q[0];\ny q[1];" in to_dialect(circuit, tool)


def test_a_run_remembers_its_tools_bit_order(tmp_path):
    from qiskit.primitives import StatevectorSampler

    experiment = qsymm.compile(qsymm.StabilizerGroup(lopsided()))
    run = qsymm.save_experiment(experiment, tmp_path / "run", dialect="pennylane")
    (pub,) = StatevectorSampler(seed=1).run(qsymm.load_experiment(run).circuits).result()
    counts = {key[::-1]: count for key, count in pub.data.c.get_counts().items()}
    result = qsymm.decode(run, counts, exact=True)
    assert "IZZ" in result.paulis
    assert "exported for PennyLane" in " ".join(result.notes)
    assert "include" not in (run / "next" / "phases.qasm").read_text()


def run_in(tool, folder):
    if not (python := os.environ.get("QSYMM_TOOLS_PYTHON")):
        pytest.skip("QSYMM_TOOLS_PYTHON names no Python that has the four tools")
    script = Path(__file__).with_name("run_in_tool.py")
    subprocess.run([python, script, tool, "600", *folder.glob("*.qasm")], check=True)
    results = {path.stem: qsymm.read_counts(path) for path in folder.glob("*.result")}
    return qsymm.decode(folder, results)


@pytest.mark.slow
@pytest.mark.parametrize("tool", TOOLS)
def test_the_real_tool_runs_both_rounds(tmp_path, tool):
    circuit = lopsided()
    circuit.ry(0.3, 2)
    experiment = qsymm.compile(qsymm.StabilizerGroup(circuit))
    result = run_in(tool, qsymm.save_experiment(experiment, tmp_path / "run", dialect=tool))
    while result.next is not None:
        result = run_in(tool, Path(result.details["next"]))
    assert len(result.paulis) == 2
    assert set(result.paulis) <= {"+IZZ", "-IXY", "-IYX"}


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["braket", "cirq", "pytket"])
def test_the_real_tool_runs_conditions(tmp_path, tool):
    circuit = QuantumCircuit(3)
    circuit.h([1, 2])
    experiment = qsymm.compile(qsymm.HiddenTranslation(circuit), form="iterative")
    assert (
        run_in(tool, qsymm.save_experiment(experiment, tmp_path / "run", dialect=tool)).period == 2
    )


@pytest.mark.slow
def test_pytket_takes_more_than_32_bits(tmp_path):
    circuit = QuantumCircuit(18)
    circuit.h(0)
    circuit.cx(0, 1)
    experiment = qsymm.compile(qsymm.HiddenCut(circuit))
    result = run_in("pytket", qsymm.save_experiment(experiment, tmp_path / "run", dialect="pytket"))
    assert [part for part in result.parts if len(part) > 1] == [(0, 1)]
