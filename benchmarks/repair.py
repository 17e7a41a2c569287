"""Repairing shots, beside qiskit-addon-sqd's recovery and beside dropping them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import qsymm
from benchmarks.timing import beside, once, seconds
from qsymm.support.shots import bits_to_counts

ORBITALS, ELECTRONS, SHOTS, SQD_PASSES = 26, 5, 50_000, 3
Rng = np.random.Generator


def two_species(rng: Rng, shots: int, orbitals: int = ORBITALS) -> tuple[np.ndarray, list[str]]:
    """Each species fills the orbitals of lowest energy, after a random shift of each energy."""
    energies = 0.25 * np.arange(orbitals) + 5.0 * (np.arange(orbitals) >= ELECTRONS)
    ranks = (energies - rng.gumbel(size=(shots, 2, orbitals))).argsort().argsort()
    return (ranks < ELECTRONS).reshape(shots, -1).astype(np.uint8), _claims(orbitals)


def _claims(orbitals: int) -> list[str]:
    return [f"n{k}..n{k + orbitals - 1} = {ELECTRONS}" for k in (0, orbitals)]


def misread(rng: Rng, bits: np.ndarray, rates: np.ndarray) -> np.ndarray:
    return bits ^ (rng.random(bits.shape) < rates)


def device_rates(rng: Rng, true: np.ndarray) -> np.ndarray:
    """As on a device, a 0 is misread 1 to 2 % of the time, and a 1 up to 10 %."""
    width = true.shape[1]
    return np.where(true, rng.uniform(0.05, 0.1, width), rng.uniform(0.01, 0.02, width))


def _in_pairs(rng: Rng, bits: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """As many flips, but half of them hit two neighbours at once."""
    pairs = rng.random(bits.shape) < rates / 4
    return misread(rng, bits, rates / 2) ^ pairs ^ np.roll(pairs, 1, axis=1)


def _from_ffsim(rng: Rng, orbitals: int = 10) -> np.ndarray:
    """Hartree-Fock, turned by a small random orbital rotation, a Coulomb phase, and another."""
    import ffsim
    from scipy.linalg import expm

    sizes = {"norb": orbitals, "nelec": (ELECTRONS, ELECTRONS)}
    state = ffsim.hartree_fock_state(**sizes)
    for _ in range(2):
        turn = expm(0.06 * ffsim.random.random_antihermitian(orbitals, seed=rng))
        state = ffsim.apply_orbital_rotation(state, turn, **sizes)
        coulomb = ffsim.random.random_real_symmetric_matrix(orbitals, seed=rng)
        state = ffsim.apply_diag_coulomb_evolution(state, coulomb, 0.1, **sizes)
    keys = ffsim.sample_state_vector(state, shots=SHOTS, seed=rng, **sizes)
    return np.array([list(map(int, key[::-1])) for key in keys], dtype=np.uint8)


def _cases() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    rng = np.random.default_rng(2026)
    true, rates = two_species(rng, SHOTS)[0], rng.uniform(0.01, 0.1, 2 * ORBITALS)
    yield "52 qubits, ones misread most", true, misread(rng, true, device_rates(rng, true))
    yield "52 qubits, both levels alike", true, misread(rng, true, rates)
    yield "52 qubits, flips in pairs", true, _in_pairs(rng, true, rates)
    true = _from_ffsim(rng)
    yield "20 qubits from ffsim", true, misread(rng, true, rates[:20])
    true = rng.permuted(np.tile(np.arange(8) < ELECTRONS, (SHOTS, 2, 1)), axis=2).reshape(SHOTS, -1)
    yield "16 qubits, no orbital preferred", true, misread(rng, true.astype(np.uint8), rates[:16])


def _by_sqd(read: np.ndarray) -> dict[str, float]:
    """Its recovery, with the occupations taken from its own output in as many passes as ours."""
    from qiskit_addon_sqd.configuration_recovery import recover_configurations

    rows, counts = np.unique(read[:, ::-1].astype(bool), axis=0, return_counts=True)
    kept = (rows.reshape(len(rows), 2, -1).sum(axis=2) == ELECTRONS).all(axis=1)
    fixed, shares = rows[kept], counts[kept] / counts[kept].sum()
    for _ in range(SQD_PASSES):
        occupations = tuple(np.split((shares @ fixed)[::-1], 2))
        fixed, shares = recover_configurations(
            rows, counts / counts.sum(), occupations, ELECTRONS, ELECTRONS, rand_seed=1
        )
    return {"".join(map(str, row)): p for row, p in zip(fixed.astype(int), shares, strict=True)}


def _distance(first: dict[str, Any], second: dict[str, Any]) -> float:
    """In total variation."""
    one, other = sum(first.values()), sum(second.values())
    keys = first.keys() | second.keys()
    return sum(abs(first.get(k, 0) / one - second.get(k, 0) / other) for k in keys) / 2


def measure() -> dict[str, Any]:
    """Distances are from the shots before they were misread."""
    rows, quality = [], []
    for name, true, read in _cases():
        claims, truth = _claims(true.shape[1] // 2), bits_to_counts(true.astype(np.uint8))
        fixed = {m: qsymm.repair(read, claims, m) for m in ("likeliest", "draw", "drop")}
        theirs, recovered = once(partial(_by_sqd, read))
        ours = seconds(partial(qsymm.repair, read, claims), 3)
        rows.append(beside(name, "qiskit-addon-sqd", ours, theirs, 10))
        quality.append(
            {
                "work": name,
                "right_before": (read == true).all(axis=1).mean(),
                "right_after": (fixed["likeliest"] == true).all(axis=1).mean(),
                **{m: _distance(bits_to_counts(bits), truth) for m, bits in fixed.items()},
                "sqd": _distance(recovered, truth),
            }
        )
    times = {}
    for shots, orbitals in ((20_000, 26), (200_000, 26), (20_000, 260)):
        rng = np.random.default_rng(1)
        true, claims = two_species(rng, shots, orbitals)
        read = misread(rng, true, np.full(2 * orbitals, 0.02))
        times[shots, orbitals] = seconds(partial(qsymm.repair, read, claims, return_report=True), 3)
    base = times[20_000, 26]
    rows.append(beside("200,000 shots", "20,000", times[200_000, 26], base, 1 / 12))
    rows.append(beside("520 qubits", "52", times[20_000, 260], base, 1 / 12))
    return {"rows": rows, "quality": quality}
