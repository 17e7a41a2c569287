import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp, random_pauli_list

from qsymm.errors import InputError
from qsymm.formats.hamiltonians.files import read_hamiltonian
from qsymm.formats.hamiltonians.pauli_sums import hermitian_terms

TERMS = [("XYI", 0.5), ("IIZ", -1.25)]


@pytest.mark.parametrize(
    "text",
    [
        '{"XYI": 0.5, "IIZ": -1.25}',
        '{"XYI": 0.25, "IIZ": -1.25, "XYI": 0.25}',
        '{"XYI": "0.5", "-IIZ": "(1.25+0j)"}',
        '{"data": {"other": {"ZZZ": 1}}, "hamiltonian": {"XYI": [0.5, 0], "IIZ": [-1.25, 0]}}',
        '{"num_qubits": 3, "paulis": ["XYI", "IIZ"], "coeffs": [0.5, -1.25]}',
        '{"graph": [[0, 1]], "paulis": [["XYI", 0.5], ["IIZ", -1.25]]}',
        '{"paulis": [{"label": "XYI", "coeff": {"real": 0.5, "imag": 0}},'
        ' {"label": "IIZ", "real": -1.25}]}',
        '[[0.5, "XYI"], [-1.25, "IIZ"]]',
        "H = [('XYI', np.complex128(0.5+0j)), ('IIZ', (-1.25+0j))]",
        repr(SparsePauliOp.from_list(TERMS)),
        "0.25,XYI\n0,ZZZ\n-1.25,IIZ\n0.25,XYI",
        "XYI\n(0.5+0j)\nIIZ\n(-1.25+0j)",
        "0.5\nXYI\n-1.25\nIIZ",
        "0.5 * XYI\n- 1.25 * IIZ +",
        "0.5 * XYI -\n1.25 * IIZ",
        "+0.5 XYI\n-1.25 IIZ",
        "H = 0.5*XYI-1.25IIZ",
        "XYI\t(0.5+0j)\nIIZ\t-1.25-0j",
        "xyi 5e-1 # hopping\n\niiz −1.25D0",
        "XYI: 0.5\nIIZ: -1.25",
        "XXZ chain\nlabel;coefficient\nXYI;0,5\n;\nIIZ;-1,25",
        "H2 at 0.735 A\n0,5 XYI\n-1,25 IIZ",
        '"pauli","weight"\n"XYI","0,5"\n"IIZ","-1,25"',
        ",label,coeff\n0,XYI,0.5\n1,IIZ,-1.25",
        "label,coeff,note\nXYI,0.5,hopping\nIIZ,-1.25,",
        "XYI 0.5 0.0\nIIZ -1.25 0.0",
    ],
)
def test_every_form_with_labels_gives_the_same_operator(saved, text):
    read = read_hamiltonian(saved(text))
    assert hermitian_terms(read.operator).to_list() == TERMS
    assert (read.qubit_order, read.order_assumed, read.indexed) == ("little", True, False)


@pytest.mark.parametrize(
    "text",
    [
        "QubitOperator:\n(3+0j) [] +\n(0.5+0j) [Y1 X2] +\n-1.25 [Z0]",
        "3 + 0.5 X2 Y1 - 1.25 Z0",
        "3 * I(0) + 0.5 * X(2) @ Y(1) + -1.25 * Z(0)",
        "3,I\n0.5,x_2*y_1\n-1.25,z_0",
        '{"": 3, "Y1 X2": 0.5, "Z0": -1.25}',
        "{(): 3, ((1, 'Y'), (2, 'X')): 0.5, ((0, 'Z'),): -1.25}",
        '[["", [], 3], ["XY", [2, 1], 0.5], ["Z", [0], -1.25]]',
    ],
)
@pytest.mark.parametrize("order", [None, "big"])
def test_numbered_qubits_need_no_order(saved, text, order):
    read = read_hamiltonian(saved(text), qubit_order=order)
    assert read.operator.to_list() == [("III", 3), *TERMS]
    assert (read.order_assumed, read.indexed) == (False, True)


def test_big_order_reverses_labels(saved):
    read = read_hamiltonian(saved("0.5 IYX\n-1.25 ZII"), qubit_order="big")
    assert read.operator.to_list() == TERMS
    assert (read.qubit_order, read.order_assumed) == ("big", False)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("XX + YY - 0.3 ZZ", [("XX", 1), ("YY", 1), ("ZZ", -0.3)]),
        ("XX\n-ZZ", [("XX", 1), ("ZZ", -1)]),
        ("XY 0.5j\nYX -1+2j\n-(1+2j) ZZ", [("XY", 0.5j), ("YX", -1 + 2j), ("ZZ", -1 - 2j)]),
        ("label,real,imag\nXY,1,-2", [("XY", 1 - 2j)]),
        ("X;1,234\nZ;1.000,5", [("X", 1.234), ("Z", 1000.5)]),
        ('{"num_qubits": 3, "terms": {"Z0": 1}}', [("IIZ", 1)]),
    ],
)
def test_coefficients_and_widths(saved, text, terms):
    assert read_hamiltonian(saved(text)).operator.to_list() == terms


def test_random_operators_survive_being_written_out(saved):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=60) + 1j * rng.normal(size=60)) * 10.0 ** rng.integers(-9, 9, 60)
    terms = SparsePauliOp(random_pauli_list(9, 60, seed=0), values).to_list()
    for text in (str(terms), "\n".join(f"{label}\t{value}" for label, value in terms)):
        assert read_hamiltonian(saved(text)).operator.to_list() == terms


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 XX\n\n2 ZZZ", "line 3: labels of unequal length: the term ZZZ"),
        ('{"XX": 1,\n"Z": 2}', "line 2: labels of unequal length: the term Z "),
        ("1 XX\nnan ZZ", "line 2: the coefficient of the term ZZ is not finite"),
        ("XX,1e999", "line 1: the coefficient of the term XX is not finite"),
        ('{"XX": 1,\n"ZZ": -Infinity}', "line 2: the coefficient of the term ZZ is not finite"),
        ('{"XX": 1,\n"ZZ": true}', "line 2: the term ZZ: True is not a number"),
        ('{"XX": "1 2"}', "not a number"),
        ('{"XQ": 1}', "'XQ' is not a Pauli label"),
        ("0.5 XQ\n1 ZZ", "line 1: 'XQ'"),
        ("XX,abc\nZZ,1", "line 1: 'abc'"),
        ("XX,error\nZZ,1", "'error' in 'XX error' is not a number"),
        ("0.5 X0 Q1\n1 Z0", "line 1: 'Q1'"),
        ("1,XX\n#NAME?,ZZ", "line 2"),
        ("XX,1\nZZ,", "line 2: .* no coefficient"),
        ("XX,1\n,0.5", "line 2: .* no Pauli label"),
        ("XX\n1\nYY\nZZ\n2", "line 3: .* no coefficient"),
        ("XX,0,5", "ambiguous: a decimal comma"),
        ('XX,"1,234"', "decimals or thousands"),
        ("XX;1.234\nZZ;0,5", "decimals or thousands"),
        ("XX,0.5\nZZ,(1.25)", "line 2: .* brackets can mean a negative"),
        ("label,coeff\nsee above,0.5\nZZ,1", "line 2: 'see'"),
        ("label,coeff\nsome &amp; other words,0.5\nZZ,1", "line 2"),
        ("label,qubit,coeff\nZ,0,0.5\nX,1,2", "line 2"),
        ("XX - 0.5", "not a term"),
        ("1 XX -", "ends after a minus"),
        ("1 X0 Z0", "qubit 0 twice"),
        ("1 X0\n1 ZZ", "line 2: .* one way"),
        ("2 []", "on no qubits"),
        ("[]", "no terms"),
        ('{"paulis": ["XX", "ZZ"], "coeffs": [1]}', "one length"),
        ('{"paulis": ["XX", "ZZ"], "c": [1, 0]}', "rename it"),
        ('{"n_qubits": 3, "terms": {"XX": 1}}', "declares 3 qubits"),
    ],
)
def test_faults_name_the_term_and_the_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_hamiltonian(saved(text))


def symmetry_count(operator):
    """2n minus the rank of the terms over GF(2)."""
    basis = []
    for pauli in operator.paulis:
        vector = int("".join(str(int(bit)) for bit in [*pauli.x, *pauli.z]), 2)
        for known in basis:
            vector = min(vector, vector ^ known)
        basis += [vector] if vector else []
    return 2 * operator.num_qubits - len(basis)


@pytest.mark.parametrize(
    ("name", "qubits", "generators"),
    [
        ("symmerdb_H2.json", 4, 3),
        ("symmerdb_LiH.json", 12, 4),
        ("symmerdb_N2.json", 20, 5),
        ("symmer_H3+_JW.json", 6, 3),
        ("openfermion_H4_JW.data", 8, 3),
        ("hamlib_tfim_ring16.json", 16, 1),
        ("qiskit_list_maxcut10.json", 10, 11),
    ],
)
def test_public_hamiltonians_have_their_known_symmetries(public_data, name, qubits, generators):
    terms = hermitian_terms(read_hamiltonian(public_data / "hamiltonians" / name).operator)
    assert (terms.num_qubits, symmetry_count(terms)) == (qubits, generators)


def test_a_transcorrelated_hamiltonian_is_read_but_not_hermitian(public_data):
    read = read_hamiltonian(public_data / "hamiltonians" / "tab_H2_transcorrelated.txt")
    with pytest.raises(InputError, match="not Hermitian: the term YYXY"):
        hermitian_terms(read.operator)
