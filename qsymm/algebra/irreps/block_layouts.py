"""Where one block's elements, and the outcomes of its Fourier transform, sit on qubits."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

from qsymm.algebra.groups.base import Element
from qsymm.algebra.groups.families import HeisenbergGroup, RotationGroup
from qsymm.algebra.groups.finite import FiniteGroup, FiniteSubgroup
from qsymm.algebra.irreps.labelled import block_irreps
from qsymm.algebra.modular.integers import register_width


@dataclass(frozen=True)
class Digit:
    """A value below `radix`, in binary on `qubits`, lowest first.

    It stands for base^value, or else for table[value]. Value 0 is always the identity.
    """

    qubits: tuple[int, ...]
    radix: int
    base: Element | None = None
    table: tuple[Element, ...] | None = None


def spread(value: int, qubits: Sequence[int]) -> int:
    """The basis index with `value` on these qubits and zeros elsewhere."""
    return sum((value >> place & 1) << qubit for place, qubit in enumerate(qubits))


class BlockLayout:
    """Elements fill the lowest `element_width` qubits, and the label register holds the index.

    The high bits of the row and column come last, so that most outcomes fit on those qubits too.
    """

    def __init__(self, group: FiniteGroup) -> None:
        self.group, self.irreps = group, block_irreps(group)
        self.digits = tuple(digit for digit in self._digits() if digit.radix > 1)
        self.element_width = sum(len(digit.qubits) for digit in self.digits)
        self.label_qubits, self.row_qubits, self.column_qubits = map(tuple, self._registers())
        self.num_qubits = len(self.label_qubits + self.row_qubits + self.column_qubits)

    def _digits(self) -> list[Digit]:
        group = self.group
        if isinstance(group, RotationGroup):
            width = register_width(group.rotations)
            r, s = group.generators
            return [Digit(tuple(range(width)), group.rotations, r), Digit((width,), 2, s)]
        if isinstance(group, HeisenbergGroup):
            a, b, c = _thirds(group.p)
            x, y = group.generators
            return [Digit(b, group.p, y), Digit(a, group.p, x), Digit(c, group.p, (0, 0, 1))]
        return _chain_digits(group)

    def _registers(self) -> tuple[Sequence[int], Sequence[int], Sequence[int]]:
        side = register_width(self.irreps.dimension(self.irreps.count - 1))
        label = max(register_width(self.irreps.count), self.element_width - 2 * side)
        end = label + 2 * side
        return range(label), range(label, end, 2), range(label + 1, end, 2)

    def encode(self, element: Element) -> int:
        if isinstance(self.group, RotationGroup):
            return int(element[0] | element[1] << register_width(self.group.rotations))
        if isinstance(self.group, HeisenbergGroup):
            return sum(map(spread, element, _thirds(self.group.p)))
        return _index_table(self)[element]

    def code(self, index: int) -> int:
        """What the label register holds for an irrep."""
        return index

    def index(self, code: int) -> int | None:
        """The inverse of `code`; None for a value that names no irrep."""
        return code if code < self.irreps.count else None

    def encode_outcome(self, index: int, row: int, column: int) -> int:
        registers = (self.label_qubits, self.row_qubits, self.column_qubits)
        return sum(map(spread, (self.code(index), row, column), registers))


class RotationLayout(BlockLayout):
    """The label holds the frequency h, and its top bit marks the second irrep with that h."""

    def __init__(self, group: RotationGroup) -> None:
        self.rotations, self.width = group.rotations, register_width(group.rotations)
        self._linear_count = 2 if group.rotations % 2 else 4
        super().__init__(group)

    def _registers(self) -> tuple[Sequence[int], Sequence[int], Sequence[int]]:
        return range(self.width), [self.width + 1], [self.width]

    def code(self, index: int) -> int:
        if index >= self._linear_count:
            return index - self._linear_count + 1
        return index // 2 * (self.rotations // 2) | index % 2 << self.width - 1

    def index(self, code: int) -> int | None:
        linear = [self.code(index) for index in range(self._linear_count)]
        if code in linear:
            return linear.index(code)
        return code + self._linear_count - 1 if 0 < 2 * code < self.rotations else None


class BinaryRotationLayout(RotationLayout):
    """For 2^w rotations. The label holds h, or a top bit over a one-dimensional irrep's index."""

    def _registers(self) -> tuple[Sequence[int], Sequence[int], Sequence[int]]:
        fresh = range(self.width + 1, max(self.width, 3) + 2)  # the label needs three bits
        return [*range(self.width - 1), *fresh], [self.width - 1], [self.width]

    def code(self, index: int) -> int:
        if index >= self._linear_count:
            return super().code(index)
        return index | 1 << len(self.label_qubits) - 1


class HeisenbergLayout(BlockLayout):
    """The label's halves hold (u, v) for a one-dimensional irrep, and (h, p) for the others."""

    def __init__(self, group: HeisenbergGroup) -> None:
        self.p, self.width = group.p, register_width(group.p)
        super().__init__(group)

    def _registers(self) -> tuple[Sequence[int], Sequence[int], Sequence[int]]:
        a, b, c = _thirds(self.p)
        return range(c[0], 4 * self.width), b, a

    def code(self, index: int) -> int:
        low, high = divmod(index, self.p)
        return low | high << self.width if low < self.p else high + 1 | self.p << self.width

    def index(self, code: int) -> int | None:
        high, low = divmod(code, 1 << self.width)
        if low >= self.p or high > self.p or (high, low) == (self.p, 0):
            return None
        return low * self.p + high if high < self.p else self.p**2 + low - 1


@lru_cache(maxsize=32)
def block_layout(block: FiniteGroup) -> BlockLayout:
    if isinstance(block, RotationGroup) and block.rotations > 2:
        is_binary = block.rotations.bit_count() == 1
        return BinaryRotationLayout(block) if is_binary else RotationLayout(block)
    if isinstance(block, HeisenbergGroup) and block.p > 2:
        return HeisenbergLayout(block)
    return BlockLayout(block)


def _thirds(p: int) -> list[tuple[int, ...]]:
    width = register_width(p)
    return [tuple(range(k * width, (k + 1) * width)) for k in range(3)]


def _chain_digits(group: FiniteGroup) -> list[Digit]:
    """Climb a chain of subgroups by the smallest steps, with a digit for the cosets of each."""
    elements = sorted(group.elements())
    generators: list[Element] = []
    members, start = [group.identity], 0
    digits: list[Digit] = []
    while len(members) < group.order:
        steps = _coset_leaders(group, elements, members)[1:]
        step = min(steps, key=lambda x: FiniteSubgroup(group, [*generators, x]).order)
        generators.append(step)
        larger = sorted(FiniteSubgroup(group, generators).elements())
        table = _coset_leaders(group, larger, members)
        qubits = tuple(range(start, start + register_width(len(table))))
        inside, powers = set(members), range(1, len(table))
        bases = (x for x in larger if inside.isdisjoint(group.power(x, k) for k in powers))
        base = next(bases, None)  # its powers lie one in each coset
        digits.append(Digit(qubits, len(table), base, None if base else tuple(table)))
        members, start = larger, start + len(qubits)
    return digits[::-1]


def _coset_leaders(
    group: FiniteGroup, elements: Sequence[Element], members: Sequence[Element]
) -> list[Element]:
    """The identity, then the first of `elements` in each other left coset of `members`."""
    leaders, seen = [group.identity], set(members)
    for element in elements:
        if element not in seen:
            leaders.append(element)
            seen.update(group.multiply(element, member) for member in members)
    return leaders


@lru_cache(maxsize=32)
def _index_table(layout: BlockLayout) -> dict[Element, int]:
    group, digits = layout.group, layout.digits
    factors = [
        digit.table or [group.power(digit.base or (), k) for k in range(digit.radix)]
        for digit in digits
    ]
    indices = {}
    for values in itertools.product(*(range(digit.radix) for digit in digits)):
        chosen = [table[value] for table, value in zip(factors, values, strict=True)]
        element = reduce(group.multiply, chosen, group.identity)
        indices[element] = sum(map(spread, values, (digit.qubits for digit in digits)))
    return indices
