"""Stabilisers from one copy that was measured in Pauli bases."""
