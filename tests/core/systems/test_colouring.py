import itertools
import random

import pytest

from seqlang.systems.lattice import Graph, Lattice


def ring(size):
    return Lattice("ring").piece(size).bonds


@pytest.mark.parametrize(
    ("size", "bonds", "count"),
    [
        (3, (), 1),
        (8, ring(8), 2),
        (9, ring(7), 3),
        (6, (*ring(5), *((k, 5) for k in range(5))), 4),
        (12, tuple(itertools.combinations(range(12), 2)), 12),
        # The crown graph: taken in order, each site with the lowest free colour, it needs five.
        (10, tuple((2 * i, 2 * j + 1) for i, j in itertools.permutations(range(5), 2)), 2),
        (156, Lattice("heavy_hex").piece(156).bonds, 2),
        (100, Lattice("triangular").piece(100).bonds, 3),
    ],
)
def test_the_fewest_groups_however_the_sites_are_numbered(size, bonds, count):
    shuffle = random.Random(0).shuffle
    names = list(range(size))
    for _ in range(5):
        renamed = tuple((names[i], names[j]) for i, j in bonds)
        colours = Graph.coloured(size, renamed).colours
        assert set(colours) == set(range(1, count + 1))
        assert colours[0] == 1
        assert all(colours[i] != colours[j] for i, j in renamed)
        assert Graph.coloured(size, renamed[::-1]).colours == colours
        shuffle(names)
