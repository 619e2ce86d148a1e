"""Staggered decoupling on complete graphs, where every two colours are neighbours."""

import itertools

import attrs
import numpy as np
import pytest
from support import refusal

import seqlang
from seqlang.systems.lattice import Graph

NAMES = ["XY4_staggered", "XY8_staggered"]


@attrs.frozen
class Complete(seqlang.Model):
    """One qubit of each colour, with unequal ZZ couplings and offsets."""

    n: int

    def layout(self):
        bonds = tuple(itertools.combinations(range(self.n), 2))
        return Graph(tuple(range(1, self.n + 1)), bonds)

    def hamiltonian(self, graph):
        terms = [f"Z{a} Z{b}" for a, b in graph.bonds]
        terms += [f"Z{site}" for site in range(self.n)]
        return zip(terms, np.random.default_rng(1).uniform(0.01, 0.02, len(terms)), strict=True)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", ["ideal", "rect", "cosine"])
@pytest.mark.parametrize("colours", [1, 2, 3, 4, 5, 6])
def test_zz_couplings_and_offsets_cancel(name, shape, colours):
    schedule = seqlang.compile(f"{name}(colours={colours})", shape=shape)
    found = seqlang.analyze("order", schedule, model=Complete(colours), max_order=1)
    assert found.order == 1 and found.identity


def test_equal_trains_shifted_by_a_third_leave_zz():
    text = "seq turns = X1 X2 X3\n(turns (turns | phase(90deg)))^2"
    schedule = seqlang.compile(text, shape="hard")
    assert seqlang.analyze("order", schedule, model=Complete(3)).order == 0


@pytest.mark.parametrize("name", NAMES)
def test_the_signs_of_eleven_colours_are_orthogonal(name):
    schedule = seqlang.compile(f"{name}(colours=11)", shape="ideal")
    flips = np.ones((12, int(schedule.duration)))
    for pulse in schedule.pulses:
        flips[int(pulse.group.name), int(pulse.start)] = -1
    signs = flips.cumprod(axis=1)
    assert (signs @ signs.T == schedule.duration * np.eye(12)).all()


@pytest.mark.parametrize(("colours", "count", "least"), [(2, 8, 8), (3, 16, 32), (5, 40, 64)])
def test_pulses_never_overlap(colours, count, least):
    schedule = seqlang.compile(f"XY4_staggered({least}, colours={colours})", shape="rect")
    starts = sorted(pulse.start for pulse in schedule.pulses)
    assert len(starts) == count and min(np.diff(starts)) == 1
    assert seqlang.analyze("order", schedule, model=Complete(colours), max_order=1).order == 1
    too_short = f"XY4_staggered({least - 0.01}, colours={colours})"
    assert f"need {least} slots" in refusal(seqlang.compile, too_short).message


@pytest.mark.parametrize("colours", [0, -2, 2.5])
def test_colours_are_counted(colours):
    assert "whole number" in refusal(seqlang.compile, f"XY4_staggered(colours={colours})").message
