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
from qsymm.formats.hamiltonians.files import read_hamiltonian
from qsymm.formats.matrices.codes import read_code_matrix
from qsymm.formats.text.files import read_text
from qsymm.formats.text.limits import MAX_FILE_BYTES
from tests.formats.samples import QASM2, SAMPLES, counts, matrix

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


def npy_sample():
    stream = io.BytesIO()
    np.save(stream, np.eye(2))
    return matrix, stream.getvalue()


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
    "wide condition": (read_circuit, "qreg q[9000]; creg c[9000]; if(c==3) h q;"),
    "slices": (read_circuit, "qubit[50000] q; for int i in [0:50000] { barrier q[-1:-1:i]; }"),
    "switch": (read_circuit, "qubit q; bit[9] c; switch (c) {" + "case 1 { x q; }" * 3000 + "}"),
    "register copy": (read_circuit, "qubit q; bit[50000] a; bit[50000] b = a;"),
    "products": (
        read_circuit,
        "REPEAT 5000 {\nMPP " + "*".join(map("Y{}".format, range(500))) + "\n}",
    ),
    "ladders": (read_hamiltonian, "2 " + " ".join(map("S-{}".format, range(50)))),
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


def test_a_product_of_brackets_is_refused_before_it_is_multiplied_out(saved, monkeypatch):
    monkeypatch.setattr("qsymm.formats.text.limits.MAX_STEPS", 10_000)
    with pytest.raises(LimitError, match="product of brackets"):
        read_hamiltonian(saved(" @ ".join(f"(Y({k}) - Z({k}))" for k in range(30))))


def test_wide_instructions_that_expand_to_little_are_read(saved):
    text = "qubit[60000] q; for int i in [1:60000] { barrier q[2:59000]; } x q[1];"
    assert read_circuit(saved(text)).size() == 1
    assert read_circuit(saved("E(0.2) " + " ".join(map("Z{}".format, range(3000))))).size() == 1


def test_a_file_past_the_size_limit_is_refused(saved):
    os.truncate(path := saved(""), MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match="size limit"):
        read_text(path)
