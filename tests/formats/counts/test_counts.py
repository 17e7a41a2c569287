from collections import Counter

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.result import Counts, QuasiDistribution

from qsymm.errors import InputError, LimitError
from qsymm.formats.counts.normalise import normalise_counts
from qsymm.support.shots import bits_to_counts, counts_to_bits

PLAIN = {"0001": 6, "1100": 2}


def one(data, width=4, **options):
    return normalise_counts(data, {"a": width}, **options)["a"]


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        [PLAIN],
        {"a": PLAIN},
        {"a.qasm": PLAIN},
        {"00 01": 6, "1 100": 2, "1111": 0},
        {"0x1": 5, "0XC": 2, "0x01": 1},
        {"0b1": 6, "0b1100": 2},
        {1: 6, np.int64(12): np.int32(2)},
        {"1": 6.0, "12": 2.0},
        {(1, 0, 0, 0): 6, (0, 0, 1, 1): 2},
        ["0001"] * 6 + ["1100"] * 2,
        Counts({"0x1": 6, "0xc": 2}, memory_slots=4),
        BitArray.from_counts(PLAIN),
        QuasiDistribution({1: 0.75, 12: 0.25}, shots=8),
    ],
)
@pytest.mark.parametrize("width", [4, None])
def test_every_spelling_gives_the_same_counts(data, width):
    assert one(data, width) == PLAIN


def test_results_of_qiskit_jobs_are_taken_in_order():
    circuits = [QuantumCircuit(2), QuantumCircuit(3)]
    for circuit in circuits:
        circuit.x(0)
        circuit.measure_all()
    for runner in (StatevectorSampler(), BasicSimulator()):
        counts = normalise_counts(runner.run(circuits, shots=5).result(), {"a": 2, "b": 3})
        assert counts == {"a": {"01": 5}, "b": {"001": 5}}


def test_big_order_reverses_the_whole_key():
    assert one({"10 00": 6, "00 11": 2}, bit_order="big") == PLAIN
    assert one({8: 6, 3: 2}, bit_order="big") == PLAIN
    assert one({8: 6, 3: 2}, None, bit_order="big", least_width=4) == PLAIN


def test_integer_keys_are_padded_to_the_least_width():
    assert one({1: 3}, None, least_width=3) == {"001": 3}


def test_probabilities_never_give_more_evidence_than_the_shots():
    assert one({"0001": 0.825, "1100": 0.275, "1111": -0.1}, shots=8) == PLAIN
    assert one({"0001": 1.0}, shots=9) == {"0001": 9}
    assert one({"0001": 87.5, "1100": 12.5}, shots=8) == {"0001": 7, "1100": 1}
    assert sum(one({"0001": 0.5, "1100": 0.47}, shots=100).values()) == 97
    assert one(PLAIN, shots=1000) == PLAIN


def test_measured_frequencies_give_back_their_counts():
    amounts = np.random.default_rng(1).multinomial(4099, np.full(256, 1 / 256))
    expected = {f"{key:08b}": n for key, n in enumerate(amounts) if n}
    assert one(dict(enumerate(amounts / 4099)), 8, shots=4099) == expected


def test_rounding_a_flat_distribution_favours_no_bit():
    counts = one(dict.fromkeys(range(4096), 1 / 4096), 12, shots=256)
    bits = counts_to_bits(counts, np.random.default_rng(0))
    assert len(bits) == 256
    assert np.abs(bits.mean(axis=0) - 0.5).max() < 0.12


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"001": 1}, {}, "wrong width: 3 bits, but the circuit measures 4"),
        ({"001": 1, "01": 1}, {"width": None}, "wrong width: 2 bits, but other keys have 3"),
        ({"01": 1}, {"width": None, "least_width": 3}, "3 are needed"),
        ({"0x10": 1}, {}, "needs 5 bits"),
        ({"1": 1, "1100": 1}, {}, "dropped leading zeros"),
        ({"0": 1, "11": 1}, {}, "ambiguous"),
        ({0: 1, 101: 1}, {"width": None}, "lost their quotes"),
        ({12: 1}, {"width": None, "bit_order": "big"}, "how many bits"),
        ({"0001": 1, 3: 1}, {}, "among integer keys"),
        ({"0001": 1, "0021": 1}, {}, "other than 0 and 1"),
        ({"abcd": 1}, {}, "neither a bit string"),
        ({-1: 1}, {}, "neither a bit string"),
        ({"0001": 5, "0011": -2}, {}, "'0011' is negative"),
        ({"0001": float("nan")}, {}, "not finite"),
        ({"0001": 10**400}, {}, "not finite"),
        ({"0001": "5"}, {}, "not a number"),
        ({}, {}, "empty"),
        ({"0001": 0}, {}, "empty"),
        ({"0001": 0.5, "0011": 0.5}, {}, "--shots"),
        ({"0001": 0.5}, {"shots": 10}, "add up to 0.5"),
        (PLAIN, {"shots": 0}, "shots must be"),
        (PLAIN, {"bit_order": "msb"}, "bit_order must be"),
        ({"b": PLAIN}, {}, "unknown circuit: 'b'"),
        ([PLAIN, PLAIN], {}, "counts for 2 circuit"),
        (7, {}, "got int"),
    ],
)
def test_each_fault_has_its_own_message(data, options, message):
    with pytest.raises(InputError, match=message):
        one(data, **options)


def test_faults_among_several_circuits_name_the_circuit():
    with pytest.raises(InputError, match="missing: 'b'"):
        normalise_counts({"a": PLAIN}, {"a": 4, "b": 4})
    with pytest.raises(InputError, match=r"counts of 'b': .* wrong width"):
        normalise_counts({"b": PLAIN, "a": PLAIN}, {"a": 4, "b": 5})


@pytest.mark.parametrize("width", [1, 7, 8, 9, 130])
def test_shots_and_counts_convert_both_ways(width):
    rng = np.random.default_rng(width)
    bits = (rng.random((300, width)) < 1 / (width + 1)).astype(np.uint8)
    counts = bits_to_counts(bits)
    assert counts == Counter("".join(map(str, row[::-1])) for row in bits)
    assert sorted(counts_to_bits(counts, rng).tolist()) == sorted(bits.tolist())


def test_shots_come_shuffled():
    bits = counts_to_bits({"0": 1000, "1": 1000}, np.random.default_rng(0))
    assert 0.4 < bits[:1000].mean() < 0.6


def test_too_many_shots_are_refused_before_they_are_laid_out():
    with pytest.raises(LimitError, match="past the limit"):
        counts_to_bits({"01": 10**12}, np.random.default_rng(0))
