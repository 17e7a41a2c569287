"""The interface between a round of circuits and the subgroup that their samples show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from qsymm.algebra.groups.base import Group
from qsymm.recovery.finding import Finding, Reading
from qsymm.recovery.stopping import Goal
from qsymm.recovery.stored import Stored
from qsymm.support.arrays import Integers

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


class Plan(Stored, ABC):
    """How to read one round. It is plain data, and knows nothing of the object under study."""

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
    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        """Read noisy samples, which come in random order."""

    def require_scorable(self) -> None:
        """Refuse, before any shot is paid for, a round that `score` could not read."""

    @property
    def has_character(self) -> bool:
        """Whether the phases of a finding multiply as the elements do."""
        return False
