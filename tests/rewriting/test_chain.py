import re

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error

import qsymm
from qsymm.rewriting.chain import along_chain
from qsymm.rewriting.clusters import bond_exponent
from qsymm.rewriting.exact import placed
from qsymm.runners.simulators.aer import AerEngine
from tests import reference as ref


@pytest.mark.parametrize("seed", range(8))
def test_gates_act_on_neighbours_and_the_outcomes_stay(seed):
    circuit = random_circuit(6, 6, measure=True, seed=seed)
    chain = along_chain(circuit, np.random.default_rng(seed).permutation(6).tolist())
    assert all(max(on) - min(on) == len(on) - 1 for _, on in placed(chain))
    assert ref.outcome_probabilities(chain) == pytest.approx(ref.outcome_probabilities(circuit))


def peak_bond(circuit):
    simulator = AerSimulator(method="matrix_product_state", mps_log_data=True)
    log = simulator.run(circuit, shots=1, seed_simulator=1).result().results[0].metadata
    # Aer's log is never cleared, so only the entries of this circuit are read.
    entries = re.findall(r"BD=\[([^\]]*)", log["MPS_log_data"].rpartition("I0:")[2])
    return max(int(bond) for entry in entries for bond in entry.split())


def test_distant_gates_keep_the_bond_within_its_bound():
    circuit = QuantumCircuit(14)
    circuit.ry(1.1, range(14))
    circuit.cz(range(13), range(1, 14))
    circuit.cx(0, range(3, 14, 2))
    circuit.measure_all()
    circuit.data = [step for step in circuit.data if step.name != "barrier"]
    bound, order = bond_exponent(circuit)
    assert peak_bond(along_chain(circuit, order)) <= 2 ** (bound + 1) < peak_bond(circuit)


def test_noise_does_not_attach_to_the_moves():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(pauli_error([("XY", 1)]), "swap")
    (task,) = qsymm.compile(qsymm.StabilizerGroup(ref.ghz(3))).round.tasks
    engine = AerEngine(task, "matrix_product_state", model)
    assert "swap" in engine.circuit.count_ops()
    bits = engine.sample(100, np.random.SeedSequence(1), lambda _: None)
    assert set((bits @ (1 << np.arange(6))).tolist()) <= set(
        ref.outcome_probabilities(task.circuit)
    )
