OPENQASM 2.0;
include "qelib1.inc";
qreg q[2];
rz(2.0943951023931953) q[0];
rz(-2.0943951023931953) q[1];
cx q[1], q[0];
cx q[0], q[1];
x q[0];
