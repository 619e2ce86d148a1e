"""What `seqlang simulate` returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from seqlang import ArgumentError, Report, Result, Table
from seqlang.numerics.arrays import Real
from seqlang.results.curves import Axis, curves_table, draw_curves, short_table
from seqlang.results.scan import ScanResult
from seqlang.units import rate_text, time_text
from seqlang_std.analyzers.simulate.decay import FEWEST_POINTS, Decay, fitted_decay
from seqlang_std.analyzers.simulate.fourier import spectra
from seqlang_std.analyzers.simulate.plot import draw_fits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DECIMALS = 7
_SAME = 1e-9  # times that differ by a smaller share are the same
_POOR_FIT = 0.05  # a misfit above this share of the signal's range is pointed out
_SHOWN_ERROR = 1e-3  # a smaller relative error of T is below its printed digits
_MOST_FITS = 10_000


@attrs.frozen(kw_only=True, eq=False)
class SimulateResult(Result):
    """Expectation values, at the end of the sequence or along it.

    Attributes:
        observables: Each as it was typed, with its value. That has an axis for each scan, then one
            for `detuning`, and last one for `time`, as far as those were asked for.
        error_estimate: The error of every value; in a scan, at each of its points.
        time: The times in slots, with `times`.
        detuning: The offsets in radians per slot, with `detuning`.
        duration: The length of the sequence, in slots.
        fit: With `fit`: the `observable` that changes most, and the law that it follows,
            offset + amplitude exp(-(t/time)^exponent) cos(frequency t + phase), with `time_error`
            and the rms `misfit`. Each number keeps the axes along which it was not fitted.
        fft: With `fft`: each `frequency` in radians per slot, and the `spectra` by name.
    """

    treats_relaxation = treats_levels = True

    observables: Mapping[str, Any]
    error_estimate: Any
    method: str
    time: Real | None
    detuning: Real | None
    duration: Any
    qubits: Any
    initial: str
    amplitude_error: Any
    spectrum: str | None
    fit: Mapping[str, Any] | None = None
    fft: Mapping[str, Any] | None = None
    notes: tuple[str, ...] = ()
    _detail: str = ""
    _wants_fit: bool = False
    _wants_fft: bool = False
    _scan: ScanResult | None = attrs.field(default=None, repr=False)

    @property
    def scan(self) -> Mapping[str, Real]:
        """The values of each scanned name, in slots and radians."""
        return self._scan.scan if self._scan else {}

    def scanned(self, scan: ScanResult) -> Result:
        """A decay or a spectrum is that of the whole scan, after any average."""
        values = scan.fields["observables"]
        even = isinstance(values, dict) and all(
            np.asarray(x).dtype == float for x in values.values()
        )
        offsets = scan.fields["detuning"]
        if not even or (
            self.detuning is not None and not np.allclose(offsets, self.detuning, 1e-12, 0)
        ):
            if self._wants_fit or self._wants_fft:
                raise ArgumentError(
                    "`fit` and `fft` need the same times and offsets at every point",
                    hint="give `--times` and `--detuning` as plain numbers",
                )
            return scan
        names = attrs.fields_dict(SimulateResult).keys() - {"detuning", "fit", "fft", "notes"}
        stacked = {name: value for name, value in scan.fields.items() if name in names}
        stacked |= {name: getattr(scan, name) for name in ("shape", "model", "seed", "notes")}
        same_route = isinstance(stacked["method"], str) and not self.spectrum
        detail = self._detail if same_route else ""
        return attrs.evolve(self, scan=scan, detail=detail, **stacked).with_fits()

    def to_dict(self) -> dict[str, Any]:
        own = super().to_dict()
        if self._scan is None:
            return own
        return {**self._scan.to_dict(), **{key: own[key] for key in ("fit", "fft", "notes")}}

    def _axes(self) -> list[Axis]:
        axes = list(self._scan.axes) if self._scan else []
        if self.detuning is not None:
            axes.append(Axis("offset", self.detuning, "rate"))
        if self.time is not None:
            rows = self.time.reshape(-1, self.time.shape[-1])
            same = np.ptp(rows[:, -1]) <= _SAME * rows[0, -1]
            shares = Axis("time / duration", rows[0] / rows[0, -1])
            axes.append(Axis("time", rows[0], "time") if same else shares)
        return axes

    def _spread(self, values: Any) -> Real:
        """What there is one of for each point of a scan, over all the axes."""
        shape = tuple(len(axis.values) for axis in self._axes())
        padded = np.reshape(values, np.shape(values) + (1,) * (len(shape) - np.ndim(values)))
        return np.broadcast_to(padded, shape)

    def _clock(self) -> tuple[int, Real]:
        """The axis along which time passes, and the time at every point, in slots.

        Without `times`, that is the scan that changes the duration most. Its own values serve if
        they are times, and else the duration does, as in a scan of the number of repeats.
        """
        axes, durations = self._axes(), self._spread(self.duration)
        if self.time is not None:
            return len(axes) - 1, durations * np.linspace(0, 1, self.time.shape[-1])
        changes = [float(np.ptp(durations, axis=k).max()) for k in range(len(axes))]
        if max(changes, default=0.0) <= _SAME * durations.max():
            raise ArgumentError(
                f"`{'fit' if self._wants_fit else 'fft'}` needs a signal against time",
                hint="add `--times N`, or scan something that changes the duration",
            )
        k = int(np.argmax(changes))
        if axes[k].dimension != "time":
            return k, durations
        along = axes[k].values.astype(float).reshape(-1, *[1] * (len(axes) - k - 1))
        return k, np.broadcast_to(along, durations.shape)

    def with_fits(self) -> SimulateResult:
        """The result with the decay and the spectrum that were asked for."""
        if not (self._wants_fit or self._wants_fft):
            return self
        k, clock = self._clock()
        t = np.moveaxis(clock, k, -1)
        series = {name: np.moveaxis(x, k, -1) for name, x in self.observables.items()}
        fit, fft, notes = None, None, list(self.notes)
        if self._wants_fit:
            fit = _fit(t, series, np.moveaxis(self._spread(self.error_estimate), k, -1), notes)
        if self._wants_fft:
            rows = t.reshape(-1, t.shape[-1])
            if np.ptp(rows, axis=0).max() > _SAME * rows.max():
                raise ArgumentError("`fft` needs the same times at all points", "scan less")
            frequency, found = spectra(rows[0], series)
            fft = {"frequency": frequency, "spectra": found}
        rate = np.ptp(self._spread(self.duration), axis=k).max() / np.ptp(t, axis=-1).max()
        if self.time is None and abs(rate - 1) > _SAME**0.5:
            name = self._axes()[k].name
            notes.append(
                f"time is counted in {name}; the sequence grows by {rate:.4g} times {name}"
            )
        return attrs.evolve(self, fit=fit, fft=fft, notes=tuple(notes))

    def _other_axes(self) -> list[Axis]:
        """All axes but that of time."""
        return [axis for k, axis in enumerate(self._axes()) if k != self._clock()[0]]

    def _decimals(self) -> int:
        """As many as the error leaves a meaning to."""
        error = max(float(np.max(self.error_estimate)), 10.0**-_DECIMALS)
        return max(1, -math.floor(math.log10(error)))

    def _verdict(self) -> str:
        tau, error = self.presentation.tau, float(np.max(self.error_estimate))
        if self.fit is not None:
            return _decay_verdict(self.fit, tau)
        if self.fft is not None:
            name, sizes = max(self.fft["spectra"].items(), key=lambda item: item[1].max())
            strongest = self.fft["frequency"][sizes.argmax() % sizes.shape[-1]]
            return f"the strongest line of {name} is at {rate_text(strongest, tau, 4)}"
        decimals = self._decimals()

        def stated(name: str, values: Any) -> str:
            low, high = (f"{round(float(f(values)), decimals) + 0:.7g}" for f in (np.min, np.max))
            return f"{name} = {low}" if low == high else f"{name} from {low} to {high}"

        return ", ".join(stated(*item) for item in self.observables.items()) + f" (± {error:.0e})"

    def report(self) -> Report:
        tau, axes, tables = self.presentation.tau, self._axes(), []
        facts: dict[str, object] = {"qubits": _listed(self.qubits), "initial": self.initial}
        if np.any(self.amplitude_error):
            facts["amplitude"] = f"{_listed(1 + self.amplitude_error)} times nominal"
        if isinstance(self.spectrum, str):
            facts["noise"] = self.presentation.echo(self.spectrum)
        if self._scan:
            facts["scan"] = self._scan.summary()
        if np.ptp(self.duration) == 0:
            facts["duration"] = time_text(float(np.max(self.duration)), tau)
        facts["method"] = self._detail or _listed(self.method)
        if self.fit is not None or self.fft is not None:
            facts["error"] = f"at most {np.max(self.error_estimate):.0e} in each signal"
        if axes:
            rounded = {name: np.round(x, self._decimals()) for name, x in self.observables.items()}
            tables.append(short_table(axes, rounded, tau))
        if self.fit is not None and np.ndim(self.fit["time"]):
            unit = Axis("T", np.nan_to_num(self.fit["time"]).ravel(), "time").unit(tau)
            columns = {unit.heading("T"): self.fit["time"] * unit.factor, "p": self.fit["exponent"]}
            tables.append(short_table(self._other_axes(), columns, tau))
        return Report(self._verdict(), facts, tables, self.notes)

    def _shown(self) -> tuple[list[Axis], Mapping[str, Any]]:
        """The axes and the curves of the picture and the CSV file: with `fft`, the spectra."""
        if self.fft is None:
            return self._axes(), self.observables
        frequency = Axis("frequency", self.fft["frequency"], "rate")
        return [*self._other_axes(), frequency], self.fft["spectra"]

    def data(self) -> Table:
        axes, series = self._shown()
        errors = {} if self.fft else {"error estimate": self._spread(self.error_estimate)}
        return curves_table(axes, {**series, **errors}, self.presentation.tau)

    def draw(self, figure: Figure) -> None:
        (axes, series), tau = self._shown(), self.presentation.tau
        if not axes:
            raise ArgumentError(
                "one value for each observable makes no picture",
                hint="add `--times N`, `--detuning=LO:HI:N` or `--scan`",
            )
        errors = None if self.fft else dict.fromkeys(series, self._spread(self.error_estimate))
        draw_curves(figure, axes, series, errors, tau, "amplitude" if self.fft else "signal")
        if self.fit is not None and self.fft is None:
            draw_fits(figure, self.fit, list(series), axes, *self._clock(), tau)
        if self.fit is not None or self.fft is not None:
            figure.suptitle(self._verdict(), fontsize="medium", parse_math=False)


def _listed(values: Any) -> str:
    """A setting that may change along a scan: its one value, its range, or its several words."""
    distinct = sorted(set(np.ravel(values).tolist()))
    if isinstance(distinct[0], float | int):
        return " to ".join(dict.fromkeys(f"{x:.12g}" for x in (distinct[0], distinct[-1])))
    return ", ".join(str(x or "several") for x in distinct)


def _fit(t: Real, series: Mapping[str, Real], errors: Real, notes: list[str]) -> dict[str, Any]:
    """The decay of the observable that changes most, along the last axis of each array."""
    if t.shape[-1] < FEWEST_POINTS or t.min() < 0 or t[..., 0].size > _MOST_FITS:
        raise ArgumentError(
            f"a fit takes {FEWEST_POINTS} times or more, none negative, on up to {_MOST_FITS:,} "
            f"curves; here are {t.shape[-1]} from {t.min():g}, on {t[..., 0].size:,}",
            hint="try 40 times",
        )
    name = max(series, key=lambda name: round(float(np.ptp(series[name], axis=-1).max()), 2))
    rows = (x.reshape(-1, t.shape[-1]) for x in (t, series[name], errors))
    decays = [fitted_decay(x, y, float(error.max())) for x, y, error in zip(*rows, strict=True)]
    fit: dict[str, Any] = {"observable": name}
    for field in attrs.fields(Decay):
        values = np.reshape([getattr(decay, field.name) for decay in decays], t.shape[:-1])
        fit[field.name] = values if values.ndim else float(values)
    if np.any(fit["misfit"] > _POOR_FIT * np.ptp(series[name], axis=-1)):
        notes.append(f"{name} follows exp(-(t/T)^p) poorly, so T is rough; `--plot` shows the fit")
    if np.any(fit["time"] > t.max(axis=-1)):
        notes.append("T lies beyond the last time, so it rests on the start of the decay alone")
    return fit


def _decay_verdict(fit: Mapping[str, Any], tau: Any) -> str:
    name, times = fit["observable"], np.ravel(fit["time"])
    if np.isnan(times).all():
        return f"{name} shows no decay"
    if len(times) > 1:
        low, high = (time_text(f(times), tau, 4) for f in (np.nanmin, np.nanmax))
        return f"{name} decays as exp(-(t/T)^p), with T from {low} to {high}"
    exponent, frequency = (np.ravel(fit[key])[0] for key in ("exponent", "frequency"))
    beat = f", and oscillates at {rate_text(frequency, tau, 4)}" if frequency else ""
    time, share = time_text(times[0], tau, 4), np.ravel(fit["time_error"])[0] / times[0]
    time += f" (± {100 * share:.1g}%)" if share > _SHOWN_ERROR else ""
    return f"{name} decays as exp(-(t/T)^p), with T = {time} and p = {exponent:.3g}{beat}"
