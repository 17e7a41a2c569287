// Three unentangled parts, on the qubits {0, 3}, {1, 2, 5} and {4}.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[6];
ry(1.1) q[0];
cx q[0], q[3];
t q[3];
h q[1];
cx q[1], q[2];
cx q[2], q[5];
ry(0.4) q[5];
ry(0.7) q[4];
