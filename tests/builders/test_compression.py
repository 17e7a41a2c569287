import pytest
from qiskit.quantum_info import PauliList, Statevector, random_clifford, random_statevector

from qsymm.builders.compression import compressing_circuit


@pytest.mark.parametrize("nullity", range(6))
@pytest.mark.parametrize("seed", range(3))
def test_the_state_ends_on_its_lowest_qubits(nullity, seed):
    clifford = random_clifford(5, seed)
    state = Statevector.from_int(0, 32)
    state.data[: 2**nullity] = random_statevector(2**nullity, seed).data if nullity else 1
    stabilisers = PauliList(clifford.to_labels(mode="S"))[nullity:]
    moved = state.evolve(clifford.to_circuit()).evolve(compressing_circuit(stabilisers))
    assert moved.probabilities()[: 2**nullity].sum() == pytest.approx(1)
