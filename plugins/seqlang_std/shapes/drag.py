"""DRAG pulses, which keep a transmon out of its third level."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang import ArgumentError, Rate, SeqlangError, Shape, Time
from seqlang_std.shapes.base import exact_time, require_between
from seqlang_std.shapes.classic import Hard, Rect

if TYPE_CHECKING:
    from seqlang.control.drag import SeriesWaveform
    from seqlang.control.waveform import Waveform

_MOST_BETA = 100  # pulse durations; a useful beta is well below one
_NOTICED_JUMP = 1e-3  # of the peak
# The default bands of FAST DRAG, in units of |anharmonicity|. The first holds the transition to the
# third level, and the second keeps the bandwidth and the peak of the pulse low.
_BANDS, _WEIGHTS = ((0.95, 1.05), (2, 5)), (5.0, 1.0)
_MOST_HARMONICS = 32
_MOST_CANCELLED = 300  # the sizes of the terms together, over the mean of the pulse
_LEAST_CYCLES, _MOST_CYCLES = 0.1, 1e4  # of the highest frequency in a band, during the pulse
_SMOOTH = "give it a smooth one-axis shape, as in `drag(cosine, beta=0.25ns)`"


class _DragShape(Shape):
    """I + iQ = V + i beta dV/dt. Since beta is a time, the shape knows how long its pulse is.

    `duration` is a method of every shape, so the parameter of that name is kept as `length`.
    """

    __slots__ = ()
    beta: Time
    length: Time | None

    def __attrs_post_init__(self) -> None:
        if self.length is not None and self.length <= 0:
            raise ArgumentError(
                f"`duration` of `{self.name}` must be positive", "write it like `duration=20ns`"
            )

    def in_phase(self, angle: float) -> SeriesWaveform:
        """V, in radians per pulse duration."""
        raise NotImplementedError

    @property
    def axes(self) -> str:
        return "xy"

    @property
    def keeps_rates(self) -> bool:
        return self.length is not None

    def duration(self, angle: float) -> Fraction:
        return self.length or Fraction(1)

    def lasting(self, duration: Fraction) -> Shape:
        if not (duration and self.stretches):
            return self
        return attrs.evolve(self, duration=duration)  # type: ignore[misc]  # subclasses are attrs

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.drag import DragWaveform

        in_phase, beta = self.in_phase(angle), self.beta / self.duration(angle)
        if abs(beta) > _MOST_BETA:
            raise ArgumentError(
                f"`beta` of `{self.name}` is more than {_MOST_BETA} times the pulse's duration",
                hint="beta is a time, near -1/anharmonicity: 0.53ns at -300MHz. A bare number is "
                "in slots",
            )
        return DragWaveform(in_phase, float(beta))


@attrs.frozen(init=False)
class Drag(_DragShape):
    """A one-axis shape V with its derivative in quadrature: I + iQ = V + i beta dV/dt.

    Args:
        shape: V.
        beta: A time. With the anharmonicity alpha as an angular frequency, -1/alpha cancels
            leakage, and half of that the phase error.
        duration: The length of a pulse that gives none; by default that of the shape.
    """

    name = "drag"
    shape: Shape
    beta: Time = attrs.field(converter=Fraction)
    length: Time | None = attrs.field(default=None, alias="duration", converter=exact_time)

    def __init__(self, shape: Shape, beta: Time, *, duration: Time | None = None) -> None:
        self.__attrs_init__(shape=shape, beta=beta, duration=duration)
        if isinstance(shape, Hard | Rect):
            raise self._no_slope()
        if shape.axes == "xy":
            raise self._several_axes()
        if duration is not None and not shape.stretches:
            raise ArgumentError(
                f"the shape `{shape}` fixes its own duration, so `drag` cannot set another",
                hint="give only one of `peak` and `duration`",
            )

    def _no_slope(self) -> ArgumentError:
        return ArgumentError(
            f"`drag` cannot take `{self.shape}`, whose derivative is only delta functions", _SMOOTH
        )

    def _several_axes(self) -> ArgumentError:
        return ArgumentError(
            f"`drag` cannot take `{self.shape}`, whose field is not along x alone", _SMOOTH
        )

    def in_phase(self, angle: float) -> SeriesWaveform:
        from seqlang.control.envelope import as_series
        from seqlang.control.piecewise_constant import is_stepwise
        from seqlang.control.waveform import AxisWaveform, DeltaWaveform

        shape = self.shape.lasting(self.length) if self.length else self.shape
        waveform = shape.waveform(angle)
        if not isinstance(waveform, AxisWaveform):
            raise self._several_axes()
        constant = len(waveform.edges) == 2 and is_stepwise(waveform)
        if constant or isinstance(waveform, DeltaWaveform):
            raise self._no_slope()
        return as_series(waveform, str(shape))

    def duration(self, angle: float) -> Fraction:
        return self.length or self.shape.duration(angle)

    def check(self, angle: float) -> None:
        self.shape.check(angle)

    @property
    def symmetric(self) -> bool:
        return self.shape.symmetric

    @property
    def natural_angle(self) -> float | None:
        return self.shape.natural_angle

    @property
    def stretches(self) -> bool:
        return self.shape.stretches

    @property
    def keeps_rates(self) -> bool:
        return super().keeps_rates or self.shape.keeps_rates

    @property
    def notes(self) -> tuple[str, ...]:
        from seqlang.control.drag import largest_jump
        from seqlang.control.piecewise_constant import is_stepwise
        from seqlang.control.shape_parameters import sampled_field

        try:
            series = self.in_phase(self.natural_angle or math.pi)
        except SeqlangError:  # it is reported where a pulse is played
            return self.shape.notes
        notes = list(self.shape.notes)
        if is_stepwise(series):
            notes.append("`drag` takes the derivative of a table from its neighbouring samples")
        jump = largest_jump(series) / (math.tau * sampled_field(series).peak())
        if jump > _NOTICED_JUMP:
            notes.append(
                f"the shape in `drag` jumps by {100 * jump:.2g}% of its peak; dV/dt leaves jumps "
                "out, so the leakage that they cause stays"
            )
        return tuple(notes)


@attrs.frozen(init=False)
class FastDrag(_DragShape):
    """FAST DRAG: DRAG on the cosine series that has the least energy in bands of frequencies.

    Source: E. Hyyppä et al., PRX Quantum 5, 030353 (2024)

    Args:
        anharmonicity: The transmon's alpha, which sets the defaults.
        beta: As in `drag`; by default -1/alpha, which cancels leakage.
        bands: Each is [low, high], on both sides of the drive. By default 0.95 to
            1.05 times |alpha| with weight 5, and 2 to 5 times |alpha| with weight 1.
        weights: One for each band. Those of your own bands are equal by default.
        harmonics: The terms of the series. More suppress the bands further, at a higher peak.
        duration: The length of a pulse that gives none; by default one slot.
    """

    name = "fast_drag"
    anharmonicity: Rate
    beta: Time
    bands: tuple[tuple[Rate, ...], ...] | None = None
    weights: tuple[float, ...] | None = None
    harmonics: int = 4
    length: Time | None = attrs.field(default=None, alias="duration", converter=exact_time)

    def __init__(
        self,
        anharmonicity: Rate,
        beta: Time | None = None,
        *,
        bands: tuple[tuple[Rate, ...], ...] | None = None,
        weights: tuple[float, ...] | None = None,
        harmonics: int = 4,
        duration: Time | None = None,
    ) -> None:
        if not anharmonicity:
            raise ArgumentError(
                "`anharmonicity` of `fast_drag` cannot be 0", "write it like `-212MHz`"
            )
        self.__attrs_init__(
            anharmonicity,
            Fraction(-1 / anharmonicity if beta is None else beta),
            None if bands is None else tuple(map(tuple, bands)),
            None if weights is None else tuple(weights),
            harmonics,
            duration,
        )
        require_between(self, "harmonics", harmonics, 1, _MOST_HARMONICS)
        edges, shares = self._suppressed()
        if not edges or not all(len(band) == 2 and 0 <= band[0] < band[1] for band in edges):
            raise ArgumentError(
                "each of the `bands` of `fast_drag` must be [low, high], with 0 <= low < high",
                hint="write them like `bands=[[194MHz, 214MHz], [450MHz, 1GHz]]`",
            )
        if len(shares) != len(edges) or min(shares) <= 0:
            raise ArgumentError(
                f"`fast_drag` needs {len(edges)} positive `weights`, one for each band",
                hint="write them like `weights=[5, 1]`",
            )

    def _suppressed(self) -> tuple[tuple[tuple[float, ...], ...], tuple[float, ...]]:
        """The bands in radians per slot, and their weights."""
        alpha = abs(self.anharmonicity)
        if self.bands is None:
            bands = tuple((low * alpha, high * alpha) for low, high in _BANDS)
            return bands, _WEIGHTS if self.weights is None else self.weights
        return self.bands, (1.0,) * len(self.bands) if self.weights is None else self.weights

    @property
    def symmetric(self) -> bool:
        return True

    def in_phase(self, angle: float) -> SeriesWaveform:
        import numpy as np

        from seqlang.control.drag import fast_series
        from seqlang.control.waveform import FourierWaveform

        bands, weights = self._suppressed()
        cycles = np.array(bands) * float(self.duration(angle)) / math.tau
        if not _LEAST_CYCLES <= cycles.max() <= _MOST_CYCLES:
            raise ArgumentError(
                f"the highest band of `fast_drag` times its duration is {cycles.max():.3g} cycles",
                hint=f"it must be from {_LEAST_CYCLES:g} to {_MOST_CYCLES:,.0f}; check the units, "
                "and that `tau` or `duration` is the length of the pulse",
            )
        shares = fast_series(cycles, np.array(weights), self.harmonics)
        if np.abs(shares).sum() > _MOST_CANCELLED:
            raise ArgumentError(
                f"this `fast_drag` pulse is too short for its bands and {self.harmonics} "
                "harmonics: its peak would be enormous",
                hint="lengthen the pulse, use fewer `harmonics`, or let a band reach higher",
            )
        return FourierWaveform(tuple((angle / math.tau * np.r_[1, -shares]).tolist()))


SHAPES = (Drag, FastDrag)
