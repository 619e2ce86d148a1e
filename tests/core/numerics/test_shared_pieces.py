"""The small pieces that several solvers share, each against a plain calculation."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from seqlang.control import su2
from seqlang.control.timeline import Drive, drive_axes
from seqlang.control.waveform import DeltaWaveform
from seqlang.numerics.power_series import series_product
from seqlang.numerics.threads import for_each
from seqlang.systems.clusters import cluster_weight, multiplicities


def test_series_multiply_as_polynomials_alone_and_in_batches():
    a, b, c = np.random.default_rng(0).normal(size=(3, 4, 6))
    expected = [np.convolve(np.convolve(x, y), z)[:6] for x, y, z in zip(a, b, c, strict=True)]
    np.testing.assert_allclose(series_product(a, b, c), expected, atol=1e-13)
    np.testing.assert_allclose(series_product(a[0], b[0], c[0]), expected[0], atol=1e-13)


@pytest.mark.parametrize(("phase", "axis"), [(0.7, "xy"), (np.pi, "xy"), (0, "+z"), (0, "-z")])
def test_the_axes_of_a_field_agree_with_those_of_its_rotation(phase, axis):
    vector = np.array([0.3, -0.5, 0.9])
    rotation = Drive("all", DeltaWaveform(1.0), phase, axis).oriented(su2.from_vector(vector))
    assert rotation == pytest.approx(su2.from_vector(vector @ drive_axes(phase, axis)))


def test_weights_and_multiplicities_give_the_same_sum():
    clusters = [c for size in (1, 2, 3) for c in itertools.combinations(range(5), size)]
    values = dict(zip(clusters, np.random.default_rng(0).random(len(clusters)), strict=True))
    weights = {}
    for cluster in clusters:
        weights[cluster] = cluster_weight(cluster, values[cluster], weights)
    counted = sum(count * values[c] for c, count in multiplicities(clusters).items())
    assert counted == pytest.approx(sum(weights.values()))


def test_solving_in_several_threads_leaves_the_threads_of_blas_as_they_were():
    def solve(seed):
        pause = np.random.default_rng(seed).random() / 1000
        for_each(lambda block: time.sleep(pause), [slice(0)] * 8)

    with threadpool_limits(2), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        list(pool.map(solve, range(200)))
        assert threadpool_info() == before
