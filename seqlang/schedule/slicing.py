"""Cutting a schedule into steps, at every edge of every pulse, for the numerics."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction

import attrs
import numpy as np

from seqlang import limits
from seqlang.control.drag import DragWaveform
from seqlang.control.off_resonance import CarrierWaveform, DetunedWaveform
from seqlang.control.piecewise_constant import flipped
from seqlang.control.timeline import Drive, Step, Timeline, TimelineBuilder
from seqlang.control.waveform import AxisWaveform, DeltaWaveform, FourierWaveform, Waveform
from seqlang.errors import LimitError, PluginError, SeqlangError
from seqlang.schedule.nodes import Delay, Node, Pulse, Repeat, Series
from seqlang.schedule.shape import Shape
from seqlang.schedule.walks import placed_pulses, require_listable

_NO_DRIVE = FourierWaveform((0.0,))


def waveform_of(pulse: Pulse) -> Waveform:
    """The field of a pulse at phase 0, as it is played: with its detuning and on its carrier.

    A `flipped` pulse has one component negated: z (index 2), or y (1) for a pulse about z.
    A delta pulse is only its kick. The timeline adds the detuning of the time around that.
    """
    try:
        waveform = shape_waveform(pulse.shape, pulse.angle, pulse.backwards)
    except SeqlangError as error:
        raise error.at(pulse.span) from error.__cause__
    if pulse.axis != "xy" and isinstance(waveform, DragWaveform):
        waveform = waveform.original  # a field along z drives no transition, so nothing leaks
    if pulse.flipped:
        waveform = _flipped(waveform, 2 if pulse.axis == "xy" else 1)
    if not (pulse.detuning or pulse.carrier) or pulse.idle or not pulse.duration:
        return waveform
    if not pulse.angle:
        waveform = _NO_DRIVE
    elif isinstance(waveform, DeltaWaveform):
        return waveform
    elif pulse.carrier:
        waveform = CarrierWaveform(waveform, _phase(pulse, "carrier"))
    return DetunedWaveform(waveform, _phase(pulse, "detuning")) if pulse.detuning else waveform


def _phase(pulse: Pulse, rate: str) -> float:
    """The radians that the pulse's `detuning` or `carrier` comes to over its duration."""
    phase: float = getattr(pulse, rate) * float(pulse.duration)
    if not abs(phase) <= limits.ANGLE:
        raise LimitError(
            f"the {rate} of this pulse times its duration is more than {limits.ANGLE:g} radians",
            hint="check the units: bare times are slots, and bare rates radians per slot",
            span=pulse.span,
        )
    return phase


def shape_waveform(shape: Shape, angle: float, backwards: bool = False) -> Waveform:
    """The waveform of a shape: cached, and with errors that name a faulty plugin."""
    try:
        return _waveform(shape, angle, backwards)
    except SeqlangError:
        raise
    except Exception as error:
        raise PluginError(
            f"the shape `{shape}` failed: {type(error).__name__}: {error}",
            hint="this is a fault in its plugin; calling it from Python shows the traceback",
        ) from error


_flipped = functools.lru_cache(maxsize=256)(flipped)


@functools.lru_cache(maxsize=1024)
def _waveform(shape: Shape, angle: float, backwards: bool) -> Waveform:
    """The waveform. A z field that `axes` omits is looked for in each piece and at 17 points."""
    if backwards:
        return _waveform(shape, angle, False).mirrored()
    waveform = shape.waveform(angle) if angle else DeltaWaveform(0.0)
    if not isinstance(waveform, Waveform):
        raise TypeError(f"`waveform` must return a Waveform, not {type(waveform).__name__}")
    if not isinstance(waveform, AxisWaveform) and "z" not in shape.axes:
        middles = (waveform.edges[1:] + waveform.edges[:-1]) / 2
        if waveform.field(np.append(middles, np.linspace(0, 1, 17)))[:, 2].any():
            raise TypeError('it has a z field, so its property `axes` must be "xyz"')
    return waveform


def timeline_of(root: Node) -> Timeline:
    """The steps of a schedule. Repeats stay folded, except inside an `&`."""
    builder = TimelineBuilder()
    done: dict[object, int] = {}

    def visit(node: Node) -> int:
        key = node if isinstance(node, Pulse | Delay) else id(node)
        if key not in done:
            if isinstance(node, Series):
                parts = [part for part in node.parts if part.duration or part.pulse_count]
                done[key] = builder.in_turn(map(visit, parts))
            elif isinstance(node, Repeat):
                done[key] = builder.repeated(visit(node.body), node.count)
            elif isinstance(node, Pulse | Delay) and (step := _whole_step(node)):
                done[key] = builder.in_turn([builder.step(step)])
            else:
                require_listable(node, "lining up the two sides of `&`")
                steps = _steps(placed_pulses(node), node.duration)
                done[key] = builder.in_turn(map(builder.step, steps))
        return done[key]

    visit(root)
    return builder.finished()


def _whole_step(node: Pulse | Delay) -> Step | None:
    """The one step of a delay or a shaped pulse: most nodes need no cutting."""
    if not node.duration:
        return None
    if isinstance(node, Delay) or node.idle:
        return Step(float(node.duration), ())
    if isinstance(waveform_of(node), DeltaWaveform):
        return None
    return Step(float(node.duration), (_drive(node, 0.0, 1.0),))


def _steps(placed: Iterable[tuple[Fraction, Pulse]], duration: Fraction) -> Iterator[Step]:
    kicks: dict[Fraction, list[Step]] = {}
    starting: dict[Fraction, list[Pulse]] = {}
    cuts = {Fraction(0), duration}
    for start, pulse in placed:
        if pulse.angle and (not pulse.duration or isinstance(waveform_of(pulse), DeltaWaveform)):
            moment = start + pulse.duration / 2
            kicks.setdefault(moment, []).append(Step(0.0, (_drive(pulse, 0.0, 1.0),)))
            cuts.add(moment)
            if not pulse.detuning:
                continue
            pulse = attrs.evolve(pulse, angle=0.0)  # what plays before the kick and after it
        if not pulse.idle:
            starting.setdefault(start, []).append(pulse)
            cuts.update((start, start + pulse.duration))
    playing: list[tuple[Fraction, Pulse]] = []
    for begin, end in itertools.pairwise(sorted(cuts)):
        yield from kicks.get(begin, ())
        playing = [(start, pulse) for start, pulse in playing if start + pulse.duration > begin]
        playing += [(begin, pulse) for pulse in starting.get(begin, ())]
        drives = [
            _drive(p, float((begin - start) / p.duration), float((end - start) / p.duration))
            for start, p in playing
        ]
        yield Step(float(end - begin), tuple(sorted(drives, key=lambda drive: drive.group)))
    yield from kicks.get(duration, ())


def _drive(pulse: Pulse, start: float, stop: float) -> Drive:
    return Drive(pulse.group.key, waveform_of(pulse), pulse.phase, pulse.axis, start, stop)
