"""Clifford circuits on qudits of any dimension, given as gates on their qubits."""
