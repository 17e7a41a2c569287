"""Groups, subgroups, irreps and codes. Imports no Qiskit."""
