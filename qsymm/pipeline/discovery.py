"""Every kind of symmetry that needs no group to be named, in one call."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp

from qsymm.algebra.modular.integers import whole_number
from qsymm.builders.states import on_sites
from qsymm.classical.charges import classical_charges
from qsymm.classical.named_groups import classical_symmetries
from qsymm.classical.permutations import classical_permutations
from qsymm.errors import InputError, LimitError
from qsymm.formats.circuits.objects import tool_of
from qsymm.formats.circuits.remarks import remarked, remarks_of
from qsymm.formats.hamiltonians.pauli_sums import HamiltonianFile
from qsymm.formats.subjects import Kind
from qsymm.formats.text.files import FilePath
from qsymm.gates.registers import total_width
from qsymm.pipeline.verbs import compile, learn
from qsymm.problems.base import Problem
from qsymm.problems.charges import ConservedCharges, terms_and_notes
from qsymm.problems.operators.hamiltonian import HamiltonianSymmetry
from qsymm.problems.operators.unitary import UnitarySymmetry
from qsymm.problems.permutations import PermutationSymmetry
from qsymm.problems.states.cut import HiddenCut
from qsymm.problems.states.stabilizers import StabilizerGroup
from qsymm.representations.operators import unitary_on_sites
from qsymm.results.discovery import Discovery, gathered
from qsymm.results.result import Result
from qsymm.runners.choice import resolve_backend
from qsymm.runners.simulators.aer import width_of
from qsymm.runners.simulators.automatic import auto_engine
from qsymm.runners.simulators.stim_engine import stim_engine_if_clifford
from qsymm.storage.run_folder import require_unused
from qsymm.support.memory import vector_bytes

_MOST_QUBITS = {"pauli": 2000, "charges": 400, "permutations": 300, "cut": 2000}
_MOST_SIMULATED = {"pauli": 20, "charges": 22, "permutations": 18, "cut": 20}  # qubits of memory
_MOST_UNDER_NOISE = 16  # qubits of a circuit that is not Clifford
_ALONE = {
    "charges": "`qsymm charges`",
    "permutations": "`qsymm permutations`",
    "cut": "`qsymm cut`",
    "state": "`qsymm stabilizers`",
    "unitary": "`qsymm unitary`",
    "hamiltonian": "`qsymm hamiltonian`",
}


def discover(
    subject: Any,
    backend: Any = "auto",
    *,
    of: Kind | None = None,
    dim: int | None = None,
    seed: int | None = None,
    run_dir: FilePath | None = None,
    **options: Any,
) -> Discovery:
    """The Pauli symmetries, charges and permutations of a subject, and for a state its cut.

    `of` is by default "hamiltonian" for terms, "unitary" for an Operator, and otherwise "state".
    Terms are solved classically, unless a backend or a noise model is named. A part that would take
    long is skipped. `dim` is the dimension of each site, `run_dir` gets a run folder for each part,
    and `options` are those of `learn`.
    """
    signature(learn).bind_partial(**options)  # the classical path would pass over a misspelt one
    of, subject, levels = _identified(subject, of, dim)
    qubits = total_width(levels)
    seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", least=0)
    parts: dict[str, Callable[[], Result]]
    if of == "hamiltonian" and backend == "auto" and options.get("noise_model") is None:
        if run_dir is not None or options.get("shots") is not None:
            raise InputError(
                "terms are solved classically, with no shots; name a backend to sample"
            )
        parts = {
            "pauli": partial(classical_symmetries, subject),
            "charges": partial(classical_charges, subject, "xyz"),
            "permutations": partial(classical_permutations, subject),
        }
    else:
        if run_dir is not None:
            require_unused(Path(run_dir))
        runner = resolve_backend(backend, noise_model=options.get("noise_model"))

        def sampled(name: str, make: Callable[[], Problem]) -> Result:
            alone = f"{_ALONE.get(name) or _ALONE[of]} would try it"
            if qubits > (most := _MOST_QUBITS[name]):
                raise LimitError(f"it has over {most:,} qubits; {alone}")
            try:
                problem = make()
            except InputError as error:  # the subject itself was read above
                raise LimitError(str(error)) from error
            if not runner.remote and not _is_quick(problem, name, noisy=runner.noisy):
                raise LimitError(f"simulating it would take long; {alone}")
            folder = None if run_dir is None else Path(run_dir) / name
            return learn(problem, backend, seed=seed, run_dir=folder, **options)

        parts = {
            name: partial(sampled, name, make) for name, make in _problems(subject, of, dim).items()
        }
    findings, skipped = {}, {}
    for name, solve in parts.items():
        try:
            findings[name] = solve()
        except LimitError as error:
            skipped[name] = str(error)
    return gathered(of, levels, findings, skipped, seed)


def _identified(subject: Any, of: Any, dim: int | None) -> tuple[Kind, Any, tuple[int, ...]]:
    """The kind, the subject as every part takes it, and the dimensions of its sites."""
    if of not in (None, "state", "unitary", "hamiltonian"):
        raise InputError(f"of must be state, unitary or hamiltonian, not {of!r}")
    if of == "unitary" or (of is None and isinstance(subject, Operator)):
        try:
            unitary, levels = unitary_on_sites(subject, dim)
        except InputError as error:
            hint = "; for a Hamiltonian, pass of='hamiltonian'" * (of is None)
            raise InputError(f"{error}{hint}") from error
        return "unitary", remarked(unitary, remarks_of(unitary)._replace(levels=levels)), levels
    if of == "hamiltonian" or (of is None and _looks_like_terms(subject)):
        if dim not in (None, 2):
            raise InputError("Pauli terms act on qubits, so dim is for a state or a unitary")
        return (
            "hamiltonian",
            subject,
            (2,) * terms_and_notes(subject, allow_complex=True)[0].num_qubits,
        )
    return "state", subject, on_sites(subject, dim, None)[1]


def _looks_like_terms(subject: Any) -> bool:
    return (
        isinstance(subject, HamiltonianFile | SparsePauliOp | SparseObservable)
        or tool_of(subject) in ("openfermion", "pennylane", "scipy")
        or (tool_of(subject) == "cirq" and not hasattr(subject, "all_operations"))
    )


def _problems(subject: Any, of: Kind, dim: int | None) -> dict[str, Callable[[], Problem]]:
    if of == "state":
        return {
            "pauli": partial(StabilizerGroup, subject, dim),
            "charges": partial(ConservedCharges, subject, "xyz", dimension=dim),
            "permutations": partial(PermutationSymmetry, subject, dim=dim),
            "cut": partial(HiddenCut, subject, dim=dim),
        }
    return {
        "pauli": partial(UnitarySymmetry if of == "unitary" else HamiltonianSymmetry, subject),
        "charges": partial(getattr(ConservedCharges, f"of_{of}"), subject, "xyz"),
        "permutations": partial(getattr(PermutationSymmetry, f"of_{of}"), subject),
    }


def _is_quick(problem: Problem, name: str, *, noisy: bool) -> bool:
    """Judged by the widest circuit of the first round."""
    task = max(compile(problem).round.tasks, key=width_of)
    if stim_engine_if_clifford(task):
        return True
    if noisy:
        return width_of(task) <= _MOST_UNDER_NOISE
    return auto_engine(task).memory <= vector_bytes(_MOST_SIMULATED[name])
