"""Conserved charges: integer lattices, the weights that annihilate them, and their algebra."""
