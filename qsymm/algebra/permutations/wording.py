"""A permutation of the sites in words."""

from collections.abc import Sequence

import numpy as np

from qsymm.algebra.permutations.chain import cycles

_WIDEST = 48


def describe_permutation(images: Sequence[int]) -> str:
    """What it does, if that has a name, and otherwise its cycles.

    >>> describe_permutation([1, 2, 3, 0]), describe_permutation([1, 0, 2, 3])
    ('shift by 1', 'permute the sites (0 1)')
    """
    if motion := named_motion(images):
        return motion
    text = "".join(f"({' '.join(map(str, cycle))})" for cycle in cycles(images))
    if len(text) > _WIDEST:
        text = text[:_WIDEST].rpartition(" ")[0] + " …"
    return f"permute the sites {text}"


def named_motion(images: Sequence[int]) -> str | None:
    """A shift or reflection of a ring, or a shift of a grid that is numbered row by row."""
    count, first, given = len(images), images[0], np.array(images)
    sites = np.arange(count)
    if count < 3:
        return None
    if (given == (sites + first) % count).all():
        return f"shift by {first}"
    if (given == (first - sites) % count).all():
        return f"reflect j → {first} − j" if first else "reflect j → −j"
    for width in (width for width in range(2, count) if count % width == 0):
        (rows, columns), (down, along) = np.divmod(sites, width), divmod(first, width)
        if (given == (rows + down) * width % count + (columns + along) % width).all():
            shift = f"shift by {along} within each row of {width}"
            return f"{shift}, and by {down * width}" if down else shift
    return None
