"""OpenPulse: sampled waveforms, which one calibrated gate plays on a frame for each group."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence, Sized
from fractions import Fraction
from typing import Literal

from seqlang import ArgumentError, Context, Rate, Schedule, bound_system
from seqlang.numerics.arrays import Complex
from seqlang.results.export import Export
from seqlang_std.formats.exporting.backend_timing import device_in, require_qubits
from seqlang_std.formats.exporting.channels import Channel, channels, plain_text, require_tau
from seqlang_std.formats.exporting.grid import Grid, Placed, require_samples, samples_per_slot
from seqlang_std.formats.exporting.qasm import nanoseconds

_DIALECTS = {"reference": ("port", "{", "}"), "specification": ("extern port", "[", "]")}
_NAME = re.compile(r"(?!(frame|pulse|frequency)_|sequence$)[A-Za-z_][A-Za-z0-9_]*")
_KEYWORDS = re.compile(
    "OPENQASM|angle|array|barrier|bit|bool|box|break|cal|case|complex|const|continue|creg|ctrl|"
    "def|default|defcal|defcalgrammar|delay|duration|durationof|else|end|euler|extern|false|float|"
    "for|frame|gate|gphase|if|im|in|include|input|int|inv|let|measure|mutable|negctrl|newframe|"
    "output|pi|play|port|pow|pragma|qreg|qubit|readonly|reset|return|shift_phase|stretch|switch|"
    "tau|true|uint|void|waveform|while"
)


def write(
    schedule: Schedule,
    context: Context,
    *,
    sample_rate: str,
    full_scale: Rate | None = None,
    group: str | None = None,
    port: tuple[str, ...] = (),
    frequency: tuple[Rate, ...] = (),
    qubits: tuple[int, ...] | None = None,
    dialect: Literal["reference", "specification"] = "reference",
) -> Export:
    """OpenQASM 3 with OpenPulse: a frame for each group, sampled waveforms, and virtual Z.

    Args:
        sample_rate: The samples per second, such as 1GHz or 2.4GS/s, or a bare number per slot.
        full_scale: The Rabi rate of amplitude 1; by default the largest that is played.
        port: The backend's name for a port, once for each group.
        frequency: The frequency of a frame, once for each group; by default an `input`.
        qubits: The backend's numbers for the qubits; by default those of a `device(...)` model.
        dialect: The specification, and OQC with it, has `extern port` and samples in [ ]. The
            reference parser takes only `port` and { }.
    """
    tau = require_tau(schedule, "openpulse")
    grid = Grid(schedule, samples_per_slot(sample_rate, schedule), "openpulse")
    found = channels(schedule, context, group)
    ports, frequencies = _ports(found, port), _frequencies(found, frequency, tau)
    placed = {channel.name: grid.place(channel, virtual_z=True) for channel in found}
    pulses = [pulse for own in placed.values() for pulse in own]
    distinct = {_key(pulse): pulse for pulse in pulses if pulse.timed.axis == "xy"}
    require_samples(sum(pulse.last - pulse.first for pulse in distinct.values()))
    samples = {key: grid.samples(pulse) for key, pulse in distinct.items()}
    peaks = ((abs(drive).max(), distinct[key].timed) for key, drive in samples.items())
    scale = grid.full_scale(peaks, full_scale)
    hertz = scale / math.tau / tau
    names = {key: f"pulse_{index}" for index, key in enumerate(distinct)}
    port_type, opening, closing = _DIALECTS[dialect]
    declared = [f"{port_type} {name};" for name in dict.fromkeys(ports)]
    for channel, *arguments in zip(found, ports, frequencies, strict=True):
        declared += [
            f"// group {plain_text(channel.title)}",
            f"frame frame_{channel.name} = newframe({', '.join(arguments)}, 0.0);",
        ]
    for key, drive in samples.items():
        declared += [f"waveform {names[key]} = {opening}", *_sample_lines(drive / scale)]
        declared.append(f"{closing};")
    played = [x for name, own in placed.items() for x in _played(f"frame_{name}", own, names, grid)]
    gate = "sequence " + ", ".join(f"${n}" for n in _qubits(schedule, found, qubits))
    lines = [
        "OPENQASM 3.0;",
        'defcalgrammar "openpulse";',
        f"// Each port must take one sample (dt) per {nanoseconds(tau / grid.rate)}.",
        f"// Amplitude 1 is a Rabi rate of {hertz:.15g} Hz.",
        *(f"input float[64] {name};" for name in frequencies if not frequency),
        "cal {",
        *(f"  {line}" for line in declared),
        "}",
        f"defcal {gate} {{",
        *(f"  {line}" for line in played),
        "}",
        f"{gate};\n",
    ]
    facts, notes = grid.findings(pulses)
    if any(pulse.timed.axis != "xy" for pulse in pulses):
        notes += ("pulses about z are virtual: a shift of the frame's phase, and then idle time",)
    notes += (f"amplitude 1 is a Rabi rate of {hertz:,.11g} Hz",)
    return Export("\n".join(lines), {**facts, "groups": tuple(placed), "full_scale": scale}, notes)


def _require_each(found: Sequence[Channel], given: Sized, option: str) -> None:
    if given and len(given) != len(found):
        raise ArgumentError(
            f"`{option}` has {len(given)} value{'' if len(given) == 1 else 's'}, but each group "
            "needs one",
            hint=f"give `--{option}` for {', '.join(c.title for c in found)}, in that order",
        )


def _ports(found: Sequence[Channel], given: Sequence[str]) -> Sequence[str]:
    _require_each(found, given, "port")
    for name in given:
        if not _NAME.fullmatch(name) or _KEYWORDS.fullmatch(name):
            raise ArgumentError(
                f"`{name[:40]}` cannot be the name of a port",
                hint="use the backend's own name, such as `d0` or `channel_1`: letters, digits "
                "and underscores, and no word that the program already uses",
            )
    return given or [f"port_{channel.name}" for channel in found]


def _frequencies(found: Sequence[Channel], given: Sequence[float], tau: Fraction) -> list[str]:
    """Literals in hertz, without the last digits that 2 pi has rounded; or the names of inputs."""
    _require_each(found, given, "frequency")
    literals = [repr(float(f"{rate / math.tau / tau:.14g}")) for rate in given]
    return literals or [f"frequency_{channel.name}" for channel in found]


def _qubits(
    schedule: Schedule, found: Sequence[Channel], given: Sequence[int] | None
) -> Sequence[int]:
    """The qubits that the sequence occupies. Without any that are known, each group has one."""
    if given:
        require_qubits(given, len(given))
        return given
    if not (schedule.model and (device := device_in(schedule.model))):
        return range(len(found))
    groups = bound_system(schedule, schedule.model).groups
    driven = (frozenset.intersection(*(groups[key] for key in c.keys)) for c in found)
    return [device.site_labels[site] for site in sorted(frozenset().union(*driven))]


def _key(pulse: Placed) -> Hashable:
    """All that `Grid.samples` depends on: pulses with one key share a waveform in the file."""
    return pulse.timed.waveform, pulse.timed.phase, pulse.last - pulse.first


def _sample_lines(drive: Complex) -> list[str]:
    items = [f"{v.real + 0.0!r}{v.imag + 0.0:+}im" for v in drive.tolist()]
    text = ",\n".join("  " + ", ".join(items[k : k + 2]) for k in range(0, len(items), 2))
    return text.split("\n")


def _played(
    frame: str, placed: Sequence[Placed], names: Mapping[Hashable, str], grid: Grid
) -> Iterator[str]:
    """The statements of one frame."""
    step = require_tau(grid.schedule, "openpulse") / grid.rate
    # A period such as 1/2.4 ns has no decimal form, so its multiples are counted in samples.
    decimal = 10**15 % (step * 10**9).denominator == 0

    def delay(count: int) -> str:
        return f"delay[{nanoseconds(count * step) if decimal else f'{count}dt'}] {frame};"

    now = 0
    for pulse in placed:
        if pulse.first > now:
            yield delay(pulse.first - now)
        now = pulse.last
        if pulse.timed.axis == "xy":
            yield f"play({frame}, {names[_key(pulse)]});"
        else:
            yield f"shift_phase({frame}, {-grid.require_virtual(pulse.timed)!r});"
    if grid.count > now:
        yield delay(grid.count - now)
