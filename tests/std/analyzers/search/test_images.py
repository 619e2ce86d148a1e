"""The tables of images, and the pruned listing of cycles, against writing out every image."""

import itertools

import numpy as np
import pytest

import seqlang
from seqlang_std.analyzers.search import images
from seqlang_std.analyzers.search.alphabet import alphabet_of
from seqlang_std.analyzers.search.frames import Frames
from seqlang_std.analyzers.search.symmetry import Symmetries

CONTEXT = seqlang.Context(seqlang.Registry.discover())
SAME, SWAPPED = (0, 1, 2), (1, 0, 2)
CHANGES = {
    "none": ((False, SAME),),
    "reversal with a swap": ((False, SAME), (True, SWAPPED)),
    "all": tuple(itertools.product((False, True), itertools.permutations(SAME))),
}


def is_first(cycle, symmetries, mirror=False):
    for reverse, new in symmetries.changes:
        image = [new[choice] for choice in (cycle[::-1] if reverse else cycle)]
        for k in range(len(cycle) if symmetries.shifts else 1):
            shifted = image[k:] + image[:k]
            if shifted < cycle and (not mirror or shifted == shifted[::-1]):
                return False
    return True


@pytest.fixture(params=[1, 120, 2**20], ids="{} entries".format)
def _table_size(request, monkeypatch):
    monkeypatch.setattr(images, "_MOST_ENTRIES", request.param)
    images.images_of.cache_clear()
    yield
    images.images_of.cache_clear()


@pytest.mark.usefixtures("_table_size")
@pytest.mark.parametrize("shifts", [False, True])
@pytest.mark.parametrize("changes", CHANGES)
def test_the_representatives_are_the_cycles_with_no_earlier_image(changes, shifts):
    symmetries = Symmetries(CHANGES[changes], shifts)
    for length, mirror in itertools.product(range(1, 8), (False, True)):
        cycles = [list(x) for x in itertools.product(SAME, repeat=length)]
        cycles = [x for x in cycles if x == x[::-1] or not mirror]
        first = [x for x in cycles if is_first(x, symmetries, mirror)]
        assert symmetries.representatives(np.array(cycles, np.uint8), mirror).tolist() == first


@pytest.mark.parametrize("shifts", [False, True])
@pytest.mark.parametrize("run", [1, 7, 10_000])
def test_pruning_by_beginnings_loses_no_representative_and_repeats_none(shifts, run):
    model, length = CONTEXT.value("offset", seqlang.Model), 6
    shape = CONTEXT.value("rect", seqlang.Shape)
    alphabet = alphabet_of(["X", "Y", "0"], shape, [model], CONTEXT)
    frames = Frames.of(alphabet, [alphabet.system(model)])
    closed, symmetries = frames.closed_paths(length, None), Symmetries(CHANGES["all"], shifts)
    every = frames.cycles(closed, np.arange(closed.count), length).tolist()
    promising = symmetries.images(length).may_come_first
    runs = [(k, min(k + run, closed.count) - 1) for k in range(0, closed.count, run)]
    kept = np.vstack([frames.promising_cycles(closed, *ends, promising) for ends in runs])
    assert len(kept) < len(every)
    assert kept.tolist() == [x for x in every if x in kept.tolist()]
    first = [x for x in every if is_first(x, symmetries)]
    assert symmetries.representatives(kept, mirror=False).tolist() == first
