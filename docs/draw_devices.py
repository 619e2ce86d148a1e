"""Draw the map of devices.md again: `python docs/draw_devices.py`. It takes a few minutes.

Four transmons form a junction of a heavy-hex chip. Every shape gets its own best beta at each pulse
length, and in the idle the better of two staggered sequences.
"""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize_scalar

import seqlang

LENGTHS = [10, 14, 20, 28, 40, 56, 80, 120]  # ns
COUPLINGS = [10, 30, 100, 300, 1000]  # kHz
ALPHAS = [-303, -310, -316, -324]  # MHz
SHAPES = ["cosine", "S1", "Q1"]
JOBS = {
    "X on the middle qubit": ["X2"],
    "An idle of 2 us": ["XY4_staggered(2us)", "XY8_staggered(2us)"],
}


def infidelity(text: str, shape: str, length: int, beta: float, model: str) -> float:
    options = {"shape": f"drag({shape}, beta={beta:.9f}ns)", "tau": f"{length}ns", "model": model}
    return seqlang.analyze("fidelity", text, **options).infidelity


def best_beta(text: str, shape: str, length: int) -> float:
    """In ns, for the pulsed transmons without their couplings."""
    alphas = ALPHAS[1:2] if text == "X2" else ALPHAS
    alone = text.replace("X2", "X").replace("_staggered", "")

    def cost(beta: float) -> float:
        models = (f"transmon(anharmonicity={alpha}MHz)" for alpha in alphas)
        return math.log(sum(infidelity(alone, shape, length, beta, model) for model in models))

    # -1/alpha is 0.5 ns. A coarse grid comes first, since there can be several minima.
    start = min(np.linspace(0, 0.9, 10), key=cost)
    bounds = start - 0.1, start + 0.1
    return minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-5}).x


def errors(texts: list[str], shape: str) -> np.ndarray:
    """The infidelity of the junction, (couplings, lengths)."""
    found = np.full((len(COUPLINGS), len(LENGTHS)), np.inf)
    chip = f"transmon(anharmonicity=[{', '.join(f'{x}MHz' for x in ALPHAS)}], lattice=heavy_hex)"
    for text in texts:
        for column, length in enumerate(LENGTHS):
            beta = best_beta(text, shape, length)
            for row, zz in enumerate(COUPLINGS):
                # As `zz=`, with each drive at its qubit's mean frequency.
                model = f"{chip} + ising(Jz={zz}kHz, lattice=heavy_hex)"
                value = infidelity(text, shape, length, beta, model)
                found[row, column] = min(found[row, column], value)
    return found


def draw(table: dict[tuple[str, str], np.ndarray]) -> Figure:
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for job, row in zip(JOBS, panels, strict=True):
        for shape, axes in zip(SHAPES[1:], row, strict=True):
            gain = np.log10(table[job, "cosine"] / table[job, shape])
            image = axes.imshow(gain, cmap="RdBu", vmin=-4, vmax=4, origin="lower", aspect="auto")
            for (y, x), value in np.ndenumerate(table[job, shape]):
                text = f"{value:.0e}\n{table[job, 'cosine'][y, x]:.0e}".replace("e-0", "e-")
                colour = "white" if abs(gain[y, x]) > 2.5 else "black"
                axes.text(x, y, text, ha="center", va="center", fontsize=8, color=colour)
            axes.set_title(f"{job}: {shape} (upper number) against cosine", fontsize="medium")
            axes.set_xticks(range(len(LENGTHS)), LENGTHS)
            axes.set_yticks(range(len(COUPLINGS)), COUPLINGS)
            axes.set(xlabel="pulse length (ns)", ylabel="zz (kHz)")
            axes.label_outer()
    bar = figure.colorbar(image, ax=panels, extend="both", label="infidelity, against cosine")
    bar.set_ticks(
        [-4, -2, 0, 2, 4],
        labels=["10⁴ × worse", "100 × worse", "equal", "100 × better", "10⁴ × better"],
    )
    return figure


if __name__ == "__main__":
    table = {(job, shape): errors(texts, shape) for job, texts in JOBS.items() for shape in SHAPES}
    draw(table).savefig(
        Path(__file__).resolve().parent / "images" / "shapes_on_transmons.png", dpi=90
    )
