"""Numbers against scanned parameters: as curves, as maps and as tables, in the user's units."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.errors import ArgumentError
from seqlang.results.report import Table
from seqlang.units import Tau, Unit, rate_unit, time_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["Axis", "curves_table", "draw_curves", "short_table"]

Dimension: TypeAlias = Literal["time", "rate", "angle", "number"]
Series: TypeAlias = Mapping[str, NDArray[Any]]

_FAMILY = 8  # more curves than this in one panel are hard to tell apart
_PANELS = 6
_MARKED = 40  # a curve of up to this many points shows each of them
_VISIBLE_ERROR = 2e-3  # of a curve's range: about a pixel
_ROWS_SHOWN = 25
_CSV_DIGITS = 15  # hides the rounding of a change of unit, as in 0.30000000000000004
_PANEL_INCHES = 2.1


@attrs.frozen(eq=False)
class Axis:
    """A scanned name and its values, in slots and radians."""

    name: str
    values: NDArray[Any] = attrs.field(converter=np.asarray)
    dimension: Dimension = "number"

    def unit(self, tau: Tau) -> Unit:
        """The unit in which people read the values. That of a plain number has no name."""
        largest = float(np.abs(self.values).max(initial=0))
        if self.dimension == "time":
            return time_unit(tau, largest)
        if self.dimension == "rate":
            return rate_unit(tau, largest)
        return Unit("deg", math.degrees(1)) if self.dimension == "angle" else Unit("")

    def heading(self, tau: Tau) -> str:
        """Such as `t (us)`."""
        unit = self.unit(tau)
        return unit.heading(self.name) if unit.name else self.name

    def shown(self, tau: Tau) -> NDArray[Any]:
        """The values in `unit`."""
        return self.values if self.dimension == "number" else self.values * self.unit(tau).factor

    def text(self, index: int, tau: Tau, digits: int = 6) -> str:
        """One value with its unit, such as `2.5 us`."""
        return self.unit(tau).text(self.values[index], digits).strip()


def curves_table(axes: Sequence[Axis], series: Series, tau: Tau) -> Table:
    """A row for each point, with the last axis running fastest, and a column for each series.

    Args:
        axes: What was scanned.
        series: For each heading, an array with one dimension for each axis.
        tau: The seconds in a slot, if set.
    """
    return _table(axes, series, tau, np.arange(math.prod(_shape(axes))))


def short_table(axes: Sequence[Axis], series: Series, tau: Tau, rows: int = _ROWS_SHOWN) -> Table:
    """`curves_table` for a terminal: at most `rows` evenly chosen rows. Its title says so."""
    count = math.prod(_shape(axes))
    if count <= rows:
        return curves_table(axes, series, tau)
    chosen = np.append(np.arange(0, count - 1, math.ceil((count - 1) / (rows - 1))), count - 1)
    title = f"{len(chosen)} of {count:,} points; `--csv` and `--json` give all"
    return attrs.evolve(_table(axes, series, tau, chosen), title=title)


def _shape(axes: Sequence[Axis]) -> tuple[int, ...]:
    return tuple(len(axis.values) for axis in axes)


def _table(axes: Sequence[Axis], series: Series, tau: Tau, points: NDArray[Any]) -> Table:
    shape = _shape(axes)
    columns = []
    for axis, indices in zip(axes, np.unravel_index(points, shape) if axes else (), strict=True):
        values = axis.shown(tau).tolist()
        tidy = [float(f"{x:.{_CSV_DIGITS}g}") if isinstance(x, float) else x for x in values]
        columns.append([tidy[index] for index in indices])
    columns += [np.broadcast_to(x, shape).reshape(-1)[points].tolist() for x in series.values()]
    headings = [*(axis.heading(tau) for axis in axes), *series]
    return Table(headings, list(zip(*columns, strict=True)))


def draw_curves(
    figure: Figure,
    axes: Sequence[Axis],
    series: Series,
    errors: Series | None,
    tau: Tau,
    label: str,
) -> None:
    """Draw on linear axes: curves for one scan, and families of curves or maps for two.

    Args:
        figure: An empty figure. Its title is left to the caller.
        axes: What was scanned. An axis of one value is passed over.
        series: For each name, an array with one dimension for each axis.
        errors: For any of those names, the error. It is drawn as a band where it can be seen.
        tau: The seconds in a slot, if set.
        label: What several series in one panel are, such as "expectation value".
    """
    shape = _shape(axes)
    drawn = [axis for axis in axes if len(axis.values) > 1] or list(axes[:1])
    if not 1 <= len(drawn) <= 2:
        raise ArgumentError(
            f"a picture shows one or two axes, and here there are {len(drawn)}",
            hint="write the numbers with `--csv` or `--json`" if drawn else "add a `--scan`",
        )

    def ordered(values: object) -> NDArray[Any]:
        """Over the drawn axes, each in rising order."""
        whole = np.broadcast_to(np.asarray(values, float), shape).reshape(_shape(drawn))
        return whole[np.ix_(*(np.argsort(axis.values) for axis in drawn))]

    curves = {
        name: (ordered(x), ordered((errors or {}).get(name, 0))) for name, x in series.items()
    }
    rising = [attrs.evolve(axis, values=np.sort(axis.values)) for axis in drawn]
    if len(rising) == 1:
        panel = figure.subplots()
        for name, (values, error) in curves.items():
            _curve(panel, rising[0].shown(tau), values, error, name)
        _label(panel, rising[0], tau, next(iter(series)) if len(series) == 1 else label)
        if len(series) > 1:
            _legend(figure, panel)
    else:
        _two_axes(figure, rising, curves, tau)


def _two_axes(
    figure: Figure,
    axes: Sequence[Axis],
    curves: Mapping[str, tuple[NDArray[Any], NDArray[Any]]],
    tau: Tau,
) -> None:
    """A panel for each series."""
    if len(curves) > _PANELS:
        raise ArgumentError(
            f"two scans take a panel for each quantity, and {len(curves)} are too many",
            hint=f"ask for at most {_PANELS}, or write the numbers with `--csv`",
        )
    figure.set_figheight(max(figure.get_figheight(), _PANEL_INCHES * len(curves)))
    panels = figure.subplots(len(curves), sharex=True, squeeze=False)[:, 0]
    sizes = _shape(axes)
    is_family = min(sizes) <= _FAMILY
    swap = is_family and sizes[0] < sizes[1]
    across, other = axes[::-1] if swap else axes
    for panel, (name, pair) in zip(panels, curves.items(), strict=True):
        values, error = pair if swap else (pair[0].T, pair[1].T)
        if is_family:
            for k in range(len(other.values)):
                member = f"{other.name} = {other.text(k, tau)}"
                _curve(panel, across.shown(tau), values[k], error[k], member)
        else:
            _map(figure, panel, across.shown(tau), other.shown(tau), values, name)
        _label(panel, across, tau, name if is_family else other.heading(tau))
        panel.label_outer()
    if is_family:
        _legend(figure, panels[0])


def _curve(panel: Axes, x: NDArray[Any], y: NDArray[Any], error: NDArray[Any], name: str) -> None:
    (line,) = panel.plot(x, y, marker="o" if len(x) <= _MARKED else "", markersize=3, label=name)
    finite = y[np.isfinite(y)]
    if finite.size and (error > _VISIBLE_ERROR * np.ptp(finite)).any():
        panel.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.2, linewidth=0)
    panel.grid(True, alpha=0.3)


def _map(
    figure: Figure, panel: Axes, x: NDArray[Any], y: NDArray[Any], values: NDArray[Any], name: str
) -> None:
    """Values of both signs get colours that part at zero."""
    finite = values[np.isfinite(values)]
    largest = np.abs(finite).max(initial=0)
    colours: dict[str, Any] = {"cmap": "viridis"}
    if min(-finite.min(initial=0), finite.max(initial=0)) > _VISIBLE_ERROR * largest:
        colours = {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}
    mesh = panel.pcolormesh(x, y, values, shading="nearest", rasterized=True, **colours)
    figure.colorbar(mesh, ax=panel).set_label(name, parse_math=False)


def _label(panel: Axes, across: Axis, tau: Tau, upwards: str) -> None:
    from matplotlib.ticker import MaxNLocator

    panel.set_xlabel(across.heading(tau), parse_math=False)
    panel.set_ylabel(upwards, parse_math=False)
    if across.dimension == "number" and across.values.dtype.kind == "i":
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))


def _legend(figure: Figure, panel: Axes) -> None:
    """Beside the panels, where it hides no data."""
    lines = panel.get_lines()
    names = [str(line.get_label()) for line in lines]
    legend = figure.legend(lines, names, loc="outside right center", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
