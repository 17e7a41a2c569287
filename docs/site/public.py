"""Which members of the public classes the reference shows. tests/test_docstrings.py checks them."""

import inspect
from functools import cached_property

import qsymm

# These keep working, since they were released, but only qsymm itself has a use for them.
INNER = {
    "AbelianGroup": "rows wrap embed unit",
    "Automorphism": "of_axes signed_axes from_json",
    "Chart": "narrowed to_json from_json",
    "Experiment": "shots_in_one_go shots_by_circuit judged slip sampling_goal read conclude",
    "Group": "block_centre block_power_actions block_cover block_classes normal_abelian coset "
    "to_normal from_normal parts split merge from_part chain",
    "FiniteSubgroup": "generated_by pull_back solve",
    "Irreps": "rows label",
    "ProblemTable": "require_all_taken",
    "Representation": "require_width abelian_group gauge",
    "Result": "beside noting",
    "Runner": "attach qualified",
    "Score": "from_json",
    "Sectors": "count index",
    "Subgroup": "generated_by combine reduce divide annihilated_by",
}


def is_public(kind):
    return kind.__name__ in qsymm.__all__ and getattr(qsymm, kind.__name__) is kind


def shown_members(kind):
    """Its methods and properties, but for those that a public base class explains."""
    inner = {name for base in kind.__mro__ for name in INNER.get(base.__name__, "").split()}
    explained = {name for base in filter(is_public, kind.__mro__[1:]) for name in dir(base)}
    members = {}
    for name in dir(kind):
        member = inspect.getattr_static(kind, name, None)
        is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
        if not is_method and not isinstance(member, property | cached_property):
            continue
        if not name.startswith("_") and name not in inner | explained:
            members[name] = getattr(kind, name)
    return members
