"""What all readers share: encodings, limits, and surviving damaged files."""

import contextlib
import io
import os
import random
import tracemalloc

import numpy as np
import pytest
from qiskit import qasm2, qpy

from qsymm.errors import InputError, LimitError, QsymmError
from qsymm.formats.circuits.files import read_circuit
from qsymm.formats.counts.files import read_counts
from qsymm.formats.counts.normalise import normalise_counts
from qsymm.formats.hamiltonians.files import read_hamiltonian
from qsymm.formats.matrices.codes import read_code_matrix
from qsymm.formats.matrices.files import read_matrix
from qsymm.formats.text.files import read_text
from qsymm.formats.text.limits import MAX_FILE_BYTES


def counts(path):
    return normalise_counts(read_counts(path), {"a": None}, shots=100)


def matrix(path):
    return read_matrix(path).tolist()


QASM2 = """OPENQASM 2.0;
include "qelib1.inc";
qreg q[3]; creg c[3];
gate g(t) a,b { rz(-t/2) a; cx a,b; barrier a; }
reset q[0]; h q; g(-0.5*pi) q[0],q[1];
ms(0,1,2) q[1],q[2]; barrier q;
measure q -> c;
"""
QASM3 = """OPENQASM 3.0;
const int n = 3; qubit[n] q; bit[n] c;
gate g(t) a { rz(-t/2) a; }
let r = q[0:1];
for int i in [0:1] { ctrl @ pow(2) @ g(-0.5) r[i], q[2]; }
c = measure q;
"""
SAMPLES = {
    "qasm2": (read_circuit, QASM2),
    "qasm3": (read_circuit, QASM3),
    "stim": (read_circuit, "RX 0\nREPEAT 2 {\nCX 0 1\nSPP X0*Y1\n}\nMPP Z0*Z1\nDETECTOR rec[-1]\n"),
    "table": (read_hamiltonian, "label;coeff\nXXI;-0,5\nIZY;1,25e-3\n"),
    "sum": (read_hamiltonian, "(-0.5+0j) [] +\n2 [X0 Y1] - 0.25 * Z2\n"),
    "terms": (read_hamiltonian, '{"paulis": [{"label": "Y1", "coeff": [-1, 0]}, ["Z", [0], 2]]}'),
    "counts": (counts, "outcome,count\n0 01,30\n1 10,10\n"),
    "dict": (counts, "{'a': {'0x1': 0.8, 6: 0.25, '0b11': -0.05}}"),
    "code": (read_code_matrix, "1 0 1 -1\n0 1 1 1\n"),
    "printed code": (read_code_matrix, '{"matrix": [[1, -1]], "modulus": 2}'),
    "matrix": (matrix, '[[0.5, "-1j"], [[0, 1], {"re": -2}]]'),
}
SAVED_AS = {
    "marked UTF-8": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Western code page": lambda text: f"# café\n{text}".encode("cp1252"),
    "Japanese code page": lambda text: f"# 対称性\n{text}".encode("shift_jis"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n \n"),
    "title": lambda text: f"Results of Tuesday\n{text}",
    "Unicode minus": lambda text: text.replace("-", "−"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_however_a_file_is_saved_it_reads_the_same(saved, name):
    read, text = SAMPLES[name]
    clean = read(saved(text))
    for form, save in SAVED_AS.items():
        assert read(saved(save(text))) == clean, form


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        (b"PK\x03\x04...", "spreadsheet"),
        (b"a\nb\x00\x01" + b"c" * 20, "line 2: the control character"),
        ("XX 1".encode("utf-16")[:-1], "cut short"),
    ],
)
def test_files_that_are_not_text_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(content))


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


PIECES = [
    *"0123456789-+*/^.,;:'\"()[]{}#@$!=_ \t\n\\eijqIXZ²٣π\x1b",
    *("nan", "1e999", "9" * 30, "9" * 5000, "null", "true", "[]", "{}", "()", '""', "0x", "->"),
    *("if(c==1)", "reset q;", "barrier;", "gate ", "inv @", "pow(0.5) @", "rec[-9]", "sweep[0]"),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 2, 5, 20])
        source = rng.randrange(len(data) + 1)
        piece = rng.choice(PIECES).encode()
        options = [b"", piece, piece, piece, data[source : source + 12], rng.randbytes(1)]
        data = data[:start] + rng.choice(options) + data[end:]
    return data if rng.random() < 0.9 else data[: rng.randrange(len(data) + 1)]


def npy_sample():
    stream = io.BytesIO()
    np.save(stream, np.eye(2))
    return matrix, stream.getvalue()


@pytest.mark.parametrize("name", [*SAMPLES, "npy"])
def test_damaged_input_gives_a_value_or_one_of_our_errors(saved, name):
    read, content = SAMPLES.get(name) or npy_sample()
    data = saved(content).read_bytes()
    rng = random.Random(name)
    trials = 100 if name == "qasm3" else 300
    messages = []
    for _ in range(trials):
        path = saved(damaged(data, rng))
        try:
            read(path)
        except QsymmError as error:
            messages.append(str(error))
        except BaseException as error:
            error.add_note(f"input: {path.read_bytes()[:600]!r}")
            raise
    assert 0 < len(messages) < trials
    assert [m for m in messages if not m.isprintable() or len(m) > 700] == []


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_damaged_qpy_gives_a_circuit_or_one_of_our_errors(saved, seed):
    stream = io.BytesIO()
    qpy.dump(qasm2.loads(QASM2.replace("ms(0,1,2)", "cz")), stream)
    data, rng = bytearray(stream.getvalue()), random.Random(seed)
    data[rng.randrange(6, len(data))] ^= rng.randrange(1, 256)
    with contextlib.suppress(QsymmError):
        assert not read_circuit(saved(bytes(data))).clbits


def doubling(levels):
    gates = [f"gate g{i + 1} a {{ g{i} a; g{i} a; }}" for i in range(levels)]
    return "\n".join(["gate g0 a { x a; }", *gates, f"g{levels} q[0];"])


PAST_A_LIMIT = {
    "register": (read_circuit, "qreg q[2000000000];"),
    "register 3": (read_circuit, "qubit[2000000000] q;"),
    "classical register": (read_circuit, "qreg q[1]; creg c[2000000000];"),
    "doubling gates": (read_circuit, "qreg q[1];" + doubling(40)),
    "doubling gates 3": (read_circuit, "qubit[1] q;" + doubling(24)),
    "nested gates": (read_circuit, "qreg q[1];" + doubling(500)),
    "broadcast": (read_circuit, "qreg q[100000];" + "x q;" * 100),
    "brackets": (read_circuit, "qreg q[1]; rz(" + "(" * 9999 + "1" + ")" * 9999 + ") q;"),
    "loop": (read_circuit, "qubit q; for int i in [0:10**12] { x q; }"),
    "loops": (read_circuit, "qubit q; for int i in [0:9999] { for int j in [0:9999] { x q; } }"),
    "power": (read_circuit, "qubit q; pow(10**12) @ t q;"),
    "include cycle": (read_circuit, 'include "input";'),
    "repeat": (read_circuit, "REPEAT 99999 {\nREPEAT 99999 {\nH 0\n}\n}"),
    "stim qubit": (read_circuit, "H 16000000"),
    "pauli index": (read_hamiltonian, "1 X2000000000"),
    "pauli letters": (read_hamiltonian, "1 X99999\n" * 2001),
    "json depth": (read_hamiltonian, "[" * 100_000),
    "valid json depth": (counts, "[" * 200 + "]" * 200),
    "code length": (read_code_matrix, "1 " * 2000),
    "npy shape": (matrix, npy_sample()[1].replace(b"(2, 2), }      ", b"(9999, 9999), }")),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_refusals_past_a_limit_take_little_memory(saved, name):
    read, content = PAST_A_LIMIT[name]
    read_circuit(saved("qubit q;"))  # imports are not part of the cost
    path = saved(content)
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match="past the limit"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()


def test_a_file_past_the_size_limit_is_refused(saved):
    os.truncate(path := saved(""), MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match="size limit"):
        read_text(path)
