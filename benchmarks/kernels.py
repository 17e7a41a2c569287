"""The kernel of the samples, beside general libraries. Each peer gets its input in its own type."""

from functools import partial
from typing import Any

import numpy as np

import qsymm
from benchmarks.timing import beside, seconds


def measure() -> dict[str, Any]:
    import cypari
    import flint
    import galois

    cypari.pari.allocatemem(1 << 31, silent=True)
    rows = []
    for modulus, columns, name, goal in (
        (2, 2000, "galois", 25),
        (12, 500, "PARI", 10),
        (3, 500, "python-flint", 1),
    ):
        rng, group = np.random.default_rng(1), qsymm.AbelianGroup([modulus] * columns)
        half = columns // 2  # as in stabiliser learning, the samples span half of the space
        samples = (
            rng.integers(modulus, size=(half + 20, half))
            @ rng.integers(modulus, size=(half, columns))
            % modulus
        )
        if modulus == 2:
            peer = galois.GF2(samples).null_space
            size = len(peer())
        elif modulus == 12:
            matrix = cypari.pari.matrix(*samples.shape, samples.ravel().tolist())
            peer = partial(cypari.pari("(m, d) -> matkermod(m, d)"), matrix, modulus)
            size = peer().ncols()
        else:
            peer = flint.nmod_mat(samples.tolist(), modulus).nullspace
            size = peer()[1]
        if not half == len(group.annihilator(samples).orders) <= size:
            raise RuntimeError(f"the kernels modulo {modulus} disagree")
        ours = seconds(partial(group.annihilator, samples), 21)
        work = f"kernel mod {modulus}, {columns:,} columns"
        rows.append(beside(work, name, ours, seconds(peer, 21 if modulus == 3 else 3), goal))
    return {"rows": rows}
