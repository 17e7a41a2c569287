"""What every problem states: its first round, and how to word the answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar

from qsymm.builders.tasks import Style
from qsymm.result import Result
from qsymm.rounds import Round
from qsymm.summary import pauli_label


class Problem(ABC):
    """A reduction to Fourier sampling."""

    kind: ClassVar[str]
    """The name under which a run folder finds `interpret` again."""

    advice: ClassVar[str] = "use --export to run the circuits elsewhere"
    """What to try when the job is too large to simulate."""

    @abstractmethod
    def first_round(self, style: Style) -> Round: ...

    def context(self) -> dict[str, Any]:
        """The plain data that `interpret` needs."""
        return {}

    @staticmethod
    def interpret(result: Result, context: Mapping[str, Any]) -> Result:
        """Put a learned subgroup in this problem's terms."""
        return result


def with_paulis(result: Result, context: Mapping[str, Any], *, signed: bool = False) -> Result:
    """Label the generators, if the context says that the group is the Pauli group."""
    if not context.get("pauli"):
        return result
    labels = list(map(pauli_label, result.generators))
    if signed and result.phases is not None:
        # The phase is that of X^a Z^b, and Y = iXZ.
        turns = [
            phase + Fraction(label.count("Y"), 4)
            for phase, label in zip(result.phases, labels, strict=True)
        ]
        labels = ["-+"[turn % 1 == 0] + label for turn, label in zip(turns, labels, strict=True)]
    return replace(result, paulis=tuple(labels))
