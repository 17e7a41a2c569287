"""Stim circuits, parsed a line at a time so that each gate keeps its line."""

import re
from typing import Any

import stim
from qiskit.circuit import Measure, QuantumCircuit, Reset

from qsymm.errors import InputError
from qsymm.formats.circuits.draft import Step, assemble, condition
from qsymm.formats.circuits.qasm.gates import known_gates
from qsymm.formats.text.files import FilePath, place
from qsymm.formats.text.limits import (
    MAX_GATES,
    MAX_LINE_CHARACTERS,
    MAX_LINES,
    MAX_NESTING,
    MAX_QUBITS,
    check_limit,
)
from qsymm.support.printable import printable

_QISKIT_NAMES = {
    **{name: name.lower() for name in ("X", "Y", "Z", "H", "S", "CX", "CY", "CZ", "SWAP", "ISWAP")},
    "S_DAG": "sdg",
    "SQRT_X": "sx",
    "SQRT_X_DAG": "sxdg",
}
_BASIS_AFTER_RESET = {"R": [], "RX": ["h"], "RY": ["h", "s"]}
_REPEAT = re.compile(r"REPEAT(?:\[[^\]]*\])?\s+0*([1-9]\d{0,30})\s*\{(.*)", re.I)
_TITLE = re.compile(r"([^\W\d_]{3,})[ :]+[^\W\d_]{2,}.*")


def read_stim(text: str, path: FilePath, *, allow_final_measurements: bool) -> QuantumCircuit:
    """The unitary part of a Stim circuit. Stim does not fix the global phase of its gates."""
    check_limit(text.count("\n"), MAX_LINES, "lines", place(path))
    reader = _Reader()
    is_first = True
    for number, line in enumerate(text.split("\n"), start=1):
        if line := re.sub(r"(\[[^][]*+\])|#.*", r"\1", line).strip():
            if not (is_first and _is_title(line)):
                reader.add_line(line, place(path, number))
            is_first = False
    if reader.open_blocks:
        raise InputError(f"{reader.open_blocks[-1][2]}: this REPEAT block is never closed by a }}")
    return assemble(
        QuantumCircuit(reader.width),
        reader.steps,
        allow_final_measurements=allow_final_measurements,
    )


def _is_title(line: str) -> bool:
    words = _TITLE.fullmatch(line)
    return words is not None and "[" not in line and not _is_gate(words[1])


def _is_gate(name: str) -> bool:
    return any(name.upper() in gate.aliases for gate in stim.gate_data().values())


class _Reader:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.width = 0
        self.open_blocks: list[tuple[int, int, str]] = []  # first step, repetitions, place
        self._records: list[int] = []  # the clbit behind each measurement result so far

    def add_line(self, line: str, where: str) -> None:
        check_limit(len(line), MAX_LINE_CHARACTERS, "characters", where)
        while repeat := _REPEAT.match(line):
            self.open_blocks.append((len(self.steps), int(repeat[1]), where))
            check_limit(len(self.open_blocks), MAX_NESTING, "levels of REPEAT", where)
            line = repeat[2].strip()
        code = line.rstrip("} \t")
        if "{" in code:
            raise InputError(f"{where}: a block starts as in REPEAT 3 {{, on a line of its own")
        try:
            parsed = stim.Circuit(code + "\n")
        except (ValueError, IndexError, TypeError) as error:
            raise InputError(
                f"{where}: '{printable(line, limit=40)}' is not Stim ({printable(error)}), and "
                "with no version line and no semicolon the file is not OpenQASM either"
            ) from error
        for instruction in parsed:
            self._add(instruction, where)
        check_limit(len(self.steps), MAX_GATES, "gates after expansion", where)
        for _ in range(line.count("}", len(code))):
            self._close_block(where)

    def _close_block(self, where: str) -> None:
        if not self.open_blocks:
            raise InputError(f"{where}: this }} closes nothing")
        start, repetitions, opened = self.open_blocks.pop()
        if body := self.steps[start:]:
            check_limit(start + len(body) * repetitions, MAX_GATES, "gates after expansion", opened)
            self.steps += body * (repetitions - 1)

    def _add(self, instruction: Any, where: str) -> None:
        name, gate = instruction.name, stim.gate_data(instruction.name)
        if name == "MPAD":
            self._records += [-1] * instruction.num_measurements
            return
        targets = instruction.targets_copy()
        qubits = [target.qubit_value for target in targets if target.qubit_value is not None]
        self.width = max(self.width, max(qubits, default=-1) + 1)
        check_limit(self.width, MAX_QUBITS, "qubits", where)
        if gate.is_unitary:
            self._add_unitary(instruction, where)
        elif gate.is_reset:
            # Measuring just before a reset changes nothing but the record.
            self._records += [-1] * instruction.num_measurements
            for qubit in qubits:
                self.steps.append(Step(Reset(), (qubit,), (), where))
                for basis_change in _BASIS_AFTER_RESET[name.removeprefix("M")]:
                    self._add_gate(basis_change, [qubit], where)
        elif gate.produces_measurements and not name.startswith("HERALDED"):
            for group in instruction.target_groups():
                clbit = len(self._records)
                self._records.append(clbit)
                self.steps += [Step(Measure(), (t.qubit_value,), (clbit,), where) for t in group]
        elif gate.is_noisy_gate and not name.startswith("I") and any(instruction.gate_args_copy()):
            raise InputError(
                f"{where}: the noise channel {name} leaves no single pure state; remove it, as "
                "stim.Circuit.without_noise() does, or add noise through the backend"
            )

    def _add_unitary(self, instruction: Any, where: str) -> None:
        for group in instruction.target_groups():
            if any(target.qubit_value is None for target in group):
                looked_back = [t.value for t in group if t.is_measurement_record_target]
                read = {self._records[k] for k in looked_back if -k <= len(self._records)}
                self.steps.append(condition(sorted(read), where))
            elif instruction.name in _QISKIT_NAMES:
                self._add_gate(_QISKIT_NAMES[instruction.name], [t.value for t in group], where)
            elif instruction.name not in ("I", "II"):
                self._add_decomposed(instruction.name, group, where)

    def _add_decomposed(self, name: str, group: list[Any], where: str) -> None:
        circuit = stim.Circuit()
        try:
            is_product = stim.gate_data(name).takes_pauli_targets
            circuit.append(name, stim.target_combined_paulis(group) if is_product else group)
            parts = circuit.decomposed()
        except ValueError as error:
            raise InputError(f"{where}: {printable(error, limit=200)}") from error
        for part in parts:
            self._add_unitary(part, where)

    def _add_gate(self, name: str, qubits: list[int], where: str) -> None:
        self.steps.append(Step(known_gates()[name].parts()[0][0], qubits, (), where))
