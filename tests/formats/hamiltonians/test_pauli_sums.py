import numpy as np
import pytest
from qiskit.circuit import Parameter
from qiskit.quantum_info import SparsePauliOp, random_pauli_list

from qsymm.errors import InputError
from qsymm.formats.hamiltonians.pauli_sums import hermitian_terms


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_cancelled_terms_go_and_weak_ones_stay_in_any_unit(unit):
    labels = ["XI", "ZZ", "XI", "XI", "IY", "II"]
    operator = SparsePauliOp(labels, unit * np.array([0.1, 1, 0.2, -0.3, 1e-11, 1e9]))
    assert hermitian_terms(operator).paulis.to_labels() == ["ZZ", "IY"]


def test_the_sum_is_the_traceless_part():
    values = np.random.default_rng(0).normal(size=200)
    operator = SparsePauliOp(random_pauli_list(3, 200, seed=0), values, ignore_pauli_phase=False)
    matrix = operator.to_matrix()
    terms = hermitian_terms(operator, allow_complex=True)
    assert np.allclose(terms.to_matrix(), matrix - np.trace(matrix) / 8 * np.eye(8))
    assert len(set(terms.paulis.to_labels())) == len(terms)


def test_imaginary_parts_are_judged_after_summing():
    assert hermitian_terms(SparsePauliOp(["X", "X"], [1 + 1j, 1 - 1j])).to_list() == [("X", 2)]


def test_a_constant_leaves_one_zero_term():
    assert hermitian_terms(SparsePauliOp("II", 3)).to_list() == [("II", 0)]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (1j, "not Hermitian: the term XY"),
        (np.nan, "XY is not a finite"),
        (Parameter("t"), "XY has"),
    ],
)
def test_faults_name_the_term(value, message):
    with pytest.raises(InputError, match=message):
        hermitian_terms(SparsePauliOp(["ZZ", "XY"], np.array([1, value])))
