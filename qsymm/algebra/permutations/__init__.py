"""Groups of permutations."""
