// Singlets on the bonds 0-1, 2-3 and 4-5 of a ring.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[6];
x q;
h q[0];
h q[2];
h q[4];
cx q[0], q[1];
cx q[2], q[3];
cx q[4], q[5];
