"""Whether the noise is weak enough for the filter function, which is of first order in it."""

from __future__ import annotations

import itertools
import math

import numpy as np

from seqlang import LimitError, System
from seqlang.control.rotations import net_rotations
from seqlang.solvers.toggling.propagator import evolve
from seqlang.systems.pauli import PauliString
from seqlang_std.analyzers.filter.response import Response

LARGE = 0.03
"""Past this infidelity, the first order is off by some 5% even where nothing else matters."""

NOTICEABLE = 0.1
"""Higher orders are worth a warning from this fraction of the first."""

_LARGEST_ANGLE = 1e3  # radians of noise within one pulse, beyond which no propagator is tried


def beyond_first_order(responses: list[Response], groups: frozenset[str], rms: float) -> float:
    """What static Gaussian noise of size `rms` adds to its first-order infidelity; at least 0.

    A sequence that cancels slow noise to first order leaves the higher orders, which no filter
    function shows. This average of exact propagators (Gauss-Hermite) gives their size:
    <1 - fidelity(beta)> - rms^2 F(0) / 6, from four values of each field beta.

    Args:
        responses: One for each independent noise field, all on the same timeline.
        groups: The groups whose pulses act on the qubit.
        rms: In radians per slot, or a fraction for amplitude noise.

    Returns:
        An infidelity; 1 if the noise is too strong to simulate.
    """
    timeline = responses[0].timeline
    longest = max((step.duration for step in timeline.steps if step.drives), default=0.0)
    if rms * (1.0 if responses[0].axis is None else longest) > _LARGEST_ANGLE:
        return 1.0
    keys = {"all", *(drive.group for step in timeline.steps for drive in step.drives)}
    members = {key: frozenset({0} if key in groups else ()) for key in keys}
    target = net_rotations(timeline, System(1, {}, members))
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    points = list(zip(rms * nodes, weights / weights.sum(), strict=True))
    exact = 0.0
    for draw in itertools.product(points, repeat=len(responses)):
        terms: dict[PauliString, float] = {}
        gain = 1.0
        for response, (beta, _) in zip(responses, draw, strict=True):
            if response.axis is None:
                gain += float(beta)
            else:
                terms[((0, "XYZ"[response.axis.index(1.0)]),)] = float(beta) / 2
        system = System(1, terms, members)
        try:
            infidelity, error = evolve(timeline, system, gain).infidelity(system, target)
        except LimitError:
            return 1.0
        exact += math.prod(weight for _, weight in draw) * max(0.0, infidelity - 2 * error)
    static = sum(float(response.filter(np.zeros(1))[0][0]) for response in responses)
    return max(0.0, float(exact) - rms**2 * static / 6)
