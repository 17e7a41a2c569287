"""From samples to a subgroup. Imports no Qiskit, and parses no counts."""
