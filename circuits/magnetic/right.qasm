// One step along x, on a 4 x 4 torus with x on qubits 0-1 and y on qubits 2-3.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[4];
cx q[0], q[1];
x q[0];
