"""Finite groups and their subgroups: abelian ones, the families, and products."""
