"""What the readers of one circuit's counts share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from qsymm.algebra.modular.integers import whole_number
from qsymm.errors import InputError
from qsymm.formats.counts.normalise import noted_counts
from qsymm.support.arrays import Bits
from qsymm.support.shots import counts_to_bits


def given_shots(
    counts: Any,
    bits: Sequence[int] | None,
    shots: int | None,
    order: str,
    seed: int,
    least: int = 1,
) -> tuple[Bits, np.random.Generator, tuple[str, ...]]:
    """The chosen `bits` of each shot, or all; the generator that shuffled them; and notes."""
    if bits is not None and not isinstance(bits, Iterable):
        raise InputError(f"bits must list the register's bits, as range(8) does, not {bits!r}")
    columns = None if bits is None else [whole_number(b, "each bit", least=0) for b in bits]
    if columns is not None and (not columns or len(set(columns)) < len(columns)):
        raise InputError(f"bits must list each bit of the register once, not {columns}")
    least = max(columns) + 1 if columns else least
    tables, notes = noted_counts(
        counts, {"sample": None}, shots=shots, bit_order=order, least_width=least
    )
    rng = np.random.default_rng(whole_number(seed, "seed", least=0))
    return counts_to_bits(tables["sample"], rng)[:, columns or slice(None)], rng, notes
