"""The paper's twelve figures. Each function draws one on an empty matplotlib figure."""

import functools
import math
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from printed import CHAINS, COMPOSITES, EIGHT_BB1, MAP, SEQUENCES, TOTAL_TIME

import seqlang
from seqlang_std.analyzers.sweep.plot import contour_map
from seqlang_std.common.plots import INFIDELITY

DRAWN_CHAIN = "xxz(fields=z, scale=0.03)"
LABELS = {"gauss": "Gaussian", "S1": "$S_1$", "Q1": "$Q_1$", "L1": "$L_1$", "L3": "$L_3$"}


def one_pulse(figure: Figure, degrees: int) -> None:
    """Figs. 1 and 2: the envelope of Q1, the spin that it turns, and its spectrum."""
    seqlang.analyze("shape", "Q1", angle=math.radians(degrees)).draw(figure)


def envelopes(figure: Figure, degrees: int) -> None:
    """Figs. 3 to 5: the shapes of one angle."""
    axes = figure.subplots()
    styles = {"Q1": "C0-", "Q2": "C3-", "S1": "C0--", "S2": "C3--", "gauss": "k:"}
    for shape, style in styles.items():
        pulse = seqlang.analyze("shape", shape, angle=math.radians(degrees))
        label = f"{shape}: peak {pulse.peak:.2f}, power {pulse.power:.2f}"
        width = 2 if shape.endswith("2") else 1.2
        axes.plot(pulse.time, pulse.envelope[:, 0], style, linewidth=width, label=label)
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    axes.set(xlabel=r"time $t/\tau$", ylabel=r"amplitude $V$ ($2\pi/\tau$)", xlim=(0, 1))
    axes.set_title(f"Pulse shapes for {degrees}°")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)


def slot_scaling(figure: Figure) -> None:
    """Fig. 6: the infidelity at a fixed time, as the pulses shorten. Each chain has a panel."""
    figure.set_size_inches(11, 7)
    *panels, spare = figure.subplots(2, 3).ravel()
    for axes, (name, chain) in zip(panels, CHAINS.items(), strict=True):
        sequence = 32 if name == "XXZ + Δxyz" else 8
        for colour, shape in enumerate(("gauss", "S1", "Q1")):
            schedule = seqlang.compile(SEQUENCES[sequence], shape=shape)
            found = seqlang.analyze("scaling", schedule, model=chain, time=TOTAL_TIME)
            slots, infidelity = np.array(found.slot), np.array(found.infidelity)
            shown = (infidelity > 10 * np.array(found.error_estimate)) & (slots > 0.02)
            label = f"slope {found.exponent:.1f}, K = {found.order}"
            pulses, style = TOTAL_TIME / slots[shown], {"color": f"C{colour}", "markersize": 4}
            axes.loglog(pulses, infidelity[shown], "os^"[colour], label=label, **style)
            axes.loglog(pulses, found.prefactor * slots[shown] ** found.exponent, lw=0.8, **style)
        axes.set(title=f"{name}, sequence {sequence}", ylabel=INFIDELITY)
        axes.set_xlabel(r"pulses in the fixed time, $t/\tau$")
        steep = name == "Ising"  # its lines fill the lower left
        axes.set_xlim(10, 1e5 if steep else 6000)
        axes.legend(loc="upper right" if steep else "lower left", frameon=False)
    spare.axis("off")
    shapes = [LABELS[shape] for shape in ("gauss", "S1", "Q1")]
    spare.legend(axes.get_legend_handles_labels()[0], shapes, loc="center", title="pulse shape")


def size_scaling(figure: Figure) -> None:
    """Fig. 7: the infidelity against the length of an XXZ chain with drawn couplings."""
    axes = figure.subplots()
    sizes = [2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 48, 64]
    for colour, (shape, divisor) in enumerate({"gauss": 10, "S1": 1, "Q1": 0.1}.items()):
        schedule = seqlang.compile(SEQUENCES[8], shape=shape).repeat(TOTAL_TIME // 8)
        found = seqlang.analyze("scaling", schedule, model=DRAWN_CHAIN, qubits=sizes)
        values = np.array(found.infidelity) / divisor
        label = LABELS[shape] + {10: " ÷ 10", 1: "", 0.1: " × 10"}[divisor]
        axes.plot(found.qubits, values, "os^"[colour], color=f"C{colour}", label=label)
        line = np.polynomial.Polynomial.fit(found.qubits, values, 1)
        axes.plot(found.qubits, line(np.array(found.qubits)), color=f"C{colour}", linewidth=0.8)
    axes.ticklabel_format(axis="y", scilimits=(0, 0), useMathText=True)
    axes.set(xlabel="qubits $n$", ylabel=INFIDELITY, xlim=(0, None), ylim=(0, None))
    axes.set_title(rf"Sequence 8 on an XXZ chain with shifts, at $t/\tau$ = {TOTAL_TIME}")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)


def maps(figure: Figure, composite: str, shapes: tuple[str, ...]) -> None:
    """Figs. 8 to 11: the infidelity of a composite pi pulse, over offset and amplitude error."""
    rows, columns = (2, 2) if len(shapes) == 4 else (1, len(shapes))
    figure.set_size_inches(1.6 + 3.4 * columns, 0.8 + 3 * rows)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True).ravel()
    for axes, letter, shape in zip(panels, "abcd", shapes, strict=False):
        schedule = seqlang.compile(COMPOSITES[composite], shape=shape)
        found = seqlang.analyze("sweep", schedule, **MAP)
        grid = found.detuning, found.amplitude, found.infidelity
        filled = contour_map(axes, *grid, decades=(-8, -1), colorbar=False)
        share = np.mean(found.infidelity < 1e-4)
        axes.set_title(f"({letter}) {LABELS[shape]}: {share:.0%} below $10^{{-4}}$", fontsize=11)
        axes.label_outer()
    figure.colorbar(filled, ax=panels, label=INFIDELITY, format=lambda x, _: f"$10^{{{x:.0f}}}$")
    figure.suptitle(composite)


def amplitude_errors(figure: Figure) -> None:
    """Fig. 12: decoupling against the amplitude error, with and without BB1."""
    figure.set_size_inches(11, 4.2)
    cases = [
        ("(a) Ising + Δz, sequence 8", "Ising + Δz", SEQUENCES[8]),
        ("(a) Ising + Δz, 8 with BB1", "Ising + Δz", EIGHT_BB1),
        ("(b) XXZ + Δz, sequence 8", "XXZ + Δz", SEQUENCES[8]),
    ]
    styles = {"S1": "C0-", "Q1": "C1--", "L1": "C2-", "L3": "C3--"}
    for axes, (title, chain, text) in zip(figure.subplots(1, 3, sharey=True), cases, strict=True):
        for shape, style in styles.items():
            cycle = seqlang.compile(text, shape=shape, model=CHAINS[chain])
            schedule = cycle.repeat(TOTAL_TIME // int(cycle.duration))
            found = seqlang.analyze("sweep", schedule, amplitude="-0.1:0.1:81")
            axes.semilogy(1 + found.amplitude, found.infidelity, style, label=LABELS[shape])
        axes.axhline(1e-4, color="0.7", linewidth=0.8, zorder=0)
        axes.set(title=title, xlabel="relative amplitude 1 + f", ylabel=INFIDELITY, ylim=(1e-9, 1))
        axes.label_outer()
    axes.legend(loc="lower right", frameon=False, title="pulse shape")


def _maps(composite: str, *shapes: str) -> Callable[[Figure], None]:
    return functools.partial(maps, composite=composite, shapes=shapes)


FIGURES = {
    "figure1": functools.partial(one_pulse, degrees=180),
    "figure2": functools.partial(one_pulse, degrees=90),
    "figure3": functools.partial(envelopes, degrees=90),
    "figure4": functools.partial(envelopes, degrees=180),
    "figure5": functools.partial(envelopes, degrees=360),
    "figure6": slot_scaling,
    "figure7": size_scaling,
    "figure8": _maps("SCROFULOUS", "gauss", "S1", "L1", "L3"),
    "figure9": _maps("BB1(W)", "S1", "Q1", "L1", "L3"),
    "figure10": _maps("BB1(CLJ)", "S1", "L1", "L3"),
    "figure11": _maps("BB1(W′)", "L1", "L3"),
    "figure12": amplitude_errors,
}
