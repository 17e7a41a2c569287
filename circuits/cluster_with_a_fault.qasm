// A cluster state on a line of five qubits, with a stray phase on qubit 2.
OPENQASM 2.0;
include "qelib1.inc";
qreg q[5];
h q;
cz q[0], q[1];
cz q[2], q[3];
cz q[1], q[2];
cz q[3], q[4];
rz(0.8) q[2];
