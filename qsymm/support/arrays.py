"""Names for the array types that pass between layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bits: TypeAlias = NDArray[np.uint8]
"""Measured shots: one row a shot, column j holding clbit j as 0 or 1."""

Integers: TypeAlias = NDArray[Any]
"""Residues: a NumPy integer type while products fit in it, Python ints (dtype object) beyond."""

Floats: TypeAlias = NDArray[np.float64]
Amplitudes: TypeAlias = NDArray[np.complex128]
