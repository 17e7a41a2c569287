// One step along y, with the phase i^x of a quarter flux quantum a cell.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[4];
cx q[2], q[3];
x q[2];
s q[0];
z q[1];
