import json
from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import (
    Pauli,
    StabilizerState,
    Statevector,
    random_clifford,
    random_statevector,
)

from qsymm import InputError
from qsymm.measured.settings import decode_settings
from qsymm.support.shots import bits_to_counts


def tomography(state, shots=500, flips=0.02, seed=0):
    rng, state, data = np.random.default_rng(seed), Statevector(state), {}
    qubits = state.num_qubits
    for setting in map("".join, product("XYZ", repeat=qubits)):
        turn = QuantumCircuit(qubits)
        for qubit, letter in enumerate(reversed(setting)):
            if letter == "Y":
                turn.sdg(qubit)
            if letter != "Z":
                turn.h(qubit)
        drawn = rng.choice(2**qubits, shots, p=state.evolve(turn).probabilities())
        bits = (drawn[:, None] >> np.arange(qubits) & 1) ^ (rng.random((shots, qubits)) < flips)
        data[setting] = bits_to_counts(bits.astype(np.uint8))
    return data


def cluster_shadows(qubits, shots, flips, seed=0):
    import stim

    rng, prepared = np.random.default_rng(seed), stim.TableauSimulator()
    prepared.h(*range(qubits))
    prepared.cz(*(q for k in range(qubits - 1) for q in (k, k + 1)))
    recipes, bits = rng.integers(3, size=(shots, qubits)), []
    for shot, recipe in enumerate(recipes):
        copy = prepared.copy(seed=shot)
        copy.h(*np.flatnonzero(recipe == 0).tolist())
        copy.h_yz(*np.flatnonzero(recipe == 1).tolist())
        bits.append(copy.measure_many(*range(qubits)))
    return np.array(bits) ^ (rng.random((shots, qubits)) < flips), recipes


@pytest.mark.parametrize("seed", range(6))
def test_tomography_gives_the_signed_stabilisers(seed):
    clifford = random_clifford(1 + seed % 4, seed=seed)
    result = decode_settings(tomography(clifford.to_circuit()))
    assert result.complete == (set(result.verdicts) == {"holds"})
    assert result.to_stabilizer_state().equiv(StabilizerState(clifford))


def test_rivals_expose_near_symmetries():
    magic = QuantumCircuit(2)
    magic.h(0)
    magic.p(0.5, 0)
    magic.cx(0, 1)
    assert decode_settings(tomography(magic, 2000)).paulis == ("+ZZ",)
    w_state = np.bincount(1 << np.arange(5), minlength=32) / 5**0.5
    assert decode_settings(tomography(w_state, 100)).paulis == ("-ZZZZZ",)
    for seed in range(12):  # two of these come within the tolerance of having a stabiliser
        state = random_statevector(8, seed=seed)
        result = decode_settings(tomography(state))
        for label, score in zip(result.paulis, result.scores, strict=True):
            overlap = state.expectation_value(Pauli(label)).real
            assert overlap >= (0.9 if score.verdict == "holds" else 0.75)


def test_shadows_of_a_noisy_cluster_state_on_30_qubits():
    result = decode_settings(cluster_shadows(30, 8000, 0.03))
    padded = ("I" * k + "ZXZ" + "I" * (29 - k) for k in range(30))
    assert set(result.paulis) == {"+" + label[1:-1] for label in padded}


def test_two_settings_of_a_wide_ghz_state():
    rng = np.random.default_rng(0)
    along_z = np.repeat(rng.integers(2, size=(3000, 1)), 24, axis=1)
    along_x = rng.integers(2, size=(3000, 24))
    along_x[:, 0] ^= 1 - along_x.sum(axis=1) % 2
    data = {
        letter * 24: bits_to_counts((bits ^ (rng.random(bits.shape) < 0.01)).astype(np.uint8))
        for letter, bits in (("Z", along_z), ("X", along_x))
    }
    result = decode_settings(data)
    assert len(result.paulis) == 24
    assert "-" + "X" * 24 in result.paulis


def test_what_was_not_measured_is_named():
    result = decode_settings({"ZZ": {"00": 500, "11": 500}})
    assert (result.paulis, result.complete) == (("+ZZ",), False)
    assert [(each["weight"], each["count"]) for each in result.unmeasured] == [(1, 4), (2, 8)]
    assert any("such as X0, Y0" in note for note in result.notes)


def test_a_stuck_qubit_is_left_out():
    data = {"X" + k: {"0" + key: n for key, n in v.items()} for k, v in tomography([0, 1]).items()}
    result = decode_settings(data | {"Z" + k[1:]: v for k, v in data.items()})
    assert result.paulis == ("-IZ",)
    assert any("stuck" in note for note in result.notes)


def test_every_form_gives_one_answer(tmp_path):
    data = tomography(Statevector.from_label("r1"), 200)
    rows = [(s, key) for s, table in data.items() for key, n in table.items() for _ in range(n)]
    bits = [list(map(int, key[::-1])) for _, key in rows]
    recipes = [list(map("XYZ".index, s[::-1])) for s, _ in rows]
    qiskit = [
        {
            "counts": {hex(int(k, 2)): n for k, n in table.items()},
            "metadata": {"m_idx": list(map("ZXY".index, s[::-1]))},
        }
        for s, table in data.items()
    ]
    np.save(tmp_path / "shadow.npy", [bits, recipes])
    np.savez(tmp_path / "shadow.npz", recipes=recipes, bits=bits)
    forms = [data, qiskit, {"bits": bits, "recipes": recipes}, [(s, {key: 1}) for s, key in rows]]
    for index, form in enumerate(forms):
        (tmp_path / f"{index}.json").write_text(json.dumps(form))
    for form in [*forms, *tmp_path.iterdir(), {Pauli(s): t for s, t in data.items()}]:
        assert decode_settings(form).paulis == ("-IZ", "+YI")
    mirrored = {s[::-1]: {k[::-1]: n for k, n in t.items()} for s, t in data.items()}
    assert decode_settings(mirrored, bit_order="big").paulis == ("-IZ", "+YI")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"XX": {"00": 1}, "X": {"0": 1}}, "unequal length"),
        ({"XQ": {"00": 1}}, "'Q', which names no basis"),
        ({"XX": {"000": 1}}, "setting 'XX'.*wrong width"),
        (([[0, 1]], [[0, 3]]), "recipe 3 names no basis"),
        (([[0, 1]], [[0]]), "shapes"),
        ({"00": 5}, "names no basis"),
        ({}, "settings must be"),
        (7, "not int"),
    ],
)
def test_bad_input(data, message):
    with pytest.raises(InputError, match=message):
        decode_settings(data)


def test_a_qubit_that_a_setting_leaves_out_is_not_measured():
    pairs = {"000": 500, "110": 500}
    result = decode_settings({"XXI": pairs, "ZZI": pairs, "IIZ": {"000": 1000}})
    assert set(result.paulis) == {"+XXI", "+ZZI", "+IIZ"}
