"""A file that may hold a state, a unitary or a Hamiltonian."""

from pathlib import Path
from typing import Any, Literal, TypeAlias

from qsymm.errors import InputError
from qsymm.formats.hamiltonians.files import read_hamiltonian, read_qudit_hamiltonian
from qsymm.formats.states.files import read_state, read_unitary
from qsymm.formats.text.files import FilePath

Kind: TypeAlias = Literal["state", "unitary", "hamiltonian"]

_CIRCUITS = (".qasm", ".qasm3", ".qpy", ".stim")


def read_subject(
    path: FilePath,
    kind: Kind | None = None,
    *,
    qubit_order: Any = None,
    classical: bool = False,
    dim: int | None = None,
) -> tuple[Kind, Any]:
    """The kind and the content. `dim` is the number of levels of a site.

    With no `kind`, terms are a Hamiltonian and all else is a state. A matrix or a list of labels
    can be either, and is a Hamiltonian for a `classical` search or with a `qubit_order`.
    """

    def read(kind: Kind) -> tuple[Kind, Any]:
        if kind != "hamiltonian":
            reader: Any = read_state if kind == "state" else read_unitary
            return kind, reader(path, qubit_order=qubit_order, dim=dim)
        if dim is not None and dim > 2:
            return kind, read_qudit_hamiltonian(path, dim, qubit_order)
        return kind, read_hamiltonian(path, qubit_order=qubit_order)

    if kind is not None or Path(path).suffix.lower() in _CIRCUITS:
        return read(kind or "state")
    kinds: list[Kind] = ["state", "hamiltonian"]
    faults = {}
    for each in reversed(kinds) if qubit_order or classical else kinds:
        try:
            return read(each)
        except InputError as error:
            faults[each] = str(error)
    if faults["state"] == faults["hamiltonian"]:
        raise InputError(faults["state"])
    raise InputError(f"as a Hamiltonian, {faults['hamiltonian']}; as a state, {faults['state']}")
