// A register of five qubits whose amplitudes repeat every four values.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[5];
ry(0.6) q[0];
cx q[0], q[1];
h q[2];
h q[3];
h q[4];
