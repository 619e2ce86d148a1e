"""A schedule and its model as a time-dependent Hamiltonian for QuTiP's solvers."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from seqlang import (
    ArgumentError,
    Context,
    LimitError,
    Model,
    Registry,
    Schedule,
    SeqlangError,
    TimedPulse,
    bound_system,
    limits,
)
from seqlang.control.piecewise_constant import is_stepwise
from seqlang.control.timeline import drive_axes
from seqlang.control.waveform import Waveform
from seqlang.numerics.arrays import EPS, Real
from seqlang.systems.levels import ladder_operators
from seqlang_std.formats.exporting.channels import require_finite_field

__all__ = ["QutipHamiltonian", "qutip_hamiltonian"]

_MOST_QUBITS = 20  # each sparse operator then has a million entries
_STOPS_PER_PULSE = 8  # times within a smooth pulse at which the solver must stop


@attrs.frozen
class QutipHamiltonian:
    """Give all to a solver: `qutip.mesolve(h.H, state, h.times, h.c_ops, options=h.options)`.

    Attributes:
        H: A `qutip.QobjEvo` in radians per slot, with site 0 as the first factor.
        times: In slots, from start to end, with every edge and some points inside every pulse.
        options: A method that stops at each of `times`, and so cannot step over a short pulse.
        c_ops: The Lindblad operators of the model's relaxation, with rates per slot. If there are
            none, `sesolve` serves too.
    """

    H: Any
    times: Real
    options: dict[str, object]
    c_ops: list[Any] = attrs.Factory(list)


@attrs.frozen(eq=False)
class _Coefficient:
    """One component of the field on one group, as a function of time.

    Each of `pulses` is a duration, a waveform, and the weights of the waveform's x, y and z.
    """

    starts: list[float]
    pulses: list[tuple[float, Waveform, Real]]

    def at(self, t: float) -> float:
        """QuTiP gets this method, and not the object, since it evaluates a function's annotations.

        It finds the names in those of a method. For a callable object it raises NameError.
        """
        index = bisect.bisect_right(self.starts, t) - 1
        if index < 0:
            return 0.0
        length, waveform, weights = self.pulses[index]
        x = (t - self.starts[index]) / length
        return float(waveform.field(np.array(x)) @ weights) if x <= 1 else 0.0


def qutip_hamiltonian(
    schedule: Schedule,
    model: str | Model | None = None,
    *,
    amplitude_error: float = 0.0,
    registry: Registry | None = None,
) -> QutipHamiltonian:
    """H(t) = H_S + sum over groups of v(t).sigma/2, for QuTiP's solvers.

    Args:
        schedule: The pulses v(t), none of which may be a delta pulse.
        model: H_S, with any higher levels; by default the schedule's.
        amplitude_error: A fraction f: the x and y fields of each waveform are multiplied by 1 + f.
        registry: Where the name of a model is looked up; by default among the installed plugins.

    Returns:
        H in radians per slot, with the times in slots and the options that a solver needs, and
        the collapse operators a/sqrt(T1) and n sqrt(2/T2 - 1/T1) of each site that relaxes.
    """
    try:
        import qutip
    except ImportError:
        raise SeqlangError("QuTiP is not installed", "pip install qutip") from None
    if not math.isfinite(amplitude_error):
        raise ArgumentError("the amplitude error must be finite", "give a fraction such as 0.05")
    context = Context(registry or Registry.discover(), schedule.tau)
    system = bound_system(schedule, context.model_for(schedule, model))
    if math.prod(system.dimensions) > 2**_MOST_QUBITS:
        raise LimitError(f"QuTiP's operators take at most {_MOST_QUBITS} qubits", "lower `n=`")
    pulses = [timed for timed in schedule.pulses if not timed.pulse.idle]
    for timed in pulses:
        require_finite_field(timed, "a QuTiP Hamiltonian")
    if sum(len(timed.waveform.edges) for timed in pulses) > limits.GRID_POINTS:
        raise LimitError("this schedule has too many edges to list", "export one cycle")
    sites = [ladder_operators(levels) for levels in system.ladders]

    def operator(string: Iterable[tuple[int, str]]) -> Any:
        factors = dict(string)
        matrices = (named[factors.get(k, "I")] for k, named in enumerate(sites))
        return qutip.tensor([qutip.Qobj(matrix).to("CSR") for matrix in matrices])

    static = [*system.terms.items(), *((((site, "E"),), 1.0) for site in system.levels)]
    terms = [sum((c * operator(s) for s, c in static), 0 * operator(()))]
    gains = np.array([1 + amplitude_error, 1 + amplitude_error, 1])[:, None]
    for key in dict.fromkeys(timed.group.key for timed in pulses):
        own = [timed for timed in pulses if timed.group.key == key]
        for axis, letter in enumerate("XYZ"):
            parts = []
            for timed in own:
                weights = gains * drive_axes(timed.phase, timed.axis) / float(timed.duration)
                parts.append((float(timed.duration), timed.waveform, weights[:, axis]))
            spin = sum(operator([(site, letter)]) for site in system.groups[key]) / 2
            terms.append([spin, _Coefficient([float(timed.start) for timed in own], parts).at])
    stops = [np.array([0.0, float(schedule.duration)])]
    for timed in pulses:
        inside = 2 if is_stepwise(timed.waveform) else _STOPS_PER_PULSE
        x = np.union1d(timed.waveform.edges, np.arange(inside) / inside)
        stops.append(float(timed.start) + float(timed.duration) * x)
    times = np.unique(np.concatenate(stops))
    apart = np.diff(times) > 1e-13 * times[1:]  # any closer, and it is one edge rounded twice
    times = times[np.append(apart, True)]
    tolerance = max([1e-11, *map(_least_tolerance, pulses)]) * max(1, abs(1 + amplitude_error))
    options = {"method": "dop853", "atol": tolerance, "rtol": tolerance, "nsteps": 10**7}
    c_ops = [
        math.sqrt(rate) * operator([(site, letter)])
        for site, (decay, dephasing) in sorted(system.decay.items())
        for letter, rate in (("a", decay), ("n", 2 * dephasing))
        if rate
    ]
    return QutipHamiltonian(qutip.QobjEvo(terms, function_style="pythonic"), times, options, c_ops)


def _least_tolerance(timed: TimedPulse) -> float:
    """The tightest tolerance that a solver can meet at the edges of this pulse.

    A time t is rounded by EPS t, which at a jump of the field costs a phase of EPS t jump. The
    factor 50 leaves the control of the step size some room above that.
    """
    jump = float(np.abs(timed.waveform.field(timed.waveform.edges)).max()) / float(timed.duration)
    return 50 * EPS * float(timed.start + timed.duration) * jump
