import io
import json

import numpy as np
import pytest

from qsymm.algebra.codes.constructions import golay_code
from qsymm.errors import InputError
from qsymm.formats.matrices.codes import read_code_matrix
from qsymm.formats.matrices.files import read_matrix


@pytest.mark.parametrize(
    "text",
    [
        "1 0 1 2\n0 1 1 1",
        "Tetracode\n\n1,0,1,2\n0,1,1,1  # last row",
        "c0;c1;c2;c3\n1;0;1,0;2\n0;1;1;1",
        "1012\n0111",
        "1.000e+00 0.000e+00 1.000e+00 2.000e+00\n0 1 1 1",
        "[[1, 0, 1, 2], [0, 1, 1.0, 1]]",
    ],
)
def test_every_form_gives_the_same_code(saved, text):
    assert read_code_matrix(saved(text)) == [[1, 0, 1, 2], [0, 1, 1, 1]]


def test_a_printed_code_is_read_back_for_its_own_modulus(saved):
    path = saved(json.dumps(golay_code().to_json()))
    assert read_code_matrix(path, modulus=3) == [list(row) for row in golay_code().matrix]
    with pytest.raises(InputError, match="modulo 3; one modulo 2"):
        read_code_matrix(path, modulus=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1\n1 1 1", "line 2: this row has 3 entries"),
        ("1 0.5", "line 1: '0.5' is not an integer"),
        ("l 1\n1 1", "line 1: 'l'"),
        ("#DIV/0!,1\n1,1", "line 1: '#DIV/0!'"),
        ("1,,1", "line 1: '' is not"),
        ("[[1, true]]", "row 0: 'True'"),
        ('{"rows": [[1]]}', "holds no matrix"),
        ("[]", "holds no matrix"),
    ],
)
def test_faults_in_a_code_are_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_code_matrix(saved(text))


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("dtype", [bool, ">i4", np.float32, complex])
@pytest.mark.parametrize("order", "CF")
def test_npy_files_keep_their_layout(saved, dtype, order):
    array = np.arange(6).reshape(2, 3).astype(dtype, order=order)
    read = read_matrix(saved(npy(array)))
    assert read.dtype == complex
    assert np.array_equal(read, array)


@pytest.mark.parametrize(
    ("text", "ndim", "expected"),
    [
        ("[1, 0]", None, [1, 0]),
        ('[0.5, "1+2j", "-i", {"re": 1, "im": -1}]', None, [0.5, 1 + 2j, -1j, 1 - 1j]),
        ("[[1, 0], [0, 2], [3, 4]]", None, [1, 2j, 3 + 4j]),
        ("[[1, 0], [0, 2], [3, 4]]", 2, [[1, 0], [0, 2], [3, 4]]),
        ("[[0, 1], [1, 0]]", None, [[0, 1], [1, 0]]),
        ("[[0, 1], [1, 0]]", 1, [1j, 1]),
        ("[[[0, 0], [0, -1]], [[0, 1], [0, 0]]]", None, [[0, -1j], [1j, 0]]),
        (repr(np.array([[0, -1j], [1j, 0]])), None, [[0, -1j], [1j, 0]]),
    ],
)
def test_json_entries(saved, text, ndim, expected):
    assert read_matrix(saved(text), ndim=ndim).tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array([{}])), "pickled objects"),
        (npy(np.eye(2))[:-1], "cut short"),
        (npy(np.eye(2))[:20], "damaged"),
        (npy(np.zeros((2, 2, 2))), r"shape \(2, 2, 2\)"),
        (npy(np.array([0, np.nan])), r"entry at \[1\] is not a finite"),
        ("[[1, 0, 0], [1]]", "row 1 has 1 entries"),
        ('[[1, 0], [0, "one"]]', "entry 1 of row 1"),
        ("[1, [0, 1]]", "mixes numbers and lists"),
        ("[]", "shape"),
        ("1 0\n0 l", "line 2: .* not a number"),
    ],
)
def test_faults_in_a_matrix_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(content))
