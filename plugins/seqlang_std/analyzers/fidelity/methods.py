"""The methods for an infidelity, and the choice between them."""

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
from seqlang.solvers.general.gate_error import gate_error, gate_error_seconds
from seqlang.solvers.many_body.linked_clusters import linked_expansion
from seqlang.solvers.many_body.random_states import sampled_mismatch, sampling_seconds
from seqlang.solvers.toggling.propagator import exact_mismatch, exact_seconds, spectral_reach
from seqlang_std.analyzers.fidelity import error_parts
from seqlang_std.analyzers.fidelity.experiment import Experiment

Method: TypeAlias = Literal["auto", "exact", "sampling", "clusters"]

_ALWAYS_EXACT_QUBITS = 9
# Matrices are used at once if this quick. The whole system is no fallback if slower than this.
_QUICK_SECONDS, _FALLBACK_SECONDS = 3.0, 1800.0
_EXACT_WORTH = 10  # an exact answer is worth this many times the wait for a sampled one
# Clusters settle the matter within this relative error, or within this absolute one.
_AS_GOOD_AS_SAMPLING, _NEGLIGIBLE = 0.01, 1e-16
_ALL_BUT = 1 - 2**-53  # the largest infidelity whose fidelity has a logarithm


class NotConvergedError(AnalysisError):
    """The cluster expansion did not settle, and no other method is in reach."""


@attrs.frozen(eq=False)
class Estimate:
    """An infidelity, and how it was found.

    Attributes:
        log_fidelity: ln F, which keeps its meaning where F itself is lost in 1 - F.
        parts: Gives the infidelity broken down by `parts_label`, for a picture.
        by_site: Gives each site's share of -ln F_e; None if the method cannot tell.
        leakage: The mean population that leaves the lowest two levels, with `leakage_error`.
    """

    infidelity: float
    error: float
    log_fidelity: float
    method: str
    detail: str
    parts_label: str
    parts: Callable[[], Mapping[str, float] | Mapping[int, float]]
    by_site: Callable[[], Mapping[int, float]] | None = None
    leakage: float = 0.0
    leakage_error: float = 0.0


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
    if method == "clusters":
        return _clusters(experiment, gain, progress)
    if not experiment.system.is_closed_qubits:
        return _beyond_closed_qubits(experiment, gain, method, progress, points)
    timeline, system = experiment.timeline, experiment.system
    size = system.qubits, spectral_reach(system)
    seconds = {"exact": exact_seconds(timeline, *size)}
    small = system.qubits <= _ALWAYS_EXACT_QUBITS or seconds["exact"] <= _QUICK_SECONDS
    if method == "auto" and (small or system.bath):
        method = "exact"
    if method != "exact":
        seconds["sampling"] = sampling_seconds(timeline, *size)
    if method == "auto":
        waits = {**seconds, "exact": seconds["exact"] / _EXACT_WORTH}
        method = "exact" if waits["exact"] <= waits["sampling"] else "sampling"
        if waits[method] > _FALLBACK_SECONDS:
            return _clusters(experiment, gain, progress)
        if found := _by_quicker_clusters(experiment, gain, progress, waits[method]):
            return found
    _forecast(seconds[method], points, f"the {method} method on {system.qubits} qubits")
    return (_exact if method == "exact" else _sampling)(experiment, gain, progress)


def _beyond_closed_qubits(
    experiment: Experiment, gain: float, method: Method, progress: Progress, points: int
) -> Estimate:
    """The same choice with relaxation or higher levels, which random states cannot treat."""
    system = experiment.system
    if method == "sampling":
        part = "`relaxation`" if system.decay else "higher levels"
        raise ArgumentError(f"the sampling method cannot treat {part}", "leave out `--method`")
    seconds = gate_error_seconds(experiment.timeline, system)
    has_parts = system.qubits > 2 and not system.bath
    if method == "auto" and seconds > _EXACT_WORTH * _QUICK_SECONDS and has_parts:
        if seconds > _FALLBACK_SECONDS:
            return _clusters(experiment, gain, progress)
        if found := _by_quicker_clusters(experiment, gain, progress, seconds / _EXACT_WORTH):
            return found
    _forecast(seconds, points, f"the exact method on {system.qubits} sites")
    return _general(experiment, gain)


def _by_quicker_clusters(
    experiment: Experiment, gain: float, progress: Progress, seconds: float
) -> Estimate | None:
    with contextlib.suppress(NotConvergedError):
        found = _clusters(experiment, gain, progress, seconds)
        if found.error <= max(_AS_GOOD_AS_SAMPLING * found.infidelity, _NEGLIGIBLE):
            return found
    return None


def _forecast(seconds: float, points: int, work: str) -> None:
    if math.isfinite(seconds):  # otherwise the solver refuses
        announce(points * seconds, work if points == 1 else f"{points:,} points of {work}")


def _exact(experiment: Experiment, gain: float, progress: Progress) -> Estimate:
    found = exact_mismatch(experiment.timeline, experiment.system, gain, experiment.target)
    errors = functools.partial(error_parts.of_matrix, found.matrix)
    return _from_errors(experiment, found.square, experiment.system.share * found.error, errors)


def _general(experiment: Experiment, gain: float) -> Estimate:
    system = experiment.system
    found = gate_error(experiment.timeline, system, gain, experiment.target)
    errors = functools.partial(error_parts.of_channel, found, system.groups["all"])
    result = _from_errors(experiment, found.mismatch, found.error, errors, found.leakage)
    detail = "exact, from the Lindblad equation" if system.decay else ""
    leakage_error = found.error if system.levels else 0.0
    return attrs.evolve(result, detail=detail, leakage_error=leakage_error)


def _from_errors(
    experiment: Experiment,
    mismatch: float,
    error: float,
    errors: error_parts.Errors,
    leakage: float = 0.0,
) -> Estimate:
    """1 - F = (N mismatch + leakage)/(N + 1). `errors` gives the probability of each kind."""
    share, driven = experiment.system.share, experiment.system.groups["all"]
    infidelity = share * mismatch + (1 - share) * leakage
    parts = functools.partial(error_parts.by_kind, errors, share)
    by_site = functools.partial(
        error_parts.by_site, errors, driven, -math.log1p(-min(mismatch, _ALL_BUT))
    )

    log_fidelity = math.log1p(-min(infidelity, _ALL_BUT))
    return Estimate(
        infidelity, error, log_fidelity, "exact", "", "Pauli error", parts, by_site, leakage
    )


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
    leaking, leakage_error = found.leaking
    leakage, by_site = max(0.0, -math.expm1(-leaking)), dict(enumerate(found.by_site.tolist()))
    infidelity = -share * math.expm1(-loss) + (1 - share) * leakage
    error = share * (math.exp(min(0.0, found.error - loss)) * -math.expm1(-found.error))
    # F = (N exp(-L) + 1 - leakage)/(N + 1)
    large = np.logaddexp(-loss, -leaking - experiment.qubits * math.log(2)) + math.log(share)
    return Estimate(
        infidelity,
        error + (1 - share) * leakage_error,
        math.log1p(-infidelity) if infidelity < 0.5 else float(large),
        "clusters",
        f"linked clusters of up to {len(found.partial_sums)} sites",
        "site",
        by_site.copy,
        by_site.copy,
        leakage,
        leakage_error,
    )
