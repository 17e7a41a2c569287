// (|00> + |11> + |22>) / sqrt(3), with each qutrit on two qubits.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[4];
ry(1.2309594173407747) q[1];
x q[1];
ch q[1], q[0];
x q[1];
cx q[0], q[2];
cx q[1], q[3];
