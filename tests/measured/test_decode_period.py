import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qsymm
from qsymm.measured.period import decode_period
from qsymm.problems.states.oracle import HiddenPeriod


def as_counts(values, bits, rng, flips=0.0):
    errors = (rng.random((len(values), bits)) < flips) @ (1 << np.arange(bits).astype(object))
    return [f"{int(y) ^ int(error):0{bits}b}" for y, error in zip(values, errors, strict=True)]


def sampled(function, bits, flips=0.0, shots=2000):
    rng, outputs = np.random.default_rng(0), function(np.arange(1 << bits))
    chances = sum(np.abs(np.fft.fft(outputs == value)) ** 2 for value in set(outputs))
    return as_counts(rng.choice(1 << bits, shots, p=chances / chances.sum()), bits, rng, flips)


@pytest.mark.parametrize("flips", [0, 0.03])
@pytest.mark.parametrize("bits", [7, 10])
def test_every_small_period(bits, flips):
    for period in range(1, 34):
        result = decode_period(sampled(lambda x, r=period: x % r, bits, flips))
        assert result.period == period
        assert flips or bits < 10 or result.candidates[0].verdict == "holds"


@pytest.mark.parametrize(("period", "bits"), [(1260, 24), (2 * 3 * 10007 * 10009, 80)])
def test_continued_fractions_on_a_wide_register(period, bits):
    rng = np.random.default_rng(1)
    peaks = [((int(k) << bits) + period // 2) // period for k in rng.integers(period, size=300)]
    values = [*peaks, *(int(y) << bits - 24 for y in rng.integers(1 << 24, size=100))]
    assert decode_period(as_counts(values, bits, rng)).period == period


def test_a_near_period_is_not_the_period():
    result = decode_period(sampled(lambda x: np.where(x % 10 == 9, 9, x % 5), 10))
    assert result.period == 10
    assert any("shift by 5" in note for note in result.notes)


@pytest.mark.parametrize("flips", [0, 0.02])
@pytest.mark.parametrize("start", [32, 48])
def test_a_single_step_has_no_period(start, flips):
    assert decode_period(sampled(lambda x: x >= start, 6, flips)).period is None


def test_a_shift_whose_multiples_fail_does_not_hold():
    result = decode_period(sampled(lambda x: x >= 58, 6))
    assert "holds" not in {score.verdict for score in result.candidates}


def test_noise_alone_has_no_period():
    rng = np.random.default_rng(2)
    for flips in (0.5, 0.3, 0.16):
        assert decode_period(as_counts([0] * 4000, 8, rng, flips)).status == "inconclusive"
    assert "too few" in decode_period({"01": 3}).notes[0]


@pytest.mark.parametrize("backend", ["auto", "aer"])
def test_the_order_of_two_modulo_seven(backend):
    oracle = QuantumCircuit(9)
    oracle.x(6)
    for bit in range(6):
        for _ in range(2**bit % 3):
            oracle.cswap(bit, 7, 8)
            oracle.cswap(bit, 6, 7)
    assert qsymm.learn(HiddenPeriod(oracle, 6), backend, seed=0).period == 3


@pytest.mark.parametrize("period", [1, 4, 16])
def test_a_multiple_does_not_stand_in_for_the_period(period):
    rng = np.random.default_rng(3)
    flat = as_counts(rng.integers(1 << 10, size=1000), 10, rng)
    assert decode_period(sampled(lambda x: x % period, 10, 0.01, 800) + flat).period == period


@pytest.mark.parametrize("flips", [0, 0.02])
@pytest.mark.parametrize("period", [12, 32, 48])
def test_a_square_wave_does_not_have_period_one(period, flips):
    assert decode_period(sampled(lambda x: x % period < period // 2, 10, flips)).period == period


@pytest.mark.parametrize(
    ("period", "bit", "value"), [(6, 0, "0"), (5, 3, "0"), (3, 9, "0"), (4, 1, "1"), (6, 8, "1")]
)
def test_a_stuck_bit_gives_no_false_period(period, bit, value):
    keys = sampled(lambda x: x % period, 10, 0.01)
    result = decode_period([key[: 9 - bit] + value + key[10 - bit :] for key in keys])
    assert result.status == "inconclusive"
    assert "stuck" in result.notes[0]


def weakly_periodic(weak, angle):
    """It copies bit 0, and depends a little on the bit `weak`."""
    oracle = QuantumCircuit(8)
    oracle.cx(0, 7)
    oracle.cry(angle, weak, 6)
    return HiddenPeriod(oracle, 6)


@pytest.mark.slow
@pytest.mark.parametrize(("weak", "angle", "period"), [(1, 0, 2), (1, 1.6, 4), (2, 2.0, 8)])
def test_calibration_tells_a_near_period_from_noise(weak, angle, period):
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.02, 2), "cx")
    problem = weakly_periodic(weak, angle)
    result = qsymm.learn(problem, noise_model=noise, shots=60_000, max_shots=1_000_000, seed=1)
    assert result.period == period
    assert result.candidates[0].overlap == pytest.approx(1, abs=0.07)
    assert [s.verdict for s in result.candidates if s.element == (2,)] == [
        "broken" if angle else "holds"
    ]


def test_unusable_calibration_leaves_the_first_period(tmp_path):
    folder = qsymm.save_experiment(qsymm.compile(weakly_periodic(1, 0)), tmp_path / "run")
    first = qsymm.decode(folder, sampled(lambda x: x % 2, 6, 0.04))
    last = qsymm.decode(folder / "next", {})
    assert (last.period, last.subgroup) == (2, first.subgroup)
    assert "calibration was not used" in last.notes[-1]


def test_faultless_shots_are_not_calibrated():
    result = qsymm.learn(weakly_periodic(1, 1.6), shots=500, seed=1)
    assert (result.period, result.shots) == (4, 500)


def test_bits_are_listed_and_not_counted():
    with pytest.raises(qsymm.InputError, match="must list the register's bits"):
        decode_period({"01": 50, "10": 50}, bits=2)


def test_faultless_shots_of_a_function_with_no_period():
    values = np.array([0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 1, 0, 0, 1, 0, 1])
    oracle = QuantumCircuit(5)
    for x in np.flatnonzero(values).tolist():
        oracle.mcx([0, 1, 2, 3], 4, ctrl_state=x)
    assert qsymm.learn(qsymm.HiddenPeriod(oracle, bits=4), seed=1).period is None
