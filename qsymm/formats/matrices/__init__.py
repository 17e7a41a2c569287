"""Vectors and matrices: of states, of operators and of codes."""
