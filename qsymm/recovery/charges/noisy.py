"""The charges behind noisy shots along one axis, each with the share of shots that keep it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from qsymm.algebra.charges.charge import Charge, charges_of, with_spreads
from qsymm.algebra.charges.lattice import Conserved, conserved_by, narrowed
from qsymm.algebra.charges.readable import readable
from qsymm.errors import LimitError
from qsymm.recovery.charges.directions import DEFAULT_THRESHOLD, continuous_charges
from qsymm.recovery.charges.parities import MOST_SITES, parity_charges
from qsymm.recovery.charges.shots import MOST_FLIPS, Shots
from qsymm.recovery.finding import Reading, verdict_of
from qsymm.recovery.noisy.intervals import mean_interval
from qsymm.support.arrays import Integers

_LEAST_EVENTS = 10  # a site that changes in fewer shots shows no relation to any other
_QUICK_SITES = 100
_LINKED = 0.15


def least_shots(sites: int) -> int:
    return max(100, 10 * sites)


def noisy_charges(shots: Shots, reading: Reading) -> tuple[list[Charge], list[Charge], list[str]]:
    """The charges, further ones that only calibration could bear out, and notes."""
    sites, notes, doubtful = shots.rows.shape[1], [], []
    active = shots.unusual * len(shots.rows) > _LEAST_EVENTS - 0.5
    unbroken = _unbroken(shots, active)
    blocks = [(active, unbroken.weights, unbroken.moduli)]
    rest = active.copy()
    rest[active] = ~(unbroken.weights != 0).any(axis=0)
    if shots.moves:
        still = _still(shots, rest | ~active)
        blocks.append((still, np.eye(still.sum(), dtype=np.int64), (0,) * still.sum()))
        rest &= ~still
    if rest.sum() > 1:
        choosing, judging = shots.on(rest).halves()
        threshold = DEFAULT_THRESHOLD if reading.threshold is None else reading.threshold
        numbers = continuous_charges(choosing, judging, threshold, reading.delta / 3)
        parities = parity_charges(choosing, judging, numbers[0], reading.delta / 3)
        for modulus, (sure, steady) in ((0, numbers), (2, parities)):
            blocks.append((rest, sure, (modulus,) * len(sure)))
            doubtful += _placed(shots, rest, steady, (modulus,) * len(steady))
        if rest.sum() > MOST_SITES:
            notes.append(
                f"on more than {MOST_SITES} noisy sites, only the parities of all of them, of each "
                "half and of every other site are tried"
            )
    found = [charge for block in blocks for charge in _placed(shots, *block)]
    charges = with_shares(found, shots, reading.shared(3))
    if any(c.value is not None and c.value != _commonest(c) for c in charges):
        notes.append("a value is not the commonest one, which the noise was seen to have shifted")
    used = np.array([c.weights for c in charges], dtype=bool).reshape(-1, sites).any(axis=0)
    if not shots.moves and len(steady := np.flatnonzero((shots.unusual <= MOST_FLIPS) & ~used)):
        notes.append(
            f"{listed_sites(steady)} nearly always the same along {shots.axis}, as a stuck or idle "
            "qubit does, which is not counted as a charge"
        )
    return charges, [c for c in dict.fromkeys(doubtful) if c not in found], notes


def _placed(
    shots: Shots, columns: Integers, weights: Integers, moduli: tuple[int, ...]
) -> list[Charge]:
    rows = np.zeros((len(weights), len(columns)), dtype=weights.dtype)
    rows[:, columns] = weights
    return charges_of(Conserved(narrowed(rows), moduli), shots.axis)


def with_shares(charges: Sequence[Charge], shots: Shots, reading: Reading) -> list[Charge]:
    """Add each value, and the share of the shots that keep it. The U(1) charges come first."""
    found = with_spreads(sorted(charges, key=lambda charge: charge.modulus or 0), shots.rows)
    return [_measured(charge, shots, reading.shared(len(found))) for charge in found]


def listed_sites(sites: Integers) -> str:
    """The start of a sentence on what these sites read."""
    listed = ", ".join(map(str, sites[:12].tolist()))
    listed += f" and {len(sites) - 12:,} more" * (len(sites) > 12)
    return f"site {listed} reads" if len(sites) == 1 else f"sites {listed} read"


def _unbroken(shots: Shots, active: Integers) -> Conserved:
    """The charges of the active sites that no shot breaks, of any weights and modulus."""
    rows = shots.rows[(shots.rows == shots.usual)[:, ~active].all(axis=1)][:, active]
    nothing = Conserved(np.zeros((0, rows.shape[1]), dtype=np.int64), ())
    if not rows.size or len(rows) < len(shots.rows) / 2:
        return nothing
    moves = rows if shots.moves else rows - rows[0]
    if rows.shape[1] > _QUICK_SITES:
        head = moves[: 4 * rows.shape[1]].astype(float)
        if np.linalg.eigvalsh(head.T @ head)[0] > 1e-6:
            return nothing
    try:
        return readable(conserved_by(moves))
    except LimitError:  # the search by variance takes any number of sites
        return nothing


def _still(shots: Shots, allowed: Integers) -> Integers:
    """The sites that a unitary changes as rarely, and as independently, as noise would."""
    changes = np.max([(rows != 0).mean(axis=0) for rows in shots.strata], axis=0)
    links = np.abs(shots.correlation - np.eye(len(changes))).max(axis=1)
    rare = shots.unusual * len(shots.rows) < _LEAST_EVENTS
    alone = rare | (links < _LINKED + 4 / sqrt(len(shots.rows)))
    return np.asarray(allowed & alone & (changes <= shots.most_flips))


def _measured(charge: Charge, shots: Shots, reading: Reading) -> Charge:
    value = 0 if shots.moves else _value(charge, shots)
    share = dict(charge.spread).get(value, 0.0)
    # The overlap of a state with its image is at least 2·share − 1, and noise only lowers that.
    low, high = mean_interval(2 * share - 1, len(shots.rows), reading.delta)
    return replace(
        charge,
        value=None if shots.moves else value,
        share=share,
        interval=((1 + low) / 2, (1 + high) / 2),
        chance=shots.chance(charge.weights, charge.modulus, value),
        verdict=charge.verdict or verdict_of(low, 1.0, reading.tolerance),
    )


def _commonest(charge: Charge) -> int:
    return max(charge.spread, key=lambda entry: entry[1])[0]


def _value(charge: Charge, shots: Shots) -> int:
    """The value before noise, which drags a charge of many sites away from it."""
    values, shares = np.array(charge.spread, dtype=float).T
    if charge.modulus or shots.dimension > 2 or shares.max() > 0.6:
        return _commonest(charge)
    weights, mean = np.array(charge.weights, dtype=float), shares @ values
    variance, skew = (shares @ (values - mean) ** power for power in (2, 3))
    flips = (1 - sqrt(max(0.01, 1 - 4 * variance / (weights @ weights)))) / 2
    if np.abs(weights).max() == 1 and 6 * variance**3 < 0.15**2 * len(shots.rows):
        # Flips up less flips down is both the drift and the third cumulant, at any two rates.
        return round(float(mean - skew / ((1 - flips) * (1 - 2 * flips))))
    return round(float((mean - flips * weights.sum()) / (1 - 2 * flips)))
