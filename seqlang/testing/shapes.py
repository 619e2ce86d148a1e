"""What a shape must do."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence

import numpy as np

from seqlang.control import su2
from seqlang.control.drag import DragWaveform
from seqlang.control.waveform import DeltaWaveform, Waveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.schedule.shape import Shape
from seqlang.testing.trial import Trial, attempt, require, require_repeatable, unless_refused

_ANGLES = (math.pi, math.pi / 2, 1.0, math.tau)
_GAINS = np.array([1.0, 1.1])
_STEPS = 4096

_EXACT, _TABULATED = 1e-6, math.radians(5)
"""How far the net rotation may be off, in radians.

A shape that is made for one angle comes from a table of a few digits, and may only promise where +z
goes, as an adiabatic pulse does.
"""

_HARMONICS, _DRAG_MISFIT = np.arange(1, 7), 0.05
"""The sines in which a DRAG correction is compared with its form, and the share that may differ.

That leaves room for the steps of a table of 20 samples.
"""

_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
"""The two Gauss-Legendre nodes of a step from 0 to 1."""


def try_shape(trial: Trial, examples: Sequence[object]) -> None:
    for example, shape in trial.values(examples, Shape):
        with trial.part(example):
            for angle in _angles(shape):
                _try_angle(shape, angle)


def _angles(shape: Shape) -> list[float]:
    def accepts(angle: float) -> bool:
        shape.check(angle)
        return True

    natural = shape.natural_angle
    require(
        natural is None or (0 < natural < math.inf and unless_refused(accepts, natural)),
        f"it has no pulse of its own `natural_angle`, {natural}",
        "give a positive angle in radians that `check` accepts, or None",
    )
    angles = [a for a in dict.fromkeys((natural, *_ANGLES)) if a and unless_refused(accepts, a)]
    require(angles, "`check` refuses every usual angle", "give its angle as `natural_angle`")
    return angles


def _try_angle(shape: Shape, angle: float) -> None:
    at = f"at {math.degrees(angle):.6g} degrees"
    slots = shape.duration(angle)
    require(
        isinstance(slots, numbers.Rational) and slots >= 0,
        f"its duration {at} is {slots!r}",
        "return a Fraction of slots, 0 or more: `seqlang.simplest_fraction` makes one",
    )
    with attempt(f"its waveform {at}", "mend it, or refuse that angle in `check`"):
        waveform = shape.waveform(angle)
    require(
        isinstance(waveform, Waveform),
        f"`waveform` returns a {type(waveform).__name__}",
        "return a seqlang.control.waveform.Waveform, or define only `envelope`",
    )
    cuts = _cuts(waveform)
    x = cuts[:-1, None] + np.diff(cuts)[:, None] * _GAUSS
    field = waveform.field(x)
    require(
        np.shape(field) == (*x.shape, 3) and np.isrealobj(field) and np.isfinite(field).all(),
        f"its field {at} is not a finite real vector at each x",
        "return an array of shape (*x.shape, 3)",
    )
    require_repeatable(_alike(shape.waveform(angle).field(x), field), f"its waveform {at}")
    if not isinstance(waveform, DeltaWaveform):
        _try_rotation(waveform, cuts, field, at)
    tabulated = shape.natural_angle is not None
    if isinstance(waveform, DragWaveform):
        _try_net_rotation(waveform.original, angle, tabulated, at)
    elif not _is_drag(field, x, cuts, angle, _TABULATED if tabulated else _EXACT):
        _try_net_rotation(waveform, angle, tabulated, at)
    require(
        _alike(waveform.reversed().field(x), waveform.field(1 - x)),
        f"`reversed()` {at} is not its field played backwards",
        "return the waveform whose field at x is this one's at 1 - x",
    )
    require(
        not shape.symmetric or _alike(field, waveform.mirrored().field(x)),
        f"it claims to be symmetric, but {at} it differs when played backwards",
        "return False from `symmetric`",
    )
    used = {axis for k, axis in enumerate("xyz") if field[..., k].any()}
    require(
        shape.axes in ("x", "xy", "xyz") and used <= set(shape.axes),
        f"`axes` is {shape.axes!r}, and {at} its field has {', '.join(sorted(used))}",
        'return "x", "xy" or "xyz", whichever holds every component',
    )


def _alike(a: Real, b: Real) -> bool:
    """Whether two fields agree to 1e-8 of the peak, which leaves room for rounding."""
    return bool(np.abs(a - b).max() <= 1e-8 * np.abs(b).max())


def _cuts(waveform: Waveform) -> Real:
    """The ends of short steps, within each of which the field is smooth."""
    edges = np.asarray(waveform.edges)
    require(
        edges[0] == 0 and edges[-1] == 1 and (np.diff(edges) >= 0).all(),
        "its `edges` do not rise from 0 to 1",
        "list 0, each jump or kink, and 1",
    )
    cuts = np.union1d(edges, np.linspace(0, 1, _STEPS + 1))
    # On a step as short as rounding, no point can be told from the edge.
    kept: Real = cuts[np.append(True, np.diff(cuts) > 1e-10)]
    return kept


def _try_rotation(waveform: Waveform, cuts: Real, field: Real, at: str) -> None:
    """Compare `rotation`, to 1e-5, with fourth-order Magnus steps through `field`."""
    scales = np.array([[[gain, gain, 1.0]] for gain in _GAINS])  # no amplifier touches z
    early, late = (scales * field[:, k] * np.diff(cuts)[:, None] for k in (0, 1))
    steps = su2.from_vector((early + late) / 2 + np.cross(late, early) * math.sqrt(3) / 12)
    stated: Complex = waveform.rotation(cuts[1:], _GAINS)
    require(
        np.shape(stated) == steps.shape,
        f"`rotation` {at} has the shape {np.shape(stated)}, not {steps.shape}",
        "return an array of shape (*gain.shape, *x.shape, 2)",
    )
    require(
        np.abs(stated - su2.running_product(steps)).max() <= 1e-5,
        f"the rotation that it states {at} is not what its field does",
        "make `angle_at` the integral of `rate` (or `rotation` follow `field`), and list each "
        "jump in `edges`",
    )


def _is_drag(field: Real, x: Real, cuts: Real, angle: float, tolerance: float) -> bool:
    """Whether the field is (V, b dV/dx, c V^2), where V is the largest and has the area `angle`.

    Such corrections cancel what a third level does, so on two levels they turn the qubit away from
    x on purpose. The forms are compared through their integrals with sin(k pi x). By parts, that of
    dV/dx needs V alone, so V may have jumps.
    """
    weights = np.repeat(np.diff(cuts), len(_GAUSS)) / len(_GAUSS)
    drive, quadrature, detuning = field.reshape(-1, 3).T * weights
    correction = np.hypot(quadrature, detuning).sum()
    if abs(drive.sum() - angle) > tolerance or not 0 < correction < np.abs(drive).sum():
        return False
    phases = math.pi * np.outer(_HARMONICS, x)
    sines = np.sin(phases)
    slope = -math.pi * _HARMONICS * (np.cos(phases) @ drive)
    square = sines @ (drive * field[..., 0].ravel())
    for part, form in ((quadrature, slope), (detuning, square)):
        given = sines @ part
        fitted = form * (given @ form) / (form @ form or 1.0)
        if np.linalg.norm(given - fitted) > _DRAG_MISFIT * np.linalg.norm(given):
            return False
    return True


def _try_net_rotation(waveform: Waveform, angle: float, tabulated: bool, at: str) -> None:
    end = waveform.rotation(np.array(1.0))
    net_angle, axis = su2.angle_and_axis(end)
    wanted = su2.from_vector(np.array([angle, 0.0, 0.0]))
    if tabulated:
        tilts = [2 * math.atan2(abs(b), abs(a)) for a, b in (end, wanted)]
        right = abs(tilts[0] - tilts[1]) <= _TABULATED
    else:
        right = min(np.abs(end - wanted).max(), np.abs(end + wanted).max()) <= _EXACT / 2
    require(
        right,
        f"{at} it turns by {math.degrees(net_angle):.6g} degrees about "
        f"({', '.join(f'{part + 0.0:.3g}' for part in axis)})",
        "scale the waveform to turn by `angle` about +x, or refuse that angle in `check`. A DRAG "
        "pulse needs `angle` as the area of x, and a smaller y in proportion to the slope of x",
    )
