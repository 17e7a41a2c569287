"""Clifford operators that keep a sum of Pauli terms or a stabiliser code."""
