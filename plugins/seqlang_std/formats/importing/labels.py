"""What the names of columns mean, and the samples that such columns make."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

import attrs

from seqlang import ArgumentError, FileError, SeqlangError
from seqlang.registry.formats import Samples
from seqlang_std.formats.importing.options import LARGEST
from seqlang_std.formats.importing.time_axis import even_step, readings

_NAMES = {
    "I": r"i|x|re|real|in.?phase|(u|b|b1|amplitude|amp|omega).?x",
    "Q": r"q|y|im|imag|imaginary|quadrature|(u|b|b1|amplitude|amp|omega).?y",
    "amplitude": r"amplitudes?|ampl?|magnitude|mag|rabi(.?rates?)?|b1|envelope",
    "phase": r"phases?|phi|φ|azimuthal.?angles?",
    "detuning": r"detunings?|z|uz",
    "time": r"times?|t",
    "duration": r"durations?|dt|widths?",
    "skip": r"skip|index|n|k|point|sample|unnamed: 0|",
}
_LABEL = re.compile(
    "(?:" + "|".join(f"(?P<{role}>{names})" for role, names in _NAMES.items()) + ")"
    r"(?:(?<=.)_(?P<suffix>\w+))?(?: components?)?"
    r"(?:(?<=.)(?:\s*[(\[](?P<unit>[^()\[\]]*)[)\]]|(?:\s*/\s*| in | )(?P<bare>\S+)))?",
    re.IGNORECASE,
)
SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "ps": 1e-12}
_RATES = {
    **{f"{prefix}hz": math.tau * 1000**k for k, prefix in enumerate(("", *"kmg"))},
    **{f"rad/{name}": 1 / size for name, size in SECONDS.items()},
}
_DEGREES, _RADIANS = ("deg", "degree", "degrees", "°"), ("rad", "radian", "radians")
_ARBITRARY = ("a.u.", "a.u", "au", "arb", "arb.", "normalized", "normalised")
_FIELD_UNITS = (*_RATES, "rad/slot", "%", "percent", *_ARBITRARY, "v", "mv")
_TIME_UNITS = (*SECONDS, "slot", "slots", "tick", "ticks", "samples")
_UNITS = {
    **dict.fromkeys(("I", "Q", "amplitude", "detuning"), _FIELD_UNITS),
    **dict.fromkeys(("time", "duration"), _TIME_UNITS),
    "phase": (*_DEGREES, *_RADIANS),
}
EXAMPLE = (
    'say what they are, as in `columns="amplitude, phase (deg)"` or `columns="time (us), I, Q"`'
)

ErrorMaker: TypeAlias = Callable[[str, str, int | None], SeqlangError]
"""Makes the error for a message and a hint, at a row of the data or else at the header."""


def file_errors(name: str, item: str) -> ErrorMaker:
    """Errors for a file that has no lines to point at. `item` is what it calls a row."""
    return lambda message, hint, row: FileError(
        f"{name}{'' if row is None else f', {item} {row + 1}'}: {message}", hint
    )


@attrs.frozen
class Label:
    """The name of a column, such as `I_1 (rad/s)`: its role, unit and group."""

    role: str
    unit: str = ""
    group: str = ""
    text: str = ""


def label(text: str) -> Label | None:
    """What one name says, if it is known."""
    text = text.strip(" \t\"'")
    if len(text) > 200 or not (match := _LABEL.fullmatch(text)):
        return None
    role = next(role for role in _NAMES if match[role] is not None)
    unit, group = (match["unit"] or match["bare"] or "").strip().lower(), match["suffix"] or ""
    if match["bare"] and unit not in _UNITS.get(role, ()):
        return None
    if not unit and group.lower().replace("_per_", "/") in _UNITS.get(role, ()):
        unit, group = group.lower().replace("_per_", "/"), ""
    return None if group and role not in ("I", "Q") else Label(role, unit, group, text)


def is_unit(text: str) -> bool:
    """Whether a text is the unit of some column."""
    return any(text.lower() in units for units in _UNITS.values())


def labels(text: str, count: int) -> list[Label] | None:
    """The `count` names in a line, however they are parted."""
    for separator in (r"[,;|\t]", r"\s+(?![\s(\[])", r"/(?![^(\[]*[)\]])"):
        found = [label(part) for part in re.split(separator, text[:20_000].strip())]
        if len(found) == count and all(found) and any(x and x.role != "skip" for x in found):
            return [x for x in found if x]
    return None


def given_labels(text: str, count: int, name: str) -> list[Label]:
    """The names in the option `columns`."""
    if found := labels(text, count):
        return found
    noun = "column" if count == 1 else "columns"
    raise ArgumentError(
        f'`columns="{text[:100]}"` does not name the {count} {noun} of {name}',
        hint=f"give one of {', '.join(_NAMES)} for each, with any unit in brackets",
    )


def polar(amplitudes: Sequence[float], degrees: Sequence[float]) -> tuple[list[float], list[float]]:
    """x + iy = amplitude exp(i phase), exact at multiples of 90 degrees.

    Args:
        amplitudes: One for each of n samples, in any unit.
        degrees: The n phases, from x towards y.

    Returns:
        The n values of x and of y, in the unit of `amplitudes`.
    """
    exact = {0: (1, 0), 90: (0, 1), 180: (-1, 0), 270: (0, -1)}
    x, y = [], []
    for size, phase in zip(amplitudes, degrees, strict=True):
        angle = math.radians(phase % 360)
        cosine, sine = exact.get(phase % 360) or (math.cos(angle), math.sin(angle))  # type: ignore[call-overload]
        x.append(size * cosine)
        y.append(size * sine)
    return x, y


def in_radians(samples: Samples, radians: float) -> Samples:
    """The samples in radians per pulse, where each unit of their amplitude makes `radians`."""
    x, y = ([radians * value for value in column] for column in (samples.x, samples.y))
    return attrs.evolve(samples, x=x, y=y, unit="rad/pulse")


def samples_of(
    names: Sequence[Label], values: Sequence[Sequence[float]], group: str | None, error: ErrorMaker
) -> Samples:
    """The samples in labelled columns."""
    units: dict[str, str] = {}
    columns: dict[str, Sequence[float]] = {}
    wanted = _chosen_group(names, group, error)
    for name, column in zip(names, values, strict=True):
        if name.role == "skip" or name.group not in ("", wanted):
            continue
        if name.role in columns:
            raise error(f"two columns hold the {name.role}", EXAMPLE, None)
        if name.unit and name.unit not in _UNITS[name.role]:
            choices = ", ".join(_UNITS[name.role])
            raise error(f"the unit of `{name.text}` is not known", f"use one of {choices}", None)
        if name.text.lower() == "x" and len(column) > 2 and even_step(column):
            raise error("`x` rises evenly, so it may be a time and not a field", EXAMPLE, None)
        columns[name.role], units[name.role] = column, name.unit
    drive = columns.keys() & {"amplitude", "phase", "I", "Q"}
    if drive not in ({"amplitude"}, {"amplitude", "phase"}, {"I", "Q"}) and (
        drive != {"I"} or wanted
    ):
        raise error("the columns must hold amplitude and phase, or else I and Q", EXAMPLE, None)
    if "Q" in columns:
        units["I"], units["Q"] = units["I"] or units["Q"], units["Q"] or units["I"]
    if not any(columns.get("detuning", ())):
        columns.pop("detuning", None)
    roles = [role for role in ("amplitude", "I", "Q", "detuning") if role in columns]
    field_units = {_field_unit(units[role]) for role in roles}
    if len(field_units) > 1 or (
        field_units == {"relative"} and len({units[role] for role in roles}) > 1
    ):
        raise error("the units of the fields do not go together", "give each one its unit", None)
    field = {role: [_RATES.get(units[role], 1.0) * v for v in columns[role]] for role in roles}
    x, y = field.get("I") or field.get("amplitude", []), field.get("Q", [])
    if "phase" in columns:
        x, y = polar(x, _degrees(columns["phase"], units["phase"], error))
    z, field_unit = field.get("detuning", ()), field_units.pop()
    unit = units.get("duration") or units.get("time", "")

    def lasting(widths: Sequence[float]) -> Samples:
        total = math.fsum(widths) if widths else None
        return Samples(
            x=x,
            y=y,
            z=z,
            widths=widths,
            unit=field_unit,
            seconds=total * SECONDS[unit] if total and unit in SECONDS else None,
            slots=total if unit in ("slot", "slots") else None,
        )

    # seqlang's own tables are known by their groups and units, and each row starts a sample.
    exported = bool(wanted) and units["I"] in ("rad/s", "rad/slot")
    likely, *others = map(lasting, _widths(columns, [x, y, z], exported, error))
    return attrs.evolve(likely, alternative=others[0] if others else None)


def _field_unit(unit: str) -> Literal["rad/s", "rad/slot", "relative"]:
    return "rad/s" if unit in _RATES else "rad/slot" if unit == "rad/slot" else "relative"


def _chosen_group(names: Sequence[Label], group: str | None, error: ErrorMaker) -> str:
    groups = list(dict.fromkeys(name.group for name in names if name.group))
    if group is None and len(groups) < 2:
        return groups[0] if groups else ""
    for known in groups:
        if group is not None and known.lower() == identifier(group).lower():
            return known
    if not groups:
        raise error("this file has no groups", "leave out `group=`", None)
    hint = f'choose one, as in `file(..., group="{groups[0]}")`'
    raise error(f"this file holds the groups {', '.join(groups)}", hint, None)


def identifier(name: str) -> str:
    """A name in up to 60 ASCII letters, digits and underscores, which is safe in any format."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:60] or "group"


def _degrees(phases: Sequence[float], unit: str, error: ErrorMaker) -> Sequence[float]:
    """The phases in degrees. A missing unit is inferred only where the numbers leave no doubt.

    Multiples of 90 are degrees, and so are phases within 360 that jump by more than 45, which would
    be seven turns in radians. Multiples of pi/2, to four decimals, are radians.
    """
    if not unit:
        jump = max((abs(a - b) for a, b in itertools.pairwise(phases)), default=0)
        if all(p % 90 == 0 for p in phases) or (jump > 45 and max(map(abs, phases)) <= 360):
            unit = "deg"
        elif all(abs(math.remainder(p, math.pi / 2)) < 1e-4 for p in phases):
            unit = "rad"
        else:
            raise error(
                "the phases may be in degrees or in radians",
                "write `phase (deg)` or `phase (rad)`, in the header or in the option `columns=`",
                None,
            )
    return phases if unit in _DEGREES else [math.degrees(phase % math.tau) for phase in phases]


def _widths(
    columns: dict[str, Sequence[float]],
    fields: Sequence[Sequence[float]],
    exported: bool,
    error: ErrorMaker,
) -> Sequence[Sequence[float]]:
    """The lengths of the rows, in each of the ways to read them. They are empty if all equal."""
    if "duration" in columns:
        for row, width in enumerate(columns["duration"]):
            if not 0 <= width < LARGEST:
                raise error("a duration cannot be negative or this large", "check this row", row)
        return [columns["duration"]]
    times = columns.get("time", ())
    for row, (earlier, later) in enumerate(itertools.pairwise(times), start=1):
        if not 0 < later - earlier < LARGEST:
            hint = "sort the rows; if this column holds lengths, call it `duration`"
            raise error("the times must rise from row to row", hint, row)
    if len(times) < 2:
        return [()]
    before, last = ([field[k] for field in fields if field] for k in (-2, -1))
    found = readings(times, repeats=before == last, silent=not any(last))
    return [max(found, key=math.fsum)] if exported else found
