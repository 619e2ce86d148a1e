"""The picture of a chip: bonds as lines, groups as shapes and errors as colours."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seqlang.numerics.arrays import Real
from seqlang.numerics.graph_layout import graph_layout
from seqlang.systems.lattice import Graph

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

# The marker of groups 1 to 4, and its size as a share of the least distance between two qubits.
_MARKERS = (("o", 0.72), ("s", 0.64), ("D", 0.58), ("h", 0.8))
_DECADES = 6  # the colour scale reaches this far below the largest error
_LARGEST_PICTURE = (13.0, 10.0)  # inches, for the qubits alone
_ROOMY_SPACING = 0.7  # inches between neighbours, where there is room
_SMALLEST_TYPE = 3.5  # points
_LETTERS_PER_INCH = 12  # in the title
_POINTS = 72  # in an inch


def site_places(graph: Graph, stated: Sequence[tuple[float, float] | None]) -> Real:
    """x and y of each site, (sites, 2): as stated if all are, or as on its lattice, or laid out."""
    if None not in stated and len(set(stated)) == graph.size:
        return np.array(stated)
    if graph.lattice and graph.lattice.planar:
        return np.array(graph.lattice.positions(graph))
    return graph_layout(graph.size, graph.bonds)


def draw_chip(
    figure: Figure,
    graph: Graph,
    places: Real,
    labels: Sequence[int],
    errors: Sequence[float] | None,
    title: Sequence[str],
) -> None:
    """Draw on an empty figure, which is sized to suit the chip.

    Args:
        figure: Where to draw.
        graph: The bonds and groups.
        places: x, to the right, and y, downwards, of each site, (sites, 2), in any unit.
        labels: What is written on each site.
        errors: The infidelity of each driven site, or None to leave the sites white.
        title: Three lines. One that is too long loses its middle.
    """
    from matplotlib.collections import LineCollection

    places = (places - places.min(axis=0)) / _spacing(places)
    extent = places.max(axis=0) + 1
    inches = min(_ROOMY_SPACING, *(_LARGEST_PICTURE / extent))
    axes, bar = _panels(figure, *(inches * extent))
    axes.set(xlim=(-0.5, extent[0] - 0.5), ylim=(extent[1] - 0.5, -0.5))
    axes.set_axis_off()
    lines = [places[list(bond)] for bond in graph.bonds]
    axes.add_collection(LineCollection(lines, colors="0.55", linewidths=4 * inches, zorder=1))
    colours = np.ones((graph.size, 4))
    if errors and max(errors):
        scale = _colour_scale(errors)
        lowest = scale.get_clim()[0]
        colours[list(graph.driven)] = scale.to_rgba(np.maximum(errors, lowest))
        below = "min" if min(errors) < lowest else "neither"
        figure.colorbar(scale, bar, label="infidelity of each qubit", extend=below)
    else:
        bar.remove()
    _draw_sites(axes, graph, places, labels, colours, _POINTS * inches)
    half = int(_LETTERS_PER_INCH * figure.get_figwidth() / 2)
    title = [x if len(x) <= 2 * half else f"{x[: half - 1]}…{x[-half:]}" for x in title]
    top = 1 - 0.12 / figure.get_figheight()
    figure.suptitle("\n".join(title), y=top, fontsize="medium", parse_math=False)


def _spacing(places: Real) -> float:
    """The distance between near sites. A few that nearly coincide do not shrink all the others."""
    from scipy.spatial import KDTree

    if len(places) == 1:
        return 1.0
    nearest = KDTree(places).query(places, [2])[0]
    return float(max(nearest.min(), np.median(nearest) / 2))


def _panels(figure: Figure, width: float, height: float) -> tuple[Axes, Axes]:
    """Axes of exactly these inches, so that markers keep their size, and axes for the colours."""
    left, right, top, bottom = 0.2, 1.3, 0.9, 0.6  # inches, for the colours, title and legend
    room = np.maximum([width, height], [5.0, 2.0])
    whole = room + np.array([left + right, top + bottom])
    figure.set_layout_engine("none")
    figure.set_size_inches(*whole)

    def panel(*box: float) -> Axes:
        x, y, across, up = np.array(box) / np.tile(whole, 2)
        return figure.add_axes((x, y, across, up))

    corner = np.array([left, bottom]) + (room - [width, height]) / 2
    return panel(*corner, width, height), panel(left + room[0] + 0.2, bottom, 0.18, room[1])


def _colour_scale(errors: Sequence[float]) -> ScalarMappable:
    """Logarithmic if the errors span more than a decade, and else from zero."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LogNorm, Normalize

    least, most = min(errors), max(errors)
    if most > 10 * least:
        return ScalarMappable(LogNorm(max(least, most / 10**_DECADES), most), "YlOrRd")
    return ScalarMappable(Normalize(0, most), "YlOrRd")


def _draw_sites(
    axes: Axes, graph: Graph, places: Real, labels: Sequence[int], colours: Real, spacing: float
) -> None:
    """The markers, their numbers and the legend, for sites that are `spacing` points apart."""
    from matplotlib.lines import Line2D

    groups = np.array(graph.colours)
    by_shape = groups.max() <= len(_MARKERS)
    keys = []
    for group in np.unique(groups):
        marker, share = _MARKERS[group - 1 if by_shape and group else 0]
        chosen, edge = groups == group, "0.15" if group else "0.65"
        axes.scatter(
            places[chosen, 0],
            places[chosen, 1],
            s=(share * spacing) ** 2,
            c=colours[chosen],
            marker=marker,
            edgecolors=edge,
            linewidths=min(0.8, spacing / 30),
        )
        name = f"group {group}" if group else "not driven"
        keys.append(Line2D([], [], ls="", marker=marker, ms=9, mfc="w", mec=edge, label=name))
    if not by_shape:
        keys = [Line2D([], [], ls="", label="the blue number beside a qubit is its group")]
    axes.figure.legend(handles=keys, loc="lower center", ncols=len(keys), frameon=False)
    # A digit is about 0.6 of the type size wide, and the number fills 0.55 of the spacing.
    size = min(11.0, spacing * 0.55 / (0.6 * max(2.5, len(str(max(labels))))))
    for (x, y), label, group, colour in zip(places, labels, groups, colours, strict=True):
        if size >= _SMALLEST_TYPE:
            ink = "white" if colour[:3] @ [0.3, 0.6, 0.1] < 0.5 else "black"  # by its brightness
            axes.text(x, y, str(label), size=size, color=ink, ha="center", va="center_baseline")
            if not by_shape:
                axes.text(x + 0.3, y - 0.3, str(group), size=0.8 * size, color="C0")
