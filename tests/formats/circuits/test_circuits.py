import io
import subprocess
import sys

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Clifford, Operator

from qsymm.errors import InputError
from qsymm.formats.circuits.files import read_circuit

V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncreg c[2];\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nbit[2] c;\n'


def as_qpy(*circuits):
    stream = io.BytesIO()
    qpy.dump(list(circuits), stream)
    return stream.getvalue()


def bell():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


@pytest.mark.parametrize(
    "text",
    [
        V2 + "reset q; h q[0]; barrier q; cx q[0],q[1]; measure q -> c;",
        V2 + "h q[0]; delay(10) q[1]; barrier; CX q[0],q[1];;",
        V2 + "opaque delay_77(t) a;\nh q[0]; delay_77(8.0) q[1]; gphase(0.1) q[1]; cx q[0],q[1];",
        V3 + "def f(qubit[2] a, float t) { U(t, 0, pi) a[0]; cx a[0], a[1]; }\nf(q, pi/2);",
        "qreg a[1]; qreg r[1]; u2(0,pi) a; cx a,r;",
        "# Encoding qubits: 2\n" + V2 + "/* a; b */ h q[0]; // c;\ncx q[0],q[1];",
        "Bell pair\n" + V2 + "gate Bell a,b { h a; cx a,b; }\nBell q[0],q[1];",
        V2 + "gate swap a,b { h a; cx a,b; }\nswap q[0],q[1];",
        V3 + "gate swap a,b { h a; cx a,b; }\nswap q[0],q[1];",
        V3 + "reset q; h q[0]; ctrl @ x q[0], q[-1]; c = measure q;",
        V3 + "const int n = 2;\nh q[0];\nfor int i in [0:n-2] { cx q[i], q[i+1]; }",
        V3 + "let a = q[0]; if (1 < 2) { h a; } else { x a; } box { cx a, q[1]; }",
        "qubit a; qubit b; U(π/2, 0, π) a; cnot a, b;\n#pragma braket result probability",
        "OPENQASM 3;\n#pragma braket verbatim\nbox{ h $0; cnot $0, $1; }",
        "R 0 1\nH 0  # first\nTICK\nCNOT 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]",
        "Bell pair\nRX 0\nREPEAT 3 {\n  cx 0 1\n}",
    ],
)
def test_every_dialect_gives_the_same_circuit(saved, text):
    circuit = read_circuit(saved(text, "told_by_content.txt"))
    assert Operator(circuit) == Operator(bell())
    assert not circuit.clbits
    assert "swap" not in circuit.count_ops()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("writer", [qasm2, qasm3])
def test_what_qiskit_exports_is_read_back(saved, writer, seed):
    circuit = random_circuit(4, 8, seed=seed)
    assert Operator(read_circuit(saved(writer.dumps(circuit)))).equiv(Operator(circuit))


def test_qpy_keeps_the_phase_and_drops_unsafe_names(saved):
    circuit = QuantumCircuit(QuantumRegister(2, "q\x1b[2J"), global_phase=0.3)
    circuit.append(bell().to_gate(label="\x1b[2J"), [0, 1])
    circuit.cz(0, 1, label="\x1b[2J")
    read = read_circuit(saved(as_qpy(circuit.measure_all(inplace=False))))
    assert Operator(read) == Operator(circuit)
    assert "\x1b" not in str(read.draw())


@pytest.mark.slow
def test_qpy_faults(saved):
    with pytest.raises(InputError, match="holds 2 circuits"):
        read_circuit(saved(as_qpy(bell(), bell())))
    with pytest.raises(InputError, match="damaged QPY"):
        read_circuit(saved(as_qpy(bell())[:-40]))


def test_every_unitary_gate_of_stim_agrees_with_stim(saved):
    for name, gate in stim.gate_data().items():
        if gate.is_unitary:
            text = f"I 0 1\n{name} " + ("X0*!Y1" if gate.takes_pauli_targets else "1 0")
            expected = stim.Circuit(text).to_tableau().to_unitary_matrix(endian="little")
            assert Operator(read_circuit(saved(text))).equiv(expected, atol=1e-6), name


def exp(angle, label):
    """exp(−i angle P / 2)."""
    pauli = Operator.from_label(label).data
    return np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli


E = np.exp(0.3j)
C, S = np.cos(0.15), 1j * np.sin(0.15)


@pytest.mark.parametrize(
    ("call", "matrix"),  # with the first qubit most significant, as the vendors print them
    [
        ("ZZ q[0],q[1];", exp(np.pi / 2, "ZZ")),
        ("Rxxyyzz(0.1,0.2,0.3) q[0],q[1];", exp(0.1, "XX") @ exp(0.2, "YY") @ exp(0.3, "ZZ")),
        ("U1q(0.3,pi/2) q[0]; Rz(0.2) q[1];", exp(0.3, "YI") @ exp(0.2, "IZ")),
        ("xy(0.3) q[0],q[1];", [[1, 0, 0, 0], [0, C, S, 0], [0, S, C, 0], [0, 0, 0, 1]]),
        ("pswap(0.3) q[0],q[1];", [[1, 0, 0, 0], [0, 0, E, 0], [0, E, 0, 0], [0, 0, 0, 1]]),
        ("cphaseshift01(0.3) q[0],q[1];", np.diag([1, E, 1, 1])),
        ("gpi(0.3) q[0];", np.kron([[0, 1 / E], [E, 0]], np.eye(2))),
        ("ms(0,pi/2,0.3) q[0],q[1];", exp(0.3, "XY")),
    ],
)
@pytest.mark.parametrize("header", [V2.replace("qelib1", "hqslib1"), V3])
def test_vendor_gates_have_their_matrices(saved, header, call, matrix):
    assert Operator(read_circuit(saved(header + call))).reverse_qargs() == Operator(matrix)


@pytest.mark.parametrize(
    ("code", "diagonal"),
    [
        ("inv @ s q[0];", [1, -1j, 1, -1j]),
        ("pow(1/2) @ z q[1];", [1, 1, 1j, 1j]),
        ("negctrl @ pow(2) @ s q[0], q[1];", [1, 1, -1, 1]),
        ("gate g a { gphase(pi/2); }\nctrl @ g q[0], q[1];", [1, 1j, 1, 1j]),
        ("#pragma braket unitary([[1, 0], [0, 1im]]) q[1]", [1, 1, 1j, 1j]),
    ],
)
def test_modifiers_and_pragmas(saved, code, diagonal):
    assert Operator(read_circuit(saved(V3 + code))) == Operator(np.diag(diagonal))


@pytest.mark.parametrize(
    "text", ["qreg a[2]; qreg b[2]; x b[0];", "qubit[2] a; qubit[2] b; x b[0];", "X 2\nI 3"]
)
def test_idle_qubits_keep_their_places(saved, text):
    assert Operator(read_circuit(saved(text))) == Operator.from_label("IXII")


def test_an_old_definition_of_ecr_stays_a_clifford(saved):
    text = V2 + (
        "gate rzx(t) a,b { h b; cx a,b; rz(t) b; cx a,b; h b; }\n"
        "gate ecr a,b { rzx(pi/4) a,b; x a; rzx(-pi/4) a,b; }\necr q[0],q[1];"
    )
    assert Clifford(read_circuit(saved(text))).to_operator().equiv(qasm2.loads(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (V3 + "while (c[0]) { h q; c[0] = measure q[0]; }", "line 5: a while loop"),
        (V3 + "c = measure q;\nif (c + 1 == 2) x q;", "line 6: measured bits may be compared"),
        (V3 + "def f(qubit a) { f(a); }\nf(q);", "line 6: 'f' needs 1 qubit"),
        ("H 0\nCX rec[-1] 1", "line 2: .* before the first measurement"),
        ("HERALDED_ERASE(0.1) 0\nCX rec[-1] 1", "line 2: .* herald"),
        ('{"cirq_type": "Circuit", "moments": []}', "Cirq's JSON"),
        (V3 + "#pragma braket noise bit_flip(0.1) q[0]", "line 5: the pragma"),
        (V2 + "measure r[0] -> c[0];", "line 5: 'r' is not defined"),
        (V2 + "opaque magic a;\nmagic q[0];", "line 6: the gate 'magic' is opaque"),
        (V2 + "rz(1e999) q[0];", "line 5: .* not finite"),
        (V2 + "h q[0]", "line 5: .* never finished"),
        (V3 + "input float t;\nrz(t) q[0];", "line 6: 't' is an unbound parameter"),
        (V3 + "magic q[0];", "line 5: the gate 'magic' is not defined"),
        (V3 + "h q[2];", "line 5: index 2 is out of range"),
        (V3 + "rz(1/2) q[0];", "line 5: 1/2 is rounded"),
        (V3 + "h q[0]\nx q[1];", "line [56]: .* not valid"),
        ("OPENQASM 4.0;", "line 1: OpenQASM 4.0 is unknown"),
        ("OPENQASM 2.0;", "no qubits"),
        ("H 0\nFOO 1", "line 2: .* not Stim"),
        ("Hadamard q0\nCX 0 1", "line 1"),
    ],
)
def test_refusals_name_the_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_circuit(saved(text))


@pytest.mark.parametrize("text", [V2 + "measure q -> c;", V3 + "reset q;", "\n\n\n\nM 0"])
def test_a_unitary_may_not_measure_or_reset(saved, text):
    with pytest.raises(InputError, match="line 5: a unitary cannot contain"):
        read_circuit(saved(text), allow_final_measurements=False)


def test_a_unitary_may_set_bits_that_nothing_reads(saved):
    file = saved(V3 + 'bit[2] d = "01"; h q[0]; cx q[0], q[1];')
    assert Operator(read_circuit(file, allow_final_measurements=False)) == Operator(bell())


def test_includes_stay_inside_the_folder(saved, tmp_path):
    (tmp_path / "job").mkdir()
    outside = saved("gate bell a,b { h a; cx a,b; }", "outside.inc")
    saved(outside.read_text(), "job/inside.inc")
    (tmp_path / "job/link.inc").symlink_to(outside)

    def including(name):
        return read_circuit(saved(V2 + f'include "{name}";\nbell q[0],q[1];', "job/main"))

    assert Operator(including("inside.inc")) == Operator(bell())
    for name in ("../outside.inc", outside, "link.inc"):
        with pytest.raises(InputError, match=r"line 5: cannot include: .* not inside the folder"):
            including(name)


@pytest.mark.slow
def test_plain_qasm2_imports_nothing_beyond_qiskit(saved):
    script = (
        "import sys, qiskit; before = set(sys.modules)\n"
        "from qsymm.formats.circuits.files import read_circuit; read_circuit(sys.argv[1])\n"
        "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    )
    command = [sys.executable, "-c", script, saved(V2 + "h q; rz(0.1) q; measure q -> c;")]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "qsymm" in loaded
    assert not loaded & {"openqasm3", "antlr4", "stim", "sympy", "scipy"}


PUBLIC_WIDTHS = {
    "qecc_steane_zero": 7,
    "qecc_steane_encoder": 7,
    "qecc_surface_d5_zero": 25,
    "mqtbench_ghz_quantinuum_tket_6": 6,
    "tket_tfim_ring16_trotter": 16,
    "oq3_spec_qft": 4,
    "oq3_braket_bell": 2,
    "quantinuum_hqslib1_tk2": 4,
}
PUBLIC_REFUSALS = {
    "qasmbench_small_vqe_uccsd_n4": "line 225: 'q' is not defined",
}


def test_public_circuits_load_or_are_refused(public_data):
    paths = sorted((public_data / "qasm").iterdir())
    assert len(paths) >= 22
    for path in paths:
        if path.stem in PUBLIC_REFUSALS:
            with pytest.raises(InputError, match=PUBLIC_REFUSALS[path.stem]):
                read_circuit(path)
            continue
        circuit = read_circuit(path)
        width = PUBLIC_WIDTHS.get(path.stem) or int(path.stem.rpartition("_n")[2])
        assert circuit.num_qubits == width
        if path.stem.startswith("qasmbench_small") and width <= 6 and not circuit.clbits:
            reference = QuantumCircuit.from_qasm_file(path).remove_final_measurements(False)
            assert Operator(circuit).equiv(reference)
    surface = [read_circuit(path) for path in paths if path.stem == "qecc_surface_d5_zero"]
    assert Clifford(surface[0]) == Clifford(surface[1])
