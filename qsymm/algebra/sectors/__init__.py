"""The blocks into which commuting symmetries split a Hamiltonian."""
