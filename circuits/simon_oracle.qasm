// An oracle on qubits 0-2, with its output on 3-5, that hides (1, 0, 1).
OPENQASM 2.0;
include "qelib1.inc";
qreg q[6];
cx q[1], q[4];
cx q[2], q[5];
cx q[0], q[5];
