"""The alphabet: the choices that may fill a slot, and how each of them rotates the qubits."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import (
    ArgumentError,
    Context,
    LimitError,
    Model,
    Schedule,
    Shape,
    System,
    bound_system,
    in_turn,
)
from seqlang.control import su2
from seqlang.control.rotations import step_rotations
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Real
from seqlang.systems.lattice import Graph, Lattice
from seqlang.systems.site_classes import site_classes

Cycle: TypeAlias = tuple[int, ...]
"""One cycle: for each slot, the position of its choice in the alphabet."""

Cycles: TypeAlias = NDArray[np.uint8]
"""Many cycles of one length, of shape (cycles, slots)."""

Mask: TypeAlias = NDArray[np.bool_]

SAME = 1e-12
"""Rotations and their sampled paths are of size 1, and equal if they differ by less than this."""

_MOST_CHOICES, _MOST_STEPS = 255, 64  # the position of a choice must fit in one byte
_LONGEST = 1e9  # slots; the terms go as high powers of it, and must stay floats
_SAMPLES = 64  # of O(t) over one choice, at least
_OFF_CENTRE = 0.382  # the golden section: no symmetry of a pulse makes this fraction special


@attrs.frozen(eq=False)
class Alphabet:
    """The choices as source text and as schedules. `repeats` were left out as duplicates."""

    texts: tuple[str, ...]
    schedules: tuple[Schedule, ...]
    repeats: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.texts)

    @functools.cached_property
    def durations(self) -> Real:
        return np.array([float(choice.duration) for choice in self.schedules])

    @functools.cached_property
    def timelines(self) -> tuple[Timeline, ...]:
        return tuple(choice.timeline() for choice in self.schedules)

    def cycle_durations(self, cycles: Cycles) -> Real:
        """The duration of each cycle, in slots."""
        totals: Real = self.durations.take(cycles.T).sum(axis=0)
        return totals

    def text(self, cycle: Cycle) -> str:
        return " ".join(self.texts[choice] for choice in cycle)

    def schedule(self, cycle: Sequence[int]) -> Schedule:
        return Schedule(in_turn(self.schedules[choice].root for choice in cycle))

    def system(self, model: Model, graph: Graph | None = None) -> System:
        """The model, with every group at which a choice is aimed."""
        return bound_system(self.schedule(range(len(self))), model, graph)


def split_choices(text: str) -> list[str]:
    """Split a list of choices at blanks and commas, except in brackets and around & and ^."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    choices, depth = [""], 0
    for character in re.sub(r"\s*([&^])\s*", r"\1", text):
        depth += (character in "([") - (character in ")]")
        if depth <= 0 and (character.isspace() or character == ","):
            choices.append("")
        elif depth <= 0 and character in "|#;":
            raise ArgumentError(
                f"`{character}` cannot stand between the choices of an alphabet",
                hint='list them like "X1 !X1 X1&Y2 0"; a longer choice goes in brackets',
            )
        else:
            choices[-1] += character
    # A leading minus becomes `!`, since after another choice it would read as a subtraction.
    signed = [re.sub(r"^[-−]", "!", choice) for choice in choices if choice]
    return [_enclosed(choice).replace("&", " & ") for choice in signed]


def _enclosed(choice: str) -> str:
    """Put simultaneous pulses in brackets, so that they stay one choice within a cycle."""
    depths = itertools.accumulate((x == "(") - (x == ")") for x in choice)
    bare = any(x == "&" and not depth for x, depth in zip(choice, depths, strict=True))
    return f"({choice})" if bare else choice


def default_choices(models: Sequence[Model], simultaneous: bool, quarters: bool) -> list[str]:
    """Plus and minus X and Y on each group that all the models have, and the idle slot.

    With `quarters`, also 90 degree pulses on all qubits, which turn one kind of term into another.
    """
    shared = set.intersection(*(set(model.graph().groups()) for model in models)) - {"all"}
    groups = sorted(shared) if len(shared) > 1 else [""]
    axes = ("X", "Y", "!X", "!Y")
    choices = [sign + axis + group for sign in ("", "!") for group in groups for axis in "XY"]
    for count in range(2, len(groups) + 1 if simultaneous else 0):
        for chosen in itertools.combinations(groups, count):
            pulses = itertools.product(*([axis + group for axis in axes] for group in chosen))
            choices += [f"({' & '.join(together)})" for together in pulses]
    return [*choices, *(f"{axis}(90deg)" for axis in axes if quarters), "0"]


def alphabet_of(
    texts: Sequence[str], shape: Shape, models: Sequence[Model], context: Context
) -> Alphabet:
    """Compile the choices. Of those that move every qubit alike at all times, one is kept."""
    if not 0 < len(texts) <= _MOST_CHOICES:
        raise LimitError(
            f"an alphabet has 1 to {_MOST_CHOICES} choices, not {len(texts)}",
            hint='list them like "X1 !X1 X1&Y2 0"',
        )
    whole = Alphabet(tuple(texts), tuple(context.compile(text, shape=shape) for text in texts))
    for text, choice in zip(texts, whole.schedules, strict=True):
        if choice.timeline().length > _MOST_STEPS or choice.duration > _LONGEST:
            raise LimitError(
                f"the choice `{text}` has more than {_MOST_STEPS} steps or {_LONGEST:g} slots",
                hint="a choice is a pulse, a delay or a short composite",
            )
        for model in models:
            if isinstance(model.layout(), Lattice) and any(g.sites for g in choice.groups):
                raise ArgumentError(
                    f"the choice `{text}` lists its sites, but the model `{model}` is infinite",
                    hint="give the model a size with `n=`",
                )
    if not whole.durations.any():
        raise ArgumentError("no choice takes any time", hint="add the idle slot `0` to them")
    motions = [Motions.of(whole, whole.system(model)).forwards for model in models]
    signatures = np.hstack(
        [whole.durations[:, None], *(m.reshape(len(whole), -1) for m in motions)]
    )
    kept = [
        a
        for a in range(len(whole))
        if not (np.abs(signatures[:a] - signatures[a]).max(axis=1) < SAME).any()
    ]
    repeats = tuple(text for a, text in enumerate(texts) if a not in kept)
    return Alphabet(tuple(texts[a] for a in kept), tuple(whole.schedules[a] for a in kept), repeats)


def class_numbers(system: System) -> list[int]:
    """The number of each site's class. The sites of one class get the same pulses."""
    classes = site_classes(system.groups, range(system.qubits)).values()
    number = {site: k for k, sites in enumerate(classes) for site in sites}
    return [number[site] for site in range(system.qubits)]


def one_site_per_class(system: System) -> System:
    """A system without terms, whose site k stands for the site class k."""
    classes = site_classes(system.groups, range(system.qubits)).values()
    return system.restricted([sites[0] for sites in classes], ())


@attrs.frozen(eq=False)
class Motions:
    """How each choice rotates each site class, as rotations O(t) of the Bloch sphere.

    Attributes:
        forwards: Two sums of O(t) over time with random weights, and then O(T), of shape
            (choices, site classes, 3, 3, 3). Two choices agree in these only if they agree at all
            times.
        backwards: The same for the motion played in reverse, O(T - t) O(T)^-1.
    """

    forwards: Real
    backwards: Real

    @staticmethod
    def of(alphabet: Alphabet, system: System) -> Motions:
        system = one_site_per_class(system)
        timelines = alphabet.timelines
        # One sample lies between any two edges of any choice, played forwards or backwards.
        edges = np.concatenate([np.linspace(0, 1, _SAMPLES + 1), *map(_edges, timelines)])
        edges = np.unique(np.concatenate([edges, 1 - edges]).round(9))
        times = edges[:-1] + np.diff(edges) * _OFF_CENTRE
        weights = np.random.default_rng(0).normal(size=(2, len(times))) / len(times) ** 0.5
        forwards: list[Real] = []
        backwards: list[Real] = []
        for timeline in timelines:
            (ahead, end), (behind, _) = (_sampled(timeline, system, t) for t in (times, 1 - times))
            for sums, path, last in ((forwards, ahead, end), (backwards, behind @ end.mT, end.mT)):
                summed = np.einsum("rt,ktij->krij", weights, path) * bool(timeline.duration)
                sums.append(np.concatenate([summed, last], axis=1))
        return Motions(np.array(forwards), np.array(backwards))


def _edges(timeline: Timeline) -> Real:
    """The fractions of a choice at which its field is not smooth."""
    edges, start = [np.zeros(1)], 0.0
    for step in timeline.played():
        inside = np.concatenate([[1.0], *(drive.edges() for drive in step.drives)])
        edges.append(start + step.duration * inside)
        start += step.duration
    return np.concatenate(edges) / (start or 1)


def _sampled(timeline: Timeline, system: System, fractions: Real) -> tuple[Real, Real]:
    """O of each site at these fractions of a choice, and at its end: (sites, times, 3, 3)."""
    so_far = np.tile(su2.IDENTITY, (system.qubits, 1, 1))
    path = np.repeat(so_far, len(fractions), axis=1)
    times, start = fractions * timeline.duration, 0.0
    for step in timeline.played():
        inside = (start <= times) & (times < start + step.duration)
        within = np.append((times[inside] - start) / (step.duration or 1), 1.0)
        rotations = su2.product(step_rotations(step, system, within), so_far)
        path[:, inside], so_far = rotations[:, :-1], rotations[:, -1:]
        start += step.duration
    return su2.rotation_matrix(path), su2.rotation_matrix(so_far)
