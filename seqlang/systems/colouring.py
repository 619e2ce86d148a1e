"""Groups for any coupling graph, such that no two neighbours share one."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable


def colouring(size: int, bonds: Iterable[tuple[int, int]]) -> tuple[int, ...]:
    """A colour 1, 2, ... for each site, unlike those of its neighbours.

    The next site to be coloured is the one whose neighbours have the most colours already, and it
    takes the lowest that is free (DSatur). That needs only two wherever two are enough, and few
    otherwise. The first site of each connected part has colour 1.

    Args:
        size: The number of sites.
        bonds: Pairs of different sites, counted from 0. Their order does not matter.

    Returns:
        The colours, by site.

    >>> colouring(6, [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)])
    (1, 2, 1, 2, 3, 1)
    """
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for i, j in bonds:
        neighbours[i].add(j)
        neighbours[j].add(i)
    colours = [0] * size
    nearby: list[set[int]] = [set() for _ in range(size)]
    waiting = [(0, 0, site) for site in range(size)]
    while waiting:
        site = heapq.heappop(waiting)[-1]
        if colours[site]:
            continue
        colours[site] = next(k for k in itertools.count(1) if k not in nearby[site])
        for other in neighbours[site]:
            nearby[other].add(colours[site])
            heapq.heappush(waiting, (-len(nearby[other]), -len(neighbours[other]), other))
    return tuple(colours)
