"""Irreducible representations, and where their labels lie on qubits."""

from qsymm.algebra.irreps.labelled import Irreps

__all__ = ["Irreps"]
