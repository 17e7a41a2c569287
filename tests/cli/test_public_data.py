"""Public files, against the answers that are published with them."""

import json
from collections import Counter

import pytest
from qiskit.quantum_info import Pauli, Statevector

import qsymm
from qsymm.rewriting.stim_form import to_stim

STABILISERS = {
    "qecc_steane_zero.qasm": 7,
    "qecc_surface_d5_zero.qasm": 25,
    "qecc_surface_d5_zero.stim": 25,
    "qasmbench_large_ghz_n127.qasm": 127,
    "qasmbench_large_bv_n280.qasm": 280,
    "mqtbench_ghz_quantinuum_tket_6.qasm": 6,
    "qasmbench_small_simon_n6.qasm": 6,
    "qasmbench_small_adder_n10.qasm": 10,
    "qasmbench_small_qec_en_n5.qasm": 4,
    "qasmbench_small_teleportation_n3.qasm": 2,
    "qasmbench_small_qpe_n9.qasm": 3,
    "qasmbench_small_wstate_n3.qasm": 1,
    "qasmbench_small_qaoa_n6.qasm": 1,
    "qasmbench_medium_qft_n18.qasm": 18,
    "qecc_steane_encoder.qasm": 7,
    "oq3_spec_qft.qasm": 3,
    "oq3_braket_bell.qasm": 2,
    "quantinuum_hqslib1_tk2.qasm": None,
    "tket_tfim_ring16_trotter.qasm": None,
}


@pytest.mark.parametrize("name", STABILISERS)
def test_stabilisers(name, public_data, command):
    answer = command(f"stabilizers {public_data}/qasm/{name} --seed 1 --json")
    assert answer["status"] == "certified"
    assert STABILISERS[name] in (None, len(answer["paulis"]))
    circuit = qsymm.read_circuit(public_data / "qasm" / name)
    if circuit.num_qubits <= 18:
        state = Statevector(circuit)
        assert all(state.expectation_value(Pauli(label)).real > 0.99 for label in answer["paulis"])
    else:
        import stim

        simulator = stim.TableauSimulator()
        simulator.do(to_stim(circuit))
        strings = [stim.PauliString(label[0] + label[:0:-1]) for label in answer["paulis"]]
        assert set(map(simulator.peek_observable_expectation, strings)) == {1}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_wide_state_that_entangles_little(seed, public_data, command):
    state = public_data / "qasm" / "qasmbench_medium_ising_n26.qasm"
    answer = command(f"stabilizers {state} --seed {seed} --json")
    assert (answer["status"], answer["order"], answer["backend"]) == ("certified", 1, "mps")


def test_a_faulty_circuit_is_refused_with_a_line(public_data, command):
    state = public_data / "qasm" / "qasmbench_small_vqe_uccsd_n4.qasm"
    assert ", line " in command(f"stabilizers {state}", 2).stderr


@pytest.mark.slow
def test_a_dynamic_circuit_is_read_as_its_average(public_data, command):
    answer = command(f"stabilizers {public_data}/qasm/qasmbench_small_ipea_n2.qasm --seed 1 --json")
    assert answer["status"] == "certified"
    assert any("average over the outcomes" in note for note in answer["notes"])


@pytest.mark.parametrize(
    ("name", "count", "sampled"),
    [
        ("symmerdb_H2.json", 3, True),
        ("symmer_H3+_JW.json", 3, True),
        ("openfermion_H4_JW.data", 3, True),
        ("qiskit_list_maxcut10.json", 11, True),
        ("symmerdb_LiH.json", 4, True),
        ("symmerdb_N2.json", 5, False),
        ("hamlib_tfim_ring16.json", 1, True),
    ],
)
@pytest.mark.slow
def test_hamiltonians(name, count, sampled, public_data, command):
    line = f"hamiltonian {public_data}/hamiltonians/{name} --seed 1"
    classical = command(f"{line} --classical --json")
    assert (classical["status"], len(classical["paulis"])) == ("exact", count)
    if sampled:
        assert command(f"{line} --json")["generators"] == classical["generators"]
    else:
        assert "--classical" in command(line, 2).stderr


def test_an_operator_that_is_not_hermitian(public_data, command):
    assert (
        "not Hermitian"
        in command(f"hamiltonian {public_data}/hamiltonians/tab_H2_transcorrelated.txt", 2).stderr
    )


def test_the_steane_encoder(public_data, command):
    assert (
        command(
            f"subspace {public_data}/qasm/qecc_steane_encoder.qasm --logical 2 --seed 1 --json"
        )["order"]
        == 2**8
    )


@pytest.mark.parametrize(
    ("name", "hidden", "score"),
    [
        ("IonQForte_n4", [1] * 4, 0.81),
        ("IonQForte_n9", [1] * 9, 0.57),
        ("IonQForte_n14", [1] * 14, 0.37),
        ("IBMBrisbaneSimple_n6", [1, 0, 0, 0, 0, 0], 0.93),
        ("IonQAria_n3", [1] * 3, 0.87),
        ("IBMBrisbane_n3", [1] * 3, 0.89),
    ],
)
def test_device_counts(name, hidden, score, public_data, command):
    n = len(hidden)
    counts = f"{public_data}/hardware/simon_{name}i1.txt"
    answer = command(f"decode --group 2^{n} {counts} --bits 0-{n - 1} --shots 4096 --json")
    assert (answer["status"], answer["generators"]) == ("approximate", [hidden])
    low, high = answer["scores"][0]["interval"]
    assert low < score < high


def test_device_counts_that_are_lost_in_noise(public_data, command):
    counts = f"{public_data}/hardware/simon_IBMOsakaPostUpdate_n5i1.txt"
    line = f"decode --group 2^5 {counts} --bits 0-4 --shots 4096 --json"
    assert command(line, 3)["status"] == "inconclusive"


@pytest.mark.parametrize(("gate", "generators"), [("cnot", 4), ("toffoli", 3)])
def test_bell_samples_of_a_gate(gate, generators, public_data):
    by_input = json.loads((public_data / f"hardware/bell_tuna9_{gate}.json").read_text())
    counts = Counter()
    for inputs, outputs in by_input["counts_by_x"].items():
        x = "".join(map(str, json.loads(inputs)))
        n = len(x) // 2
        for output, count in outputs.items():
            y = output.replace(" ", "")[::-1]
            counts[(x[:n] + y[:n] + x[n:] + y[n:])[::-1]] += count
    assert len(qsymm.decode_bell(counts, 2 * n).generators) == generators


COLOUR_D3 = "0 1 4, 1 2 6, 0 3 6, 0 1 5 6"
COLOUR_D5 = (
    "4 5 6 13 18, 7 10 14 15, 4 5 7 8 10 11, 6 8 10 13 15 17, 10 11 15 16, 10 11 12 13 14, "
    "6 9 12 13, 0 3 4 5, 1 2 4 5, 0 2 4 8 12 13"
)


@pytest.mark.parametrize(
    ("name", "parities"),
    [
        ("d3_fez_a", COLOUR_D3),
        ("d3_fez_b", COLOUR_D3),
        pytest.param("d5_fez", COLOUR_D5, marks=pytest.mark.slow),
    ],
)
def test_a_colour_code_is_the_same_as_bit_strings_and_as_a_setting(name, parities, public_data):
    counts = dict(qsymm.read_counts(public_data / f"hardware/colour_{name}.json"))
    width = len(next(iter(counts)))
    rows = [[int(str(k) in each.split()) for k in range(width)] for each in parities.split(",")]
    group = qsymm.AbelianGroup([2] * width)
    charges = qsymm.decode_charges(counts).charges
    assert {(charge.modulus, charge.value) for charge in charges} == {(2, 0)}
    assert group.subgroup([charge.weights for charge in charges]) == group.subgroup(rows)
    generators = qsymm.decode_settings({"Z" * width: counts}).generators
    assert group.subgroup([g[width:] for g in generators]) == group.subgroup(rows)


def test_nothing_holds_in_an_ising_ground_state(public_data, command):
    counts = f"{public_data}/hardware/ising_ground_state_10q.txt"
    assert command(f"decode --charges {counts}").stdout.startswith("Approximate: none holds; ")


def test_a_stuck_or_biased_bit_of_a_device_is_named(public_data, command):
    counts = f"{public_data}/hardware/simon_IBMOsakaPostUpdate_n11i2.txt"
    assert "stuck" in command(f"decode --group 2^11 {counts} --bits 0-10").stdout
    shor = json.loads((public_data / "hardware/shor_torino_z32xz32.json").read_text())
    result = qsymm.decode_samples(qsymm.AbelianGroup([32, 32]), shor["counts"])
    assert result.order == 1
    assert any("biased" in note for note in result.notes)
