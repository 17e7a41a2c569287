// A particle on the columns x = 1 and 3, with a profile in y that repeats every two rows.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[4];
x q[0];
h q[1];
ry(0.5) q[2];
h q[3];
