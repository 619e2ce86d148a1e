"""What may fill a slot, and what each such letter does to the qubits."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np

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

Word: TypeAlias = tuple[int, ...]
"""A cycle, as positions in an alphabet."""

SAME = 1e-12
"""Rotations and their sampled paths are of size 1, and equal if they differ by less than this."""

_MOST_LETTERS, _MOST_STEPS = 255, 64
_LONGEST = 1e9  # slots; the terms go as high powers of it, and must stay floats
_SAMPLES = 64


@attrs.frozen(eq=False)
class Alphabet:
    """Letters as source text and as schedules. `repeats` are those left out as duplicates."""

    texts: tuple[str, ...]
    schedules: tuple[Schedule, ...]
    repeats: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.texts)

    @property
    def durations(self) -> Real:
        return np.array([float(letter.duration) for letter in self.schedules])

    def text(self, word: Word) -> str:
        return " ".join(self.texts[letter] for letter in word)

    def schedule(self, word: Sequence[int]) -> Schedule:
        return Schedule(in_turn(self.schedules[letter].root for letter in word))

    def system(self, model: Model, graph: Graph | None = None) -> System:
        """The model, with every group at which a letter is aimed."""
        return bound_system(self.schedule(range(len(self))), model, graph)


def split_letters(text: str) -> list[str]:
    """Letters stand apart by blanks or commas, except inside brackets and around `&` and `^`."""
    text = text.strip()
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    letters, depth = [""], 0
    for character in re.sub(r"\s*([&^])\s*", r"\1", text):
        depth += (character in "([") - (character in ")]")
        if depth <= 0 and (character.isspace() or character == ","):
            letters.append("")
        elif depth <= 0 and character in "|#;":
            raise ArgumentError(
                f"`{character}` cannot stand between the letters of an alphabet",
                hint='list them like "X1 !X1 X1&Y2 0"; a longer letter goes in brackets',
            )
        else:
            letters[-1] += character
    # After another letter, a minus would subtract.
    signed = [re.sub(r"^[-−]", "!", letter) for letter in letters if letter]
    return [_enclosed(letter).replace("&", " & ") for letter in signed]


def _enclosed(letter: str) -> str:
    depths = itertools.accumulate((x == "(") - (x == ")") for x in letter)
    bare = any(x == "&" and not depth for x, depth in zip(letter, depths, strict=True))
    return f"({letter})" if bare else letter


def default_letters(models: Sequence[Model], simultaneous: bool) -> list[str]:
    """Plus and minus X and Y on each group that all the models have, and the idle slot."""
    shared = set.intersection(*(set(model.graph().groups()) for model in models)) - {"all"}
    groups = sorted(shared) if len(shared) > 1 else [""]
    axes = ("X", "Y", "!X", "!Y")
    letters = [sign + axis + group for sign in ("", "!") for group in groups for axis in "XY"]
    for count in range(2, len(groups) + 1 if simultaneous else 0):
        for chosen in itertools.combinations(groups, count):
            pulses = itertools.product(*([axis + group for axis in axes] for group in chosen))
            letters += [f"({' & '.join(together)})" for together in pulses]
    return [*letters, "0"]


def alphabet_of(
    texts: Sequence[str], shape: Shape, models: Sequence[Model], context: Context
) -> Alphabet:
    """Compile the letters. Of those that move every qubit alike at all times, one is kept."""
    if not 0 < len(texts) <= _MOST_LETTERS:
        raise LimitError(
            f"an alphabet has 1 to {_MOST_LETTERS} letters, not {len(texts)}",
            hint='list them like "X1 !X1 X1&Y2 0"',
        )
    whole = Alphabet(tuple(texts), tuple(context.compile(text, shape=shape) for text in texts))
    for text, letter in zip(texts, whole.schedules, strict=True):
        if letter.timeline().length > _MOST_STEPS or letter.duration > _LONGEST:
            raise LimitError(
                f"the letter `{text}` has more than {_MOST_STEPS} steps or {_LONGEST:g} slots",
                hint="a letter is a pulse, a delay or a short composite",
            )
        for model in models:
            if isinstance(model.layout(), Lattice) and any(g.sites for g in letter.groups):
                raise ArgumentError(
                    f"the letter `{text}` lists its sites, but the model `{model}` is infinite",
                    hint="give the model a size with `n=`",
                )
    if not whole.durations.any():
        raise ArgumentError("no letter takes any time", hint="add the idle slot `0` to them")
    motions = [Motions.of(whole, whole.system(model)).forwards for model in models]
    marks = np.hstack([whole.durations[:, None], *(m.reshape(len(whole), -1) for m in motions)])
    kept = [
        a for a in range(len(whole)) if not (np.abs(marks[:a] - marks[a]).max(axis=1) < SAME).any()
    ]
    return Alphabet(
        tuple(texts[a] for a in kept),
        tuple(whole.schedules[a] for a in kept),
        tuple(text for a, text in enumerate(texts) if a not in kept),
    )


def site_kinds(system: System) -> tuple[list[int], list[int]]:
    """Sites in the same groups always move alike: the kind of each site, and a site of each."""
    classes = site_classes(system.groups, range(system.qubits)).values()
    number = {site: k for k, sites in enumerate(classes) for site in sites}
    return [number[site] for site in range(system.qubits)], [sites[0] for sites in classes]


@attrs.frozen(eq=False)
class Motions:
    """How each letter turns each kind of site, as rotations O(t) of the Bloch sphere.

    Attributes:
        forwards: Random sums of O(t) over time, and O(T): (letters, kinds, 3, 3, 3). Two letters
            agree in these only if they agree at all times.
        backwards: The same for the motion undone, O(T - t) O(T)^-1.
    """

    forwards: Real
    backwards: Real

    @staticmethod
    def of(alphabet: Alphabet, system: System) -> Motions:
        system = system.restricted(site_kinds(system)[1], ())
        timelines = [letter.timeline() for letter in alphabet.schedules]
        # Samples fall between any two edges of any letter, and the same backwards.
        edges = np.concatenate([np.linspace(0, 1, _SAMPLES + 1), *map(_edges, timelines)])
        edges = np.unique(np.concatenate([edges, 1 - edges]).round(9))
        times = edges[:-1] + np.diff(edges) * 0.382
        weights = np.random.default_rng(0).normal(size=(2, len(times))) / len(times) ** 0.5
        forwards: list[Real] = []
        backwards: list[Real] = []
        for timeline in timelines:
            (ahead, end), (behind, _) = (_sampled(timeline, system, t) for t in (times, 1 - times))
            for sums, path, last in ((forwards, ahead, end), (backwards, behind @ end.mT, end.mT)):
                summed = np.einsum("rt,ktij->krij", weights, path) * bool(timeline.duration)
                sums.append(np.concatenate([summed, last], axis=1))
        return Motions(np.array(forwards), np.array(backwards))

    @property
    def ends(self) -> Real:
        """O(T), of shape (letters, kinds, 3, 3)."""
        return self.forwards[:, :, -1]


def _edges(timeline: Timeline) -> Real:
    """The fractions of a letter at which its field is not smooth."""
    edges, start = [np.zeros(1)], 0.0
    for step in timeline.played():
        inside = np.concatenate([[1.0], *(drive.edges() for drive in step.drives)])
        edges.append(start + step.duration * inside)
        start += step.duration
    return np.concatenate(edges) / (start or 1)


def _sampled(timeline: Timeline, system: System, fractions: Real) -> tuple[Real, Real]:
    """O of each site at these fractions of a letter, and at its end: (sites, times, 3, 3)."""
    so_far = np.tile(su2.IDENTITY, (system.qubits, 1, 1))
    path = np.repeat(so_far, len(fractions), axis=1)
    times, start = fractions * timeline.duration, 0.0
    for step in timeline.played():
        inside = (start <= times) & (times < start + step.duration)
        within = np.append((times[inside] - start) / (step.duration or 1), 1.0)
        turned = su2.product(step_rotations(step, system, within), so_far)
        path[:, inside], so_far = turned[:, :-1], turned[:, -1:]
        start += step.duration
    return su2.rotation_matrix(path), su2.rotation_matrix(so_far)
