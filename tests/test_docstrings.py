"""Every name in the reference says what it is, and what each of its arguments means."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import qsymm
from docs.site.public import is_public, shown_members

CLASSES = [name for name in qsymm.__all__ if inspect.isclass(getattr(qsymm, name))]
RESULTS = [name for name in CLASSES if dataclasses.is_dataclass(getattr(qsymm, name))] + ["Sectors"]


def arguments(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def listed(docstring):
    """The names at the head of each entry of a section such as Args."""
    entries = re.findall(r"^    ([\w*, ]+):", docstring, re.M)
    return set(re.findall(r"\w+", " ".join(entries)))


@pytest.mark.parametrize("name", qsymm.__all__)
def test_a_public_name_lists_its_arguments(name):
    value = getattr(qsymm, name)
    docstring = inspect.cleandoc(value.__doc__ or "")
    assert docstring
    assert not docstring.startswith(f"{name}(")  # what a dataclass makes up
    if inspect.isfunction(value):
        assert "Returns:" in docstring
    elif not inspect.isfunction(value.__init__):
        return
    elif name in RESULTS and "Attributes:" in docstring:
        return  # a result is not built by its user, and its inner fields are left out
    assert [each for each in arguments(value) if each not in listed(docstring)] == []


@pytest.mark.parametrize("name", CLASSES)
def test_a_public_member_explains_its_arguments(name):
    kind = getattr(qsymm, name)
    assert is_public(kind)
    faults = []
    for member, value in shown_members(kind).items():
        docstring = inspect.getdoc(value) or ""
        named = listed(docstring) | set(re.findall(r"\w+", " ".join(docstring.split("`")[1::2])))
        if not docstring:
            faults.append(member)
        elif callable(value):
            faults += [f"{member}({each})" for each in arguments(value) if each not in named]
    assert faults == []


def test_the_reference_lists_each_public_name_once():
    page = Path(__file__).parents[1] / "docs" / "reference" / "python.md"
    names = re.findall(r"^   (\w+)$", page.read_text(encoding="utf-8"), re.M)
    assert sorted(names) == sorted(qsymm.__all__)
