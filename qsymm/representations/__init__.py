"""What R(g) is."""

from qsymm.representations.base import provide
from qsymm.representations.generated import GeneratedRepresentation
from qsymm.representations.permutation import ModePermutation, PermutationRepresentation
from qsymm.representations.regular import RegularRepresentation
from qsymm.representations.weyl import WeylRepresentation

provide(
    generators=GeneratedRepresentation,
    sites=PermutationRepresentation.natural,
    modes=ModePermutation,
    weyl=WeylRepresentation,
    shift=RegularRepresentation,
)
