"""Has a real tool load a program, run it locally and save its own result.

Usage: python run_in_tool.py TOOL SHOTS PROGRAM…. It needs the tool, and not qsymm.
"""

import json
import re
import sys
from pathlib import Path


def braket(text, shots):
    from braket.default_simulator import StateVectorSimulator
    from braket.ir.openqasm import Program

    return StateVectorSimulator().run(Program(source=text), shots=shots).json()


def pennylane(text, shots):
    import pennylane as qml

    width = int(re.search(r"range\((\d+)\)", text)[1])

    @qml.set_shots(shots)
    @qml.qnode(qml.device("default.qubit", seed=1))
    def program():
        qml.from_qasm3(text)()
        return qml.counts(wires=[f"q[{j}]" for j in range(width)])

    return str(program())


def cirq(text, shots):
    import cirq
    from cirq.contrib.qasm_import import circuit_from_qasm

    return cirq.to_json(cirq.Simulator(seed=1).run(circuit_from_qasm(text), repetitions=shots))


def pytket(text, shots):
    from pytket.extensions.qiskit import AerBackend
    from pytket.qasm import circuit_from_qasm_str

    backend = AerBackend(simulation_method="matrix_product_state")
    circuit = circuit_from_qasm_str(text)
    return json.dumps(backend.run_circuit(circuit, n_shots=shots, seed=1).to_dict())


if __name__ == "__main__":
    tool, shots, *programs = sys.argv[1:]
    for path in map(Path, programs):
        path.with_suffix(".result").write_text(globals()[tool](path.read_text(), int(shots)))
