"""`seqlang fidelity`."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping

from seqlang import Context, Model, Progress, Schedule
from seqlang_std.analyzers.fidelity.experiment import Experiment
from seqlang_std.analyzers.fidelity.methods import Method, estimate
from seqlang_std.analyzers.fidelity.result import FidelityResult
from seqlang_std.common.notes import amplitude_notes


def fidelity(
    schedule: Schedule,
    model: Model,
    context: Context,
    progress: Progress,
    *,
    amplitude_error: float = 0.0,
    target: str | object = None,
    method: Method = "auto",
) -> FidelityResult:
    """The average infidelity of a sequence on a system.

    Args:
        amplitude_error: f, where every pulse has (1 + f) times its amplitude.
        target: The intended gate: I, H, S, T, SX, or a sequence such as 'X(90deg)', which may hold
            CZ(0, 1), CNOT, SWAP, iSWAP and RZZ(angle, 0, 1). In Python also a matrix. By default,
            the rotation that the sequence is written as. With `own`, what its pulses really do
            when there is no system Hamiltonian.
        method: Whole matrices, random states, or a linked-cluster expansion.

    Example:
      seqlang fidelity -e "BB1(pi)" --model "offset(delta=0.3)" --amplitude-error 0.05
    """
    experiment = Experiment.of(schedule, model, target, context)
    found = estimate(experiment, 1 + amplitude_error, method, progress)
    return FidelityResult(
        infidelity=found.infidelity,
        leakage=found.leakage,
        leakage_error=found.leakage_error,
        method=found.method,
        error_estimate=found.error,
        infidelity_per_qubit=-math.expm1(found.log_fidelity / experiment.qubits) + 0.0,
        qubits=experiment.qubits,
        amplitude_error=amplitude_error,
        target=experiment.target_text,
        notes=(*experiment.notes, *amplitude_notes(amplitude_error)),
        caveat=experiment.caveat,
        estimate=found,
        by_site=found.by_site or functools.partial(_by_clusters, experiment, 1 + amplitude_error),
    )


def _by_clusters(experiment: Experiment, gain: float) -> Mapping[int, float]:
    by_site = estimate(experiment, gain, "clusters", lambda done, total: None).by_site
    assert by_site is not None
    return by_site()
