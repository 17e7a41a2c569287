"""The fix-up from the bits that a device returns to the clbits of the logical circuit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.circuit import ClassicalRegister, QuantumCircuit

from qsymm.support.arrays import Bits


@dataclass(frozen=True)
class ClbitMap:
    """Measured column i is logical clbit `clbits[i]`. The other clbits, never written, read 0."""

    num_clbits: int
    clbits: tuple[int, ...]

    def apply(self, measured: Bits) -> Bits:
        bits = np.zeros((len(measured), self.num_clbits), dtype=np.uint8)
        bits[:, list(self.clbits)] = measured
        return bits

    def to_json(self) -> dict[str, Any]:
        return {"num_clbits": self.num_clbits, "clbits": list(self.clbits)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "ClbitMap":
        """Raises KeyError, TypeError or ValueError unless `data` is as `to_json` writes it."""
        result = cls(int(data["num_clbits"]), tuple(map(int, data["clbits"])))
        if not all(0 <= clbit < result.num_clbits for clbit in result.clbits):
            raise ValueError("a clbit is out of range")
        return result


def without_idle_clbits(circuit: QuantumCircuit) -> tuple[QuantumCircuit, ClbitMap]:
    """The circuit with only its written clbits, all in one register, and the way back.

    IBM's sampler reports by register, and cannot report one named like its own fields (`shape`,
    `values`). A circuit with conditions keeps its registers, since conditions may name them.
    """
    if circuit.has_control_flow_op():
        return circuit, ClbitMap(circuit.num_clbits, tuple(range(circuit.num_clbits)))
    written = sorted({circuit.find_bit(bit).index for step in circuit.data for bit in step.clbits})
    register = ClassicalRegister(len(written), "bits")
    renamed = {circuit.clbits[old]: new for old, new in zip(written, register, strict=True)}
    result = QuantumCircuit(circuit.qubits, register, name=circuit.name, metadata=circuit.metadata)
    for step in circuit.data:
        result._append(step.replace(clbits=[renamed[bit] for bit in step.clbits]))
    return result, ClbitMap(circuit.num_clbits, tuple(written))
