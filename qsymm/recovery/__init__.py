"""From samples to a subgroup. Imports no Qiskit."""
