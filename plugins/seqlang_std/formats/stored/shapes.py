"""Shapes in a stored schedule: by name, and with the waveforms that the name then stood for."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import get_args

import attrs
import numpy as np

from seqlang import ArgumentError, Context, SeqlangError, Shape, TimedPulse, limits, pulse
from seqlang.control.drag import DragWaveform
from seqlang.control.envelope import PiecewiseWaveform, as_series
from seqlang.control.piecewise_constant import SampledWaveform
from seqlang.control.swept import Profile, SweptWaveform
from seqlang.control.waveform import AxisWaveform, DeltaWaveform, FourierWaveform, Waveform
from seqlang.numerics.arrays import Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang.schedule.at_peak import AtPeak
from seqlang_std.common.mode import Mode
from seqlang_std.formats.importing.sampled_shape import SampledShape, Scaling, packed, unpacked
from seqlang_std.formats.stored.document import Value, require_stored

_SAME = 1e-11  # of the peak: a designed pulse differs by less than this from machine to machine
_SUFFIX = " (as stored)"
_FORM_TYPES = ("delta", "fourier", "chebyshev", "steps", "scaled", "sweep", "drag")
_SCALABLE = (FourierWaveform, PiecewiseWaveform)
_PARAMETERS = {"wurst": (1, 1000), "chirp": (0, 0.5), "hypsec": (1e-3, 100)}  # their ranges


@attrs.frozen(cache_hash=True)
class StoredShape(Shape):
    """A shape whose name is unknown here, or means another waveform than it did.

    Attributes:
        durations: By angle, that of each waveform which holds for one duration only.
    """

    label: str
    forms: str
    symmetric: bool
    axes: str
    waveforms: dict[float, Waveform] = attrs.field(eq=False, repr=False)
    durations: dict[float, Fraction] = attrs.field(factory=dict, eq=False, repr=False)

    def __str__(self) -> str:
        return self.label + _SUFFIX

    def duration(self, angle: float) -> Fraction:
        return self.durations.get(angle, Fraction(1))

    @property
    def stretches(self) -> bool:
        return not self.durations

    def check(self, angle: float) -> None:
        if angle not in self.waveforms:
            raise ArgumentError(
                f"the shape `{self}` was not stored at {math.degrees(angle):g} degrees",
                hint="choose another shape with `--shape`",
            )

    def waveform(self, angle: float) -> Waveform:
        self.check(angle)
        return self.waveforms[angle]


def _played(shape: Shape, angle: float) -> Waveform:
    """The waveform as a solver gets it: cached, and with errors that name a faulty plugin."""
    made = pulse(angle, 0.0, shape)
    return TimedPulse(made.duration, made).waveform


def shape_version(shape: Shape, angle: float) -> int:
    """The earliest version of the format that holds this shape."""
    if isinstance(shape, SampledShape):
        return 1
    waveform = _played(shape, angle)
    if isinstance(waveform, DragWaveform):
        return 3
    return 2 if isinstance(shape, AtPeak) or isinstance(waveform, SweptWaveform) else 1


def written_shape(shape: Shape, angles: Iterable[float]) -> dict[str, object]:
    """A shape's record, for the angles at which it is played."""
    if isinstance(shape, SampledShape):
        # The notes tell of the reading of a file, and are no part of its pulse.
        kept = "widths x y z made_for slots scaling stated rigid label natural_mode"
        require_stored(shape, f"{kept} notes")
        samples = {
            **{key: unpacked(getattr(shape, key)) for key in ("widths", "x", *shape.axes[1:])},
            "angle": shape.made_for,
            "duration": str(shape.slots),
            "scaling": shape.scaling,
            "stated": shape.stated,
            "rigid": shape.rigid,
            "mode": shape.natural_mode,
        }
        return {"name": shape.label, "samples": samples}
    forms: list[dict[str, object]] = []
    last: tuple[int, float, Waveform] | None = None
    for angle in filter(None, angles):
        waveform = _played(shape, angle)
        if last and _same(_scaled(last[2], angle / last[1]), waveform, 1e-14):
            forms.append({"angle": angle, "type": "scaled", "of": last[0]})
        else:
            forms.append({"angle": angle, **_form(waveform, shape, angle)})
            last = (len(forms) - 1, angle, waveform) if isinstance(waveform, _SCALABLE) else None
    name = str(shape).removesuffix(_SUFFIX)
    return {"name": name, "symmetric": shape.symmetric, "axes": shape.axes, "waveforms": forms}


def _scaled(waveform: Waveform, factor: float) -> Waveform:
    if isinstance(waveform, FourierWaveform):
        return attrs.evolve(waveform, coefficients=tuple(factor * a for a in waveform.coefficients))
    assert isinstance(waveform, PiecewiseWaveform)
    return attrs.evolve(waveform, series=factor * waveform.series)


def _form(waveform: Waveform, shape: Shape, angle: float) -> dict[str, object]:
    if isinstance(waveform, DragWaveform):
        in_phase = {"angle": angle, **_form(waveform.original, shape, angle)}
        duration = str(shape.duration(angle))
        return {"type": "drag", "beta": waveform.beta, "duration": duration, "in_phase": in_phase}
    if isinstance(waveform, DeltaWaveform):
        return {"type": "delta", "turn": waveform.angle}
    if isinstance(waveform, SweptWaveform):
        return {"type": "sweep", **attrs.asdict(waveform)}
    if isinstance(waveform, SampledWaveform):
        edges, rows = waveform.breaks.tolist(), waveform.fields.tolist()
        return {"type": "steps", "edges": edges, "rows": rows}
    if isinstance(waveform, AxisWaveform):
        series = as_series(waveform, str(shape))
        if isinstance(series, FourierWaveform):
            return {"type": "fourier", "coefficients": list(map(float, series.coefficients))}
        edges, rows = series.breaks.tolist(), series.series.tolist()
        return {"type": "chebyshev", "edges": edges, "rows": rows}
    raise ArgumentError(
        f"json cannot express the shape `{shape}`: its {type(waveform).__name__} is code, not data",
        hint="have the shape return `piecewise_constant(...)` from "
        "`seqlang.control.piecewise_constant`, or export it as qctrl and use that through "
        "`file(...)`",
    )


def _same(a: Waveform, b: Waveform, tolerance: float) -> bool:
    """Whether two fields agree to `tolerance` of the peak, at about 64 points or more."""
    if any(isinstance(waveform, DeltaWaveform | SweptWaveform) for waveform in (a, b)):
        return a == b
    edges = np.union1d(a.edges, b.edges)
    x = panel_points(edges, gauss_rule(max(2, 64 // len(edges))).nodes)
    first, second = a.field(x), b.field(x)
    return bool(abs(first - second).max() <= tolerance * abs(first).max())


def read_shape(value: Value, context: Context) -> Shape:
    """The shape of the stored name if its waveforms are unchanged, or else a `StoredShape`."""
    name = value["name"].text()
    if "samples" in value:
        return _sampled(value.only("name samples")["samples"], name)
    forms = value.only("name symmetric axes waveforms")["waveforms"]
    read: list[tuple[float, Waveform]] = []
    for form in forms.items():
        read.append((angle := form["angle"].number(1e-300), _waveform(form, angle, read)))
    stored = StoredShape(
        name,
        json.dumps(forms.content),
        value["symmetric"].of_type(bool, "true or false"),
        value["axes"].choice("x", "xy", "xyz"),
        dict(read),
        {x["angle"].number(): x["duration"].rational() for x in forms.items() if "duration" in x},
    )
    try:
        named: Shape = context.value(name, Shape)
        if all(_same(waveform, _played(named, angle), _SAME) for angle, waveform in read):
            return named
    except SeqlangError:
        pass
    return stored


def _waveform(form: Value, angle: float, earlier: list[tuple[float, Waveform]]) -> Waveform:
    form_type = form["type"].choice(*_FORM_TYPES)
    if form_type == "drag":
        form["in_phase"]["type"].choice("fourier", "chebyshev")
        in_phase = _waveform(form["in_phase"], angle, [])
        assert isinstance(in_phase, _SCALABLE)
        return DragWaveform(in_phase, form["beta"].number())
    if form_type == "sweep":
        return _sweep(form)
    if form_type == "delta":
        return DeltaWaveform(form["turn"].number())
    if form_type == "fourier":
        return FourierWaveform(tuple(form["coefficients"].numbers()))
    if form_type == "scaled":
        at, original = form["of"].pick(earlier)
        if not (isinstance(original, _SCALABLE) and angle / at < 1e100):
            raise form["of"].damaged("cannot be scaled")
        return _scaled(original, angle / at)
    rows = form["rows"].items()
    edges: Real = np.array(form["edges"].numbers(len(rows) + 1))
    if (edges[0], edges[-1]) != (0, 1) or not (np.diff(edges) > 0).all():
        raise form["edges"].damaged("must rise from 0 to 1")
    width = 3 if form_type == "steps" else len(rows[0].numbers())
    table = np.array([row.numbers(width) for row in rows])
    return (
        SampledWaveform(edges, table) if form_type == "steps" else PiecewiseWaveform(edges, table)
    )


def _sweep(form: Value) -> SweptWaveform:
    profile = form["profile"].choice(*get_args(Profile))
    least, most = _PARAMETERS[profile]
    parameter, peak = form["parameter"].number(least), form["peak"].number(0)
    bandwidth = form["bandwidth"].number()
    if parameter > most or not bandwidth or max(peak, abs(bandwidth)) > limits.ANGLE:
        raise form.damaged("is a sweep out of range")
    return SweptWaveform(profile, parameter, peak, bandwidth)


def _sampled(value: Value, name: str) -> SampledShape:
    value.only("widths x y z angle duration scaling stated rigid mode")
    widths = value["widths"].numbers()
    if min(widths) < 0 or not math.isclose(math.fsum(widths), 1):
        raise value["widths"].damaged("must be fractions that add up to 1")
    x, zeros = value["x"].numbers(len(widths)), [0.0] * len(widths)
    y, z = (value[key].numbers(len(widths)) if key in value else zeros for key in "yz")
    return SampledShape(
        packed(widths),
        packed(x),
        packed(y),
        packed(z),
        made_for=value["angle"].number(1e-100),
        slots=value["duration"].rational(),
        scaling=value["scaling"].choice(*get_args(Scaling)),
        stated=value.flag("stated"),
        rigid=value.flag("rigid"),
        label=name,
        natural_mode=value["mode"].choice(*get_args(Mode)) if "mode" in value else None,
    )
