"""Hamiltonians as other tools hold them, and as one sum of Pauli terms."""
