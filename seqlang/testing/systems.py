"""What a model and a noise spectrum must do."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence

import numpy as np

from seqlang.systems.lattice import CHAIN, Graph, Lattice
from seqlang.systems.spectrum import Spectrum
from seqlang.systems.system import Model
from seqlang.testing.trial import TAU, Trial, attempt, require, require_repeatable


def try_model(trial: Trial, examples: Sequence[object]) -> None:
    for example, model in trial.values(examples, Model):
        with trial.part(example):
            layout = model.layout()
            require(
                isinstance(layout, Graph | Lattice | None),
                f"`layout` returns a {type(layout).__name__}",
                "return a Graph, a Lattice or None",
            )
            require_repeatable(model.layout() == layout, "its layout")
            graphs = [model.graph()]
            if not isinstance(layout, Graph):
                graphs.append((layout or CHAIN).piece(12))
            for graph in graphs:
                _try_graph(graph)
                _try_decay(model, graph)
                _try_hamiltonian(model, graph)


def _try_graph(graph: Graph) -> None:
    with attempt("hashing its graph", "give `colours` and `bonds` as tuples"):
        hash(graph)
    require(
        set(graph.colours) <= set(range(10)) and graph.driven,
        f"its graph has the colours {sorted(set(graph.colours))}",
        "give each driven site its group, from 1 up, and each bath site 0; drive at least one",
    )
    for bond in graph.bonds:
        require(
            len(set(bond)) == 2 and all(0 <= site < graph.size for site in bond),
            f"its graph of {graph.size} sites has the bond {bond}",
            "join two different sites, counted from 0",
        )


def _try_decay(model: Model, graph: Graph) -> None:
    with attempt(f"its decay on {graph.size} sites", ""):
        rows = list(model.decay_rates(graph))
    for row in rows:
        require(
            np.shape(row) == (3,) and isinstance(row[0], numbers.Integral),
            f"`decay_rates` gives {row!r}",
            "give a site, 1/T1 and 1/T2 - 1/(2 T1) for each site that relaxes",
        )
        site, *rates = row
        require(
            0 <= site < graph.size
            and all(isinstance(rate, numbers.Real) for rate in rates)
            and all(0 <= rate < math.inf for rate in rates),
            f"it gives site {site} of {graph.size} the decay rates {rates[0]!r} and {rates[1]!r}",
            "count sites from 0, and give finite rates of 0 or more, per slot: T2 is at most 2 T1",
        )
    require_repeatable(list(model.decay_rates(graph)) == rows, "its decay")


def _try_hamiltonian(model: Model, graph: Graph) -> None:
    with attempt(f"its Hamiltonian on {graph.size} sites", ""):
        terms = list(model.hamiltonian(graph))
        for term, coefficient in terms:
            require(
                isinstance(coefficient, numbers.Real),
                f"it gives {term} the coefficient {coefficient!r}",
                "give a real number, in radians per slot",
            )
            require(
                isinstance(term, str)
                or (len(dict(term)) == len(term) and set(dict(term).values()) <= set("XYZ")),
                f"{term} is not a Pauli string",
                'write it like "Z0 Z1" or ((0, "Z"), (1, "Z")), with each site once',
            )
        model.system(graph)
    require_repeatable(list(model.hamiltonian(graph)) == terms, "its Hamiltonian")


def try_spectrum(trial: Trial, examples: Sequence[object]) -> None:
    for example, given in trial.values(examples, Spectrum):
        with trial.part(example):
            spectrum = given.in_slots(TAU)
            require(
                isinstance(spectrum, Spectrum),
                f"`in_slots` returns a {type(spectrum).__name__}",
                "return a Spectrum",
            )
            _try_density(spectrum)
            require(
                all(frequency >= 0 for frequency in spectrum.breaks),
                f"its `breaks` are {tuple(spectrum.breaks)}",
                "give frequencies of 0 or more, in radians per slot",
            )
            require(
                all(len(x) == 2 and 0 <= min(x) <= max(x) < math.inf for x in spectrum.lines),
                f"its `lines` are {tuple(spectrum.lines)}",
                "give pairs of a frequency and a share of the variance, both 0 or more",
            )
            require(
                not isinstance(spectrum.notes, str),
                "`notes` is one text",
                "return a tuple of texts",
            )


def _try_density(spectrum: Spectrum) -> None:
    omega = np.geomspace(1e-9, 1e6, 600).reshape(30, 20)
    argument = omega.copy()
    with attempt("`density` of an array", "use numpy's functions"), np.errstate(all="ignore"):
        density, again = spectrum.density(argument), spectrum.density(omega.copy())
    require(np.array_equal(argument, omega), "`density` changes its argument", "work on a copy")
    require(
        np.shape(density) == omega.shape and np.isrealobj(density),
        "`density` does not give one real number for each omega",
        "return an array of omega's shape; for a constant, `np.full(omega.shape, level)`",
    )
    wrong = omega[~(np.isfinite(density) & (density >= 0))]
    require(
        not wrong.size,
        f"its density is negative or not finite at omega = {wrong.min(initial=math.inf):.3g}",
        "a power spectrum is finite and 0 or more at every positive frequency",
    )
    require_repeatable(np.array_equal(density, again), "its density")
