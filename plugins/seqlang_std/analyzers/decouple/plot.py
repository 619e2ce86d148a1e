"""The picture of `seqlang decouple`: what each qubit does, and where the pulses went."""

from __future__ import annotations

from typing import TYPE_CHECKING

from seqlang.units import time_unit
from seqlang_std.circuits.tracks import Segment, Tracks
from seqlang_std.common.plots import say, set_title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS = {  # colour and height, in drawing order
    "in |0⟩": ("0.85", 0.06),
    "idle": ("0.45", 0.06),
    "two-qubit gate": ("#9ecae1", 0.5),
    "one-qubit gate": ("#08519c", 0.5),
    "measure, reset": ("0.75", 0.5),
    "added pulse": ("C3", 0.8),
}
_NAMES = {"ground": "in |0⟩", "idle": "idle", "pulse": "added pulse"}
_NAMES |= dict.fromkeys(("measure", "reset"), "measure, reset")
_ROW, _MARGIN, _TALLEST = 0.3, 1.6, 24.0  # inches


def _name(segment: Segment) -> str:
    gate = "two-qubit gate" if len(segment.qubits) > 1 else "one-qubit gate"
    return _NAMES.get(segment.activity, gate)


def draw_timeline(figure: Figure, tracks: Tracks, dt: float | None, title: str) -> None:
    """A row for each qubit, against time."""
    from matplotlib.collections import PolyCollection

    figure.set_size_inches(9, min(_TALLEST, _MARGIN + _ROW * max(3, len(tracks))))
    set_title(figure, title)
    axes = figure.add_subplot()
    if not (length := max((track[-1].end for track in tracks.values()), default=0)):
        say(axes, "there is no timeline to draw")
        return
    unit = time_unit(dt, length)
    spans: dict[str, list[tuple[int, float, float]]] = {name: [] for name in _BARS}
    for row, track in enumerate(tracks.values()):
        for x in track:
            if x.end > x.start or x.activity == "pulse":
                spans[_name(x)].append((row, x.start * unit.factor, x.end * unit.factor))
    for name, (colour, height) in _BARS.items():
        up = height / 2
        bars = [[(a, y - up), (a, y + up), (b, y + up), (b, y - up)] for y, a, b in spans[name]]
        if bars:
            # An outline keeps a pulse visible in a long circuit.
            outline = 0.5 if name == "added pulse" else 0
            axes.add_collection(PolyCollection(bars, color=colour, linewidth=outline, label=name))
    axes.set(xlim=(0, length * unit.factor), ylim=(len(tracks) - 0.4, -0.6))
    axes.set(xlabel=unit.heading("time"), ylabel="qubit")
    axes.set_yticks(range(len(tracks)), map(str, tracks), fontsize="small")
    figure.legend(loc="outside lower center", ncols=len(_BARS), frameon=False, fontsize="small")
