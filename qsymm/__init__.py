"""Learn the symmetry group of a quantum object."""
