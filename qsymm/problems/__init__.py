"""Symmetry problems, one reduction a file."""
