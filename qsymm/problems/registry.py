"""Every kind of problem, by the name that a run folder stores."""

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

PROBLEMS: dict[str, type[Problem]] = {
    problem.kind: problem
    for problem in (
        StateSymmetry,
        StabilizerGroup,
        HiddenCut,
        HiddenTranslation,
        HiddenSubgroup,
        NormalCore,
        UnitarySymmetry,
        HamiltonianSymmetry,
        SubsetSymmetry,
        SubspaceSymmetry,
        ConjugateSymmetry,
    )
}
