"""The interface between a round of circuits and the subgroup that their samples show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from qsymm.algebra.group import Group
from qsymm.arrays import Integers
from qsymm.recovery.finding import Finding
from qsymm.recovery.stopping import Goal

NOISY_SHOTS = 10_000


class Tally(ABC):
    """Faultless samples, taken in as they arrive. Lists have one entry for each circuit."""

    @abstractmethod
    def add(self, samples: Sequence[Integers]) -> None: ...

    @abstractmethod
    def wanted(self) -> list[int]:
        """The shots to take next; all zero once the goal is met."""

    @abstractmethod
    def finding(self) -> Finding: ...


class Plan(ABC):
    """How to read one round. It is plain data, and knows nothing of the object under study."""

    kind: ClassVar[str]
    group: Group

    @abstractmethod
    def planned_shots(self, goal: Goal) -> int:
        """The shots of each circuit for a job that cannot be extended."""

    def noisy_shots(self, goal: Goal, asked: int | None) -> int:
        """The shots of each circuit under noise, if the user asked for so many."""
        return asked or NOISY_SHOTS

    @abstractmethod
    def tally(self, goal: Goal) -> Tally | None:
        """A reader of faultless samples, or None if this round can only be scored."""

    @abstractmethod
    def score(
        self,
        samples: Sequence[Integers],
        delta: float,
        threshold: float | None,
        rng: np.random.Generator,
    ) -> Finding:
        """Read noisy samples, which come in random order."""

    def require_scorable(self) -> None:  # noqa: B027
        """Refuse, before any shot is paid for, a round that `score` could not read."""

    def follow_up(self, finding: Finding) -> Plan | None:
        """A further round that would add to this finding."""
        return None

    @property
    def has_character(self) -> bool:
        """Whether the phases of a finding multiply as the elements do."""
        return False

    @abstractmethod
    def to_json(self) -> dict[str, Any]: ...


def uncertified(group: Group, reason: str) -> Finding:
    """The finding of samples that decide nothing."""
    return Finding(
        status="inconclusive", subgroup=group.subgroup([]), complete=False, notes=(reason,)
    )
