"""The three methods, and the choice between them."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Mapping
from typing import Literal, TypeAlias

import attrs
import numpy as np

from seqlang import AnalysisError, ArgumentError, Progress
from seqlang.forecast import announce
from seqlang.numerics.arrays import Complex
from seqlang.solvers.general.lindblad import lindblad_seconds, pauli_errors
from seqlang.solvers.many_body.linked_clusters import linked_expansion
from seqlang.solvers.many_body.random_states import sampled_mismatch, sampling_seconds
from seqlang.solvers.toggling.propagator import exact_mismatch, exact_seconds, spectral_reach
from seqlang.systems.matrices import pauli_coefficients
from seqlang.systems.pauli import pauli_label
from seqlang_std.analyzers.fidelity.experiment import Experiment

Method: TypeAlias = Literal["auto", "exact", "sampling", "clusters"]

_ALWAYS_EXACT_QUBITS = 9
# Matrices are used at once if this quick. The whole system is no fallback if slower than this.
_QUICK_SECONDS, _FALLBACK_SECONDS = 3.0, 1800.0
_EXACT_WORTH = 10  # an exact answer is worth this many times the wait for a sampled one
# Clusters settle the matter within this relative error, or within this absolute one.
_AS_GOOD_AS_SAMPLING, _NEGLIGIBLE = 0.01, 1e-16
_PAULIS_KEPT = 12


class NotConvergedError(AnalysisError):
    """The cluster expansion did not settle, and no other method is in reach."""


@attrs.frozen(eq=False)
class Estimate:
    """An infidelity, and how it was found.

    Attributes:
        log_fidelity: ln F, which keeps its meaning where F itself is lost in 1 - F.
        parts: Gives the infidelity broken down by `parts_label`, for a picture.
    """

    infidelity: float
    error: float
    log_fidelity: float
    method: str
    detail: str
    parts_label: str
    parts: Callable[[], Mapping[str, float] | Mapping[int, float]]


def estimate(
    experiment: Experiment, gain: float, method: Method, progress: Progress, points: int = 1
) -> Estimate:
    """1 - F = (N^2 - |tr V|^2)/(N + N^2), for V = target^+ U (Pryadko and Sengupta, Appendix).

    This is the one place where a solver is chosen for an infidelity. Past the sizes at which
    matrices are quick, clusters come first: where they converge, they are both faster and more
    accurate than sampling.

    Args:
        experiment: The timeline, the system and the target.
        gain: 1 + f, the factor on the amplitude of every pulse.
        method: The solver, or `auto` for the most accurate one that is quick.
        progress: Called with the work done and the work in all.
        points: For how many such infidelities to forecast the time; 0 for no forecast.

    Returns:
        The infidelity, its error, and how it was found.
    """
    if experiment.system.decay:
        return _with_relaxation(experiment, gain, method, points)
    if method == "clusters":
        return _clusters(experiment, gain, progress)
    timeline, system = experiment.timeline, experiment.system
    size = system.qubits, spectral_reach(system)
    seconds = {
        "exact": exact_seconds(timeline, *size),
        "sampling": sampling_seconds(timeline, *size),
    }
    small = system.qubits <= _ALWAYS_EXACT_QUBITS or seconds["exact"] <= _QUICK_SECONDS
    if method == "auto" and (small or system.bath):
        method = "exact"
    if method == "auto":
        waits = {**seconds, "exact": seconds["exact"] / _EXACT_WORTH}
        method = "exact" if waits["exact"] <= waits["sampling"] else "sampling"
        if waits[method] > _FALLBACK_SECONDS:
            return _clusters(experiment, gain, progress)
        with contextlib.suppress(NotConvergedError):
            found = _clusters(experiment, gain, progress, waits[method])
            if found.error <= max(_AS_GOOD_AS_SAMPLING * found.infidelity, _NEGLIGIBLE):
                return found
    if math.isfinite(seconds[method]):  # otherwise the solver refuses
        work = f"the {method} method on {system.qubits} qubits"
        announce(points * seconds[method], work if points == 1 else f"{points:,} points of {work}")
    return (_exact if method == "exact" else _sampling)(experiment, gain, progress)


def _exact(experiment: Experiment, gain: float, progress: Progress) -> Estimate:
    found = exact_mismatch(experiment.timeline, experiment.system, gain, experiment.target)
    share = experiment.system.share
    infidelity, error = share * found.square, share * found.error
    parts = functools.partial(_by_pauli, found.matrix, share)
    return Estimate(infidelity, error, math.log1p(-infidelity), "exact", "", "Pauli error", parts)


def _with_relaxation(experiment: Experiment, gain: float, method: Method, points: int) -> Estimate:
    timeline, system = experiment.timeline, experiment.system
    if method not in ("auto", "exact"):
        raise ArgumentError(
            f"the {method} method cannot treat `relaxation`", hint="leave out `--method`"
        )
    if math.isfinite(seconds := lindblad_seconds(timeline, system, folded=True)):
        announce(points * seconds, f"the Lindblad equation on {system.qubits} qubits")
    chances, error = pauli_errors(timeline, system, gain, experiment.target)
    infidelity = system.share * min(1.0, max(0.0, 1 - float(chances.flat[0])))

    def parts() -> dict[str, float]:
        sites, found = sorted(system.groups["all"]), {}
        for index in np.argsort(-chances.ravel()[1:])[:_PAULIS_KEPT] + 1:
            digits = zip(sites, np.unravel_index(index, chances.shape), strict=True)
            string = tuple((site, "IXYZ"[digit]) for site, digit in digits if digit)
            found[pauli_label(string)] = system.share * float(chances.flat[index])
        return {label: part for label, part in found.items() if part > error}

    detail = "exact, from the Lindblad equation"
    return Estimate(
        infidelity, error, math.log1p(-infidelity), "exact", detail, "Pauli error", parts
    )


def _by_pauli(matrix: Complex, share: float) -> dict[str, float]:
    floor = 1e-4 * float(np.linalg.norm(matrix)) / len(matrix)
    parts: dict[str, float] = {}
    for half in (matrix, 1j * matrix):
        for string, size in pauli_coefficients(half, floor).items():
            parts[pauli_label(string)] = parts.get(pauli_label(string), 0.0) + share * size**2
    return dict(sorted(parts.items(), key=lambda part: -part[1])[:_PAULIS_KEPT])


def _sampling(experiment: Experiment, gain: float, progress: Progress) -> Estimate:
    found = sampled_mismatch(
        experiment.timeline, experiment.system, gain, experiment.target, progress
    )
    each = (experiment.system.share * found.squares).tolist()
    infidelity = min(experiment.system.share, math.fsum(each) / len(each))
    return Estimate(
        infidelity,
        experiment.system.share * found.error,
        math.log1p(-infidelity),
        "sampling",
        f"{len(each)} seeded random state{'s' if len(each) > 1 else ''}",
        "random state",
        dict(enumerate(each)).copy,
    )


def _clusters(
    experiment: Experiment, gain: float, progress: Progress, seconds: float = math.inf
) -> Estimate:
    if experiment.system.bath:
        raise AnalysisError("clusters cannot be used with a bath", hint="use `--method exact`")
    found = linked_expansion(
        experiment.timeline, experiment.system, gain, experiment.target, progress, seconds
    )
    if not found.converged:
        sums = ", ".join(f"{value:.3g}" for value in found.partial_sums) or "nothing"
        raise NotConvergedError(
            f"the cluster expansion does not converge on these {experiment.qubits} qubits: with "
            f"clusters of up to 1, 2, ... sites, -ln F came to {sums}",
            hint="it needs an error per qubit well below 1, and few neighbours: try weaker "
            "couplings, fewer repeats or a better sequence, or 20 qubits at most",
        )
    loss, share = max(0.0, found.partial_sums[-1]), experiment.system.share
    infidelity = -share * math.expm1(-loss)
    # F = (N exp(-L) + 1)/(N + 1)
    large = np.logaddexp(-loss, -experiment.qubits * math.log(2)) + math.log(share)
    return Estimate(
        infidelity,
        share * (math.exp(min(0.0, found.error - loss)) * -math.expm1(-found.error)),
        math.log1p(-infidelity) if infidelity < 0.5 else float(large),
        "clusters",
        f"linked clusters of up to {len(found.partial_sums)} sites",
        "site",
        dict(enumerate(found.by_site.tolist())).copy,
    )
