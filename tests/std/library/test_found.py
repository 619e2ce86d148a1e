"""The cycles of library/found.seq against the paper's, and against the Schrodinger equation."""

import math

import numpy as np
import pytest
from support import plain_unitary, run

import seqlang
from seqlang.results.catalogue import Catalogue

ANY_FIELDS = "xxz(fields=xyz)"
# The cycle, a shape and a model, its order there, and the paper's cycle that it beats.
CLAIMS = [
    ("Ising4", "Q1", "ising", 6, "PS4"),
    ("Ising8", "Q1", "ising", 8, "PS8"),
    ("Ising8", "S1", "ising", 8, "PS8"),
    ("IsingZ8", "Q1", "ising(fields=z)", 5, "PS8"),
    ("IsingZ8", "S1", "ising(fields=z)", 3, "PS8"),
    ("XXZ8", "S1", "xxz(fields=z)", 2, "PS8"),
    ("Chain12", "Q1", ANY_FIELDS, 1, "PS16"),
    ("Chain12", "S1", ANY_FIELDS, 1, "PS16"),
    ("Chain16", "gauss", ANY_FIELDS, 1, "PS32"),
    ("Chain16", "rect", ANY_FIELDS, 1, "PS32"),
    ("Chain24", "Q1", ANY_FIELDS, 2, "PS32"),
    ("Together8", "Q1", ANY_FIELDS, 1, "PS16"),
    ("Together8", "S1", ANY_FIELDS, 1, "PS16"),
    ("Together16", "Q1", ANY_FIELDS, 2, "PS32"),
]


def test_every_entry_has_a_claim_a_description_and_a_source():
    items = Catalogue.of(seqlang.Registry.discover(), "sequences").sections["sequences"]
    found = [item for item in items if item.library == "found"]
    assert {item.name for item in found} == {claim[0] for claim in CLAIMS}
    assert all(item.description and item.source for item in found)


@pytest.mark.parametrize(("name", "shape", "model", "order", "rival"), CLAIMS)
def test_it_has_a_higher_order_or_is_shorter(name, shape, model, order, rival):
    ours, theirs = (run("order", x, shape, model=model, max_order=order) for x in (name, rival))
    assert ours.identity and ours.order == order
    shorter = seqlang.compile(name).duration < seqlang.compile(rival).duration
    assert theirs.order < order or (shorter and theirs.exact)


@pytest.mark.parametrize(
    ("name", "model", "order"),
    [
        ("Ising4", "ising(n=2, Jz=1.6)", 6),
        ("Chain24", "xxz(n=2, fields=xyz, scale=0.01)", 2),
    ],
)
def test_its_error_falls_with_the_power_that_its_order_says(name, model, order):
    schedule = seqlang.compile(name, model=model)
    system = seqlang.bound_system(schedule, schedule.model)
    unitaries = [plain_unitary(schedule, system, coupling=factor) for factor in (1, 0.5)]
    strong, weak = (np.linalg.norm(u - np.eye(4) * np.trace(u) / 4) for u in unitaries)
    assert math.log2(strong / weak) == pytest.approx(order + 1, abs=0.15)
