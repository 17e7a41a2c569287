"""Groups, subgroups, irreps, codes and charges. Imports no Qiskit."""
