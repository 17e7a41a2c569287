"""A file that may hold a state, a unitary or a Hamiltonian."""

from pathlib import Path
from typing import Any, Literal, TypeAlias

from qsymm.errors import InputError
from qsymm.formats.hamiltonians.files import read_hamiltonian
from qsymm.formats.states.files import read_state, read_unitary
from qsymm.formats.text.files import FilePath

Kind: TypeAlias = Literal["state", "unitary", "hamiltonian"]

_CIRCUITS = (".qasm", ".qasm3", ".qpy", ".stim")


def read_subject(
    path: FilePath, kind: Kind | None = None, *, qubit_order: Any = None, classical: bool = False
) -> tuple[Kind, Any]:
    """The kind and the content. With no `kind`, terms are a Hamiltonian and all else is a state,
    but for a `classical` search, which takes a matrix for a Hamiltonian too."""
    is_circuit = Path(path).suffix.lower() in _CIRCUITS
    if kind == "hamiltonian" or (kind is None and (qubit_order or (classical and not is_circuit))):
        return "hamiltonian", read_hamiltonian(path, qubit_order=qubit_order)
    if qubit_order is not None:
        raise InputError(f"--qubit-order is for a Hamiltonian, not for a {kind}")
    if kind == "unitary":
        return kind, read_unitary(path)
    try:
        return "state", read_state(path)
    except InputError as as_state:
        if kind is not None or is_circuit:
            raise
        try:
            return "hamiltonian", read_hamiltonian(path)
        except InputError as as_terms:
            if str(as_terms) == str(as_state):
                raise
            raise InputError(f"as a Hamiltonian, {as_terms}; as a state, {as_state}") from None
