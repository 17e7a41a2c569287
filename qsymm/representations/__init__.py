"""What R(g) is."""
