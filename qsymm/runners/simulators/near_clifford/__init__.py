"""Circuits with few rotations among Clifford gates, at any width and with Pauli noise."""
