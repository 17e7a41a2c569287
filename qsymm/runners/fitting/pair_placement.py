"""Where to start two identical copies of a state on a chip.

A qubit and its twin in the other copy share one coupler, so they are neighbours from the start and
their Bell measurement needs no routing. That leaves one copy's interaction graph to be laid on the
chip's couplers. A gate between two neighbouring pairs is done for one copy, then the twins change
places, then it is done for the other. They need not change back: a Bell measurement is symmetric.
"""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from qsymm.runners.fitting.calibration import Chip
from qsymm.support.arrays import Floats, Integers

_ROUTES_PER_COUPLER = 12  # partial placements kept for each coupler that the newest pair may take
_SWAP = 3  # two-qubit gates


def pair_layouts(
    gates: Iterable[tuple[int, int]], width: int, measured: set[int], chip: Chip, *, count: int
) -> list[list[int]]:
    """Up to `count` good layouts, each giving the chip qubit of all 2·`width` circuit qubits.

    `gates` are the two-qubit gates of one copy, and `measured` its qubits that are Bell measured.
    The list is empty when the search finds too few disjoint couplers.
    """
    from scipy.sparse.csgraph import shortest_path

    links: list[Counter[int]] = [Counter() for _ in range(width)]
    for a, b in gates:
        links[a][b] += 1
        links[b][a] += 1
    sites = np.array([pair for pair in chip.couplers if pair[0] < pair[1]]).reshape(-1, 2)
    distance = shortest_path(np.where(np.isfinite(chip.coupler_cost), chip.coupler_cost, 0))
    order = _growth_order(links)
    placements = _beam_search(order, links, measured, sites, chip, distance)[:count]
    return [_orient(order, links, sites[placement], distance) for placement in placements]


def _growth_order(links: list[Counter[int]]) -> list[int]:
    """Start at an end of the graph; go on to the qubit most tied to those recently placed."""
    order: list[int] = []
    pull = dict.fromkeys(range(len(links)), 0.0)
    while pull:
        qubit = max(pull, key=lambda q: (pull[q], bool(links[q]), -len(links[q])))
        del pull[qubit]
        order.append(qubit)
        for other in links[qubit].keys() & pull.keys():
            pull[other] += links[qubit][other] * (1 + len(order) / len(links))
    return order


def _beam_search(
    order: list[int],
    links: list[Counter[int]],
    measured: set[int],
    sites: Integers,
    chip: Chip,
    distance: Floats,
) -> Integers:
    """Placements, best first: one row each, whose column q is the site of qubit q and its twin."""
    left, right = sites.T
    inner_cost = chip.coupler_cost[left, right]
    link_cost = _link_costs(sites, chip, distance)
    overlaps = (sites[:, None, :, None] == sites[None, :, None, :]).any(axis=(2, 3))
    qubit_keys = np.random.default_rng(0).integers(2**62, size=len(chip.qubits))
    site_keys = qubit_keys[left] ^ qubit_keys[right]

    placements = np.zeros((1, len(order)), dtype=np.intp)
    costs, keys = np.zeros(1), np.zeros(1, dtype=np.int64)
    blocked = np.zeros((1, len(sites)), dtype=bool)
    for done, qubit in enumerate(order):
        own = _SWAP * max(links[qubit].values(), default=0) * inner_cost
        if qubit in measured:
            own = own + inner_cost + chip.readout_cost[left] + chip.readout_cost[right]
        # The square spreads error evenly: one bad pair would spoil every symmetry that touches it.
        extended = costs[:, None] + own + own**2 / (4 * np.median(own) or 1)
        for other in links[qubit].keys() & set(order[:done]):
            extended += links[qubit][other] * link_cost[placements[:, other]]
        extended[blocked] = np.inf
        # Keeping the best few for every site, not the best overall, stops the whole beam from
        # running into the same dead end.
        keep = min(_ROUTES_PER_COUPLER, len(extended))
        parents = np.argpartition(extended, keep - 1, axis=0)[:keep].ravel()
        chosen = np.tile(np.arange(len(sites)), keep)
        costs = extended[parents, chosen]
        ranked = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
        if not len(ranked):
            return placements[:0]
        # Of placements that use the same qubits and end on the same site, the best is enough.
        keys = keys[parents] ^ site_keys[chosen]
        ranked = ranked[np.sort(np.unique((keys + chosen)[ranked], return_index=True)[1])]
        parents, chosen, costs, keys = parents[ranked], chosen[ranked], costs[ranked], keys[ranked]
        placements = placements[parents]
        placements[:, qubit] = chosen
        blocked = blocked[parents] | overlaps[chosen]
    return placements


def _link_costs(sites: Integers, chip: Chip, distance: Floats) -> Floats:
    """The cost of one gate, done in both copies, between the pairs on any two sites."""
    ends = (sites[:, None, :, None], sites[None, :, None, :])
    # Across a gap both copies must be swapped there, and then back to their twins.
    cost = np.minimum(2 * chip.coupler_cost[ends], 3 * _SWAP * distance[ends])
    least: Floats = cost.min(axis=(2, 3))
    return least


def _orient(
    order: list[int], links: list[Counter[int]], ends: Integers, distance: Floats
) -> list[int]:
    """Give each pair's two ends to the copies, so that facing ends belong to the same copy."""
    for done, qubit in enumerate(order):
        votes = 0
        for other in links[qubit].keys() & set(order[:done]):
            gaps = distance[np.ix_(ends[qubit], ends[other])]
            mine, theirs = divmod(int(gaps.argmin()), 2)
            votes += links[qubit][other] * (1 if mine == theirs else -1)
        if votes < 0:
            ends[qubit] = ends[qubit, ::-1].copy()
    layout: list[int] = ends.T.ravel().tolist()
    return layout
