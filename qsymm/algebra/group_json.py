"""Groups from plain data."""

from collections.abc import Callable
from typing import Any

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Group
from qsymm.algebra.groups.families import (
    DicyclicGroup,
    DihedralGroup,
    HeisenbergGroup,
    QuaternionGroup,
)
from qsymm.algebra.groups.products import DirectProduct
from qsymm.algebra.groups.semidirect import SemidirectProduct
from qsymm.algebra.permutations.groups import PermutationGroup, SymmetricGroup
from qsymm.errors import InputError

_DEEPEST_NESTING = 32

_KINDS: dict[str, tuple[tuple[str, ...], Callable[..., Group]]] = {
    "abelian": (("moduli",), AbelianGroup),
    "dihedral": (("n",), DihedralGroup),
    "dicyclic": (("n",), DicyclicGroup),
    "quaternion": ((), QuaternionGroup),
    "heisenberg": (("p",), HeisenbergGroup),
    "semidirect": (("normal", "n", "action"), SemidirectProduct),
    "symmetric": (("n",), SymmetricGroup),
    "permutation": (("generators",), PermutationGroup),
    "product": (("factors",), DirectProduct),
}
_LISTS = ("moduli", "generators", "factors")


def group_from_json(data: Any) -> Group:
    """Rebuild a group from what its `to_json` returned.

    Args:
        data: A dictionary with the key "kind", and the parameters of that kind of group.

    Returns:
        The group.

    Raises:
        InputError: If the kind is unknown, or its keys are wrong.

    Examples:
        >>> group_from_json({"kind": "dihedral", "n": 4})
        DihedralGroup(4)
    """
    return _read(data, 0)


def _read(data: Any, depth: int) -> Group:
    if not isinstance(data, dict):
        raise InputError(f"a group must be a table with a 'kind', not {data!r}")
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"a group's kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    keys, build = _KINDS[kind]
    if data.keys() != {"kind", *keys}:
        raise InputError(
            f"a group of kind '{kind}' must have the keys {['kind', *keys]}, not {list(data)}"
        )
    for key in keys:
        if key in _LISTS and not isinstance(data[key], list):
            raise InputError(f"'{key}' must be a list, not {data[key]!r}")
    if kind != "product":
        return build(*(data[key] for key in keys))
    if depth == _DEEPEST_NESTING:
        raise InputError(f"products may be nested at most {_DEEPEST_NESTING} deep")
    return build(*(_read(factor, depth + 1) for factor in data["factors"]))
