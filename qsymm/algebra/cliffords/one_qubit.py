"""The 24 Cliffords on one qubit, as permutations of the signed axes +X, −X, +Y, −Y, +Z, −Z."""

from itertools import product

import numpy as np

from qsymm.support.arrays import Integers

UNKNOWN = -1

# Where each of Qiskit's gates takes +X, +Y and +Z.
_GATES = {
    "id": (0, 2, 4),
    "x": (0, 3, 5),
    "z": (1, 3, 4),
    "y": (1, 2, 5),
    "s": (2, 1, 4),
    "sdg": (3, 0, 4),
    "h": (4, 3, 0),
    "sx": (0, 4, 3),
    "sxdg": (0, 5, 2),
}


def _table() -> dict[tuple[int, ...], str]:
    """The shortest name of each: gates in the order in which they are applied."""
    gates = {name: [a ^ sign for a in axes for sign in (0, 1)] for name, axes in _GATES.items()}
    names = {tuple(images): name for name, images in gates.items()}
    for first, second in product(gates, repeat=2):
        images = tuple(gates[second][axis] for axis in gates[first])
        names.setdefault(images, f"{first} {second}")
    return names


NAMES = tuple(_table().values())
NUMBERS = {name: number for number, name in enumerate(NAMES)}
IMAGES = np.array(list(_table()))
"""Row k has the image of each signed axis under the Clifford NAMES[k]."""

CONJUGATION = np.array([0, 1, 3, 2, 4, 5])
"""Complex conjugation reverses Y alone."""


def _first_with(images: Integers) -> Integers:
    """For each row of three images or UNKNOWN, counted from UNKNOWN, the first row that fits it."""
    shape = (images.max() + 2,) * 3
    patterns = np.indices(shape).reshape(3, -1).T[:, None] + UNKNOWN
    fits = ((patterns == images) | (patterns == UNKNOWN)).all(axis=2)
    return np.asarray(fits.argmax(axis=1).reshape(shape))


_SIGNED, _UNSIGNED = _first_with(IMAGES[:, ::2]), _first_with(IMAGES[:, ::2] // 2)


def simplest(images: Integers, *, signed: bool = True) -> Integers:
    """For each row of images of X, Y and Z, some UNKNOWN, the first Clifford that has them.

    They are signed axes, or else 0, 1 and 2 for ±X, ±Y and ±Z.
    """
    return np.asarray((_SIGNED if signed else _UNSIGNED)[tuple(images.T - UNKNOWN)])
