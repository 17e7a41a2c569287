"""A problem as a TOML file. Files that it names lie in its own folder, or below."""

from __future__ import annotations

import tomllib
from collections.abc import Callable
from fractions import Fraction
from math import tau
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit

from qsymm.algebra.group import Group
from qsymm.algebra.group_json import group_from_json
from qsymm.errors import InputError, LimitError
from qsymm.formats.circuits import read_circuit
from qsymm.formats.codes import read_code_matrix
from qsymm.formats.hamiltonians import read_hamiltonian
from qsymm.formats.limits import MAX_QUBITS
from qsymm.formats.matrices import read_matrix
from qsymm.formats.shorthand import parse_group, parse_indices
from qsymm.formats.text import FilePath, inside, place, read_text
from qsymm.printable import printable
from qsymm.problems.base import Problem
from qsymm.problems.conjugate import ConjugateSymmetry
from qsymm.problems.cut import HiddenCut
from qsymm.problems.hamiltonian import HamiltonianSymmetry
from qsymm.problems.normal_core import NormalCore
from qsymm.problems.oracle import HiddenSubgroup
from qsymm.problems.stabilizers import StabilizerGroup
from qsymm.problems.state import StateSymmetry
from qsymm.problems.subset import SubsetSymmetry
from qsymm.problems.subspace import SubspaceSymmetry
from qsymm.problems.translation import HiddenTranslation
from qsymm.problems.unitary import UnitarySymmetry
from qsymm.representations.base import Representation
from qsymm.rounds import CODE_NAMES

FORMAT_VERSION = 1
_REQUIRED: Any = object()
_ARRAY_SUFFIXES = (".npy", ".json")
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "a table",
}


def read_problem(path: FilePath) -> Problem:
    """The problem that a file states. A key that means nothing to its kind is refused."""
    text = read_text(path)
    try:
        table = _Table(tomllib.loads(text), Path(path).parent)
        if table.take("format_version", int, default=FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"this qsymm reads format_version {FORMAT_VERSION} only; upgrade it")
        if (kind := table.take("kind", str)) not in _READERS:
            raise InputError(f"kind must be one of {', '.join(_READERS)}, not '{printable(kind)}'")
        problem = _READERS[kind](table)
        table.require_all_taken()
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{place(path)} is not valid TOML: {error}") from error
    except (InputError, LimitError) as error:
        raise type(error)(f"{place(path)}: {error}") from error
    return problem


class _Table:
    def __init__(self, data: dict[str, Any], folder: Path, prefix: str = "") -> None:
        self._data, self._folder, self._prefix = dict(data), folder, prefix
        self._asked: list[str] = []

    def __contains__(self, key: str) -> bool:
        return key in self._data

    def take(self, key: str, *types: type, default: Any = _REQUIRED) -> Any:
        self._asked.append(key)
        if key not in self._data:
            if default is _REQUIRED:
                raise InputError(f"the key {self._prefix}{key} is missing")
            return default
        if type(value := self._data.pop(key)) not in types:
            wanted = " or ".join(_TYPE_NAMES[kind] for kind in types)
            raise InputError(f"{self._prefix}{key} must be {wanted}, not {printable(repr(value))}")
        return value

    def require_all_taken(self) -> None:
        for key in self._data:
            raise InputError(
                f"the key {self._prefix}{printable(key)} means nothing here; the keys are "
                f"{', '.join(dict.fromkeys(self._asked))}"
            )

    def flag(self, key: str, default: bool = False) -> bool:
        return bool(self.take(key, bool, default=default))

    def indices(self, key: str, default: Any = None) -> Any:
        value = self.take(key, str, list, default=default)
        return parse_indices(value, key) if isinstance(value, str) else value

    def path(self, name: Any) -> Path:
        if not isinstance(name, str) or not name:
            raise InputError(f"a file's name is needed, not {printable(repr(name))}")
        return inside(self._folder, name)

    def load(self, name: Any, *, unitary: bool = False) -> Any:
        """A circuit, or an array if the name ends in .npy or .json."""
        path = self.path(name)
        if path.suffix.lower() in _ARRAY_SUFFIXES:
            return read_matrix(path, ndim=2 if unitary else None)
        return read_circuit(path, allow_final_measurements=not unitary)

    def file(self, key: str, *, unitary: bool = False) -> Any:
        return self.load(self.take(key, str), unitary=unitary)

    def files(self, key: str, *, unitary: bool = False) -> list[Any]:
        return [self.load(name, unitary=unitary) for name in self.take(key, list)]

    def code(self) -> Any:
        code = self.take("code", str, list, default="shortest")
        return (
            code
            if isinstance(code, list) or code in CODE_NAMES
            else read_code_matrix(self.path(code))
        )

    def group(self) -> Group:
        value = self.take("group", str, dict)
        return parse_group(value) if isinstance(value, str) else group_from_json(value)

    def representation(self) -> Representation:
        table = _Table(self.take("representation", dict), self._folder, "representation.")
        kind = table.take("kind", str, default="generators")
        if kind == "generators":
            images = table.files("generators", unitary=True)
            for image, turns in _paired(images, table.take("phases", list, default=None)):
                image.global_phase += tau * turns
            levels = table.take("levels", list, default=None)
            result = Representation.from_generators(self.group(), images, levels=levels)
        elif kind == "permuting-qubits":
            result = Representation.permuting_qubits(self.group())
        elif kind == "shift":
            result = Representation.shift(self.group())
        elif kind == "weyl":
            if (sites := table.take("sites", int)) > MAX_QUBITS:
                raise LimitError(f"representation.sites may be at most {MAX_QUBITS:,}")
            result = Representation.weyl(sites, table.take("dim", int, default=2))
        else:
            raise InputError(
                "representation.kind must be generators, permuting-qubits, shift or weyl, "
                f"not '{printable(kind)}'"
            )
        table.require_all_taken()
        return result

    def optional_representation(self) -> Representation | None:
        self._asked += ["group", "representation"]
        return self.representation() if "representation" in self or "group" in self else None


def _paired(images: list[Any], phases: list[Any] | None) -> list[tuple[Any, float]]:
    """OpenQASM 2 cannot hold a global phase, so the file may give one for each circuit."""
    if phases is None:
        return []
    if len(phases) != len(images) or not all(isinstance(i, QuantumCircuit) for i in images):
        raise InputError(
            "representation.phases needs one entry for each generator, all of them circuits"
        )
    try:
        return [(image, float(Fraction(p))) for image, p in zip(images, phases, strict=True)]
    except (TypeError, ValueError, ArithmeticError):
        raise InputError('representation.phases must be turns, such as 0.5 or "1/3"') from None


def _normal_core(table: _Table) -> Problem:
    strong = table.flag("strong")
    if "oracle" in table:
        return NormalCore.from_oracle(table.group(), table.file("oracle"), strong=strong)
    return NormalCore(
        table.file("state"), table.representation(), strong=strong, qubits=table.indices("qubits")
    )


def _subspace(table: _Table) -> Problem:
    rep = table.optional_representation()
    if "encoder" in table:
        return SubspaceSymmetry(
            table.file("encoder"), rep, logical=table.indices("logical", _REQUIRED)
        )
    return SubspaceSymmetry(table.files("basis"), rep)


def _conjugate(table: _Table) -> Problem:
    if "state" not in table:
        return ConjugateSymmetry(table.file("density_matrix"), table.optional_representation())
    return ConjugateSymmetry.from_copies(
        table.file("state"),
        table.representation(),
        qubits=table.indices("qubits"),
        resolution=table.take("resolution", float, default=0.1),
    )


def _hamiltonian(table: _Table) -> Problem:
    order = table.take("qubit_order", str, default=None)
    terms = read_hamiltonian(table.path(table.take("hamiltonian", str)), qubit_order=order)
    return HamiltonianSymmetry(terms, table.optional_representation())


_READERS: dict[str, Callable[[_Table], Problem]] = {
    "state": lambda t: StateSymmetry(
        t.file("state"),
        t.representation(),
        t.flag("up_to_phase"),
        qubits=t.indices("qubits"),
        code=t.code(),
    ),
    "stabilizers": lambda t: StabilizerGroup(
        t.file("state"), t.take("dim", int, default=None), qubits=t.indices("qubits"), code=t.code()
    ),
    "cut": lambda t: HiddenCut(t.file("state"), qubits=t.indices("qubits")),
    "translation": lambda t: HiddenTranslation(
        t.file("state"),
        t.take("modulus", int, default=None),
        sites=t.flag("sites"),
        up_to_phase=t.flag("up_to_phase"),
        qubits=t.indices("qubits"),
    ),
    "hidden-subgroup": lambda t: HiddenSubgroup(t.group(), t.file("oracle")),
    "normal-core": _normal_core,
    "unitary": lambda t: UnitarySymmetry(
        t.file("unitary", unitary=True),
        t.optional_representation(),
        t.flag("up_to_phase"),
        method=t.take("method", str, default=None),
    ),
    "hamiltonian": _hamiltonian,
    "subset": lambda t: SubsetSymmetry(
        t.files("states"), t.representation(), t.flag("up_to_phase", True)
    ),
    "subspace": _subspace,
    "conjugate": _conjugate,
}
