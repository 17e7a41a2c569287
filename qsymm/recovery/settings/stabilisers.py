"""From pooled means to a signed stabiliser group.

With no round of amplified noise, rivals and the independence of flips are all the evidence.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import exp

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.cocycle import Cocycle, weyl_commutators
from qsymm.recovery.finding import CIRCUITS, Finding, Reading, Score
from qsymm.recovery.noisy.evidence.flips import (
    Flips,
    against_partners,
    could_be_noise,
    with_flip_rate,
)
from qsymm.recovery.noisy.evidence.rivals import rivals_among
from qsymm.recovery.noisy.fourier import in_blocks
from qsymm.recovery.noisy.intervals import mean_interval, standard_errors
from qsymm.recovery.noisy.judge import judge, weighed
from qsymm.recovery.noisy.spans import AbelianSpan
from qsymm.recovery.settings.pooling import Pool, Scan, Word
from qsymm.support.arrays import Integers

_MOST_JUDGED, _MOST_PARTNERS, _MOST_PAIRED_ROWS = 2000, 256, 1 << 16


def pooled_stabilisers(pool: Pool, reading: Reading) -> Finding:
    """All intervals hold except with chance δ, which is shared among every Pauli operator."""
    known = {word: _scored(pool, word, reading) for word in pool.heavy_words(reading)}
    scans: list[Scan] = []
    was_full = False
    while pool.can_scan(len(scans) + 1):
        scans.append(scan := pool.scan(len(scans) + 1, reading.delta))
        known |= {word: _scored(pool, word, reading) for word in scan.words[:_MOST_JUDGED]}
        finding = _judged(pool, known, reading)
        is_full = len(finding.scores or ()) == pool.qubits
        # A full group is final once it holds, or once heavier rivals have had their chance.
        if is_full and (was_full or finding.complete):
            break
        was_full = is_full
    words = {score.element: word for word, score in known.items()}
    scores = sorted(finding.scores or (), key=lambda score: words[score.element][::-1])
    chosen = [words[score.element] for score in scores]
    return replace(
        finding,
        subgroup=finding.subgroup.generated_by([score.element for score in scores]),
        scores=tuple(scores),
        # A phase is that of X^a Z^b, and Y = iXZ.
        phases=tuple(
            Fraction(2 * (pool.mean(word)[0] < 0) - sum(k % 3 == 1 for k in word), 4) % 1
            for word in chosen
        ),
        notes=(*finding.notes, *([] if is_full else _limits(scans, pool))),
        details={
            "searched_weight": len(scans),
            "unmeasured": [
                {
                    "weight": s.weight,
                    "count": s.unmeasured,
                    "examples": list(map(_name, s.examples)),
                }
                for s in scans
                if s.unmeasured
            ],
        },
    )


def _scored(pool: Pool, word: Word, reading: Reading) -> Score:
    mean, shots = pool.mean(word)
    delta = max(1e-300, reading.delta * exp(-pool.log_share(len(word))))
    element = [0] * (2 * pool.qubits)
    for qubit, letter in (divmod(k, 3) for k in word):
        element[qubit], element[pool.qubits + qubit] = int(letter < 2), int(letter > 0)
    return Score(tuple(element), abs(mean), *mean_interval(abs(mean), shots, delta))


def _judged(pool: Pool, known: dict[Word, Score], reading: Reading) -> Finding:
    group = AbelianGroup([2] * (2 * pool.qubits))
    cocycle = Cocycle(group, weyl_commutators(group))
    words = sorted(known, key=lambda word: -known[word].low)[:_MOST_JUDGED]
    scores = []
    for word, rival, flips in zip(
        words,
        rivals_among(cocycle, [known[word] for word in words]),
        _flips(pool, words, reading),
        strict=True,
    ):
        seen = (
            flips.beats_splits and not flips.contradicted and could_be_noise(known[word], len(word))
        )
        score = weighed(known[word], [rival, flips.bound], reading.tolerance, seen=seen)
        scores.append(with_flip_rate(score, len(word)))
    return judge(AbelianSpan(cocycle, scores), replace(reading, remedy=CIRCUITS))


def _flips(pool: Pool, words: Sequence[Word], reading: Reading) -> list[Flips]:
    """Against each single letter, and the best of the words."""
    rows = reading.rng.permutation(len(pool.counts))[:_MOST_PAIRED_ROWS]
    partners = [*((k,) for k in range(3 * pool.qubits)), *words[:_MOST_PARTNERS]]
    values, errors = pool.values(partners, rows), standard_errors(reading.delta, len(words))
    letters = np.zeros((len(partners) + len(words), pool.qubits, 3), dtype=np.float32)
    for row, word in zip(letters, [*partners, *words], strict=True):
        row.flat[list(word)] = 1
    theirs = letters[: len(partners)]

    def block(indices: Integers) -> list[Flips]:
        own = letters[len(partners) + indices]
        shared = np.tensordot(own, theirs, axes=((1, 2), (1, 2)))
        is_part = (shared == theirs.sum(axis=(1, 2))) & (shared < own.sum(axis=(1, 2))[:, None])
        is_apart = own.sum(axis=2) @ theirs.sum(axis=2).T == 0
        signs = pool.values([words[k] for k in indices], rows)
        return against_partners(
            signs, values, is_part, is_apart, errors, reading.tolerance, pool.counts[rows]
        )

    return in_blocks(block, np.arange(len(words)))


def _limits(scans: list[Scan], pool: Pool) -> list[str]:
    """What the data could not have shown."""
    notes = []
    if thin := [scan for scan in scans if scan.unmeasured]:
        counts = ", ".join(f"{scan.unmeasured:,} of weight {scan.weight}" for scan in thin[:4])
        examples = ", ".join(map(_name, thin[0].examples[:3]))
        notes.append(
            "the shots that measure some operators are too few to tell them from chance: "
            + counts
            + " and heavier ones" * (len(thin) > 4)
            + f", such as {examples}" * bool(examples)
        )
    if len(scans) < pool.qubits:
        notes.append(
            f"operators on more than {len(scans)} qubits were sought only among the parities of "
            "settings with many shots"
        )
    return notes


def _name(word: Word) -> str:
    return " ".join(f"{'XYZ'[k % 3]}{k // 3}" for k in word)
