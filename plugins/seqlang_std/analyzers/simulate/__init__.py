"""The signals of an experiment: states, observables, relaxation and noise."""

from seqlang_std.analyzers.simulate.command import simulate
from seqlang_std.analyzers.simulate.result import SimulateResult

__all__ = ["SimulateResult", "simulate"]
