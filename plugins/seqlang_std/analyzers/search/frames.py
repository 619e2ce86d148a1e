"""The orientations through which an alphabet takes the qubits, and the cycles that close."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from seqlang import LimitError, System
from seqlang.control.rotations import net_rotations
from seqlang.control.su2 import IDENTITY, product, rotation_matrix, tidied
from seqlang.numerics.arrays import Complex
from seqlang.numerics.paths import Index, Layer, Paths
from seqlang_std.analyzers.search.alphabet import Alphabet, Cycles, Mask, one_site_per_class

_MOST_FRAMES = 5000


@attrs.frozen(eq=False)
class Frames:
    """The finite group of orientations that the choices generate. Frame 0 is the identity.

    A move is a choice played in a frame, and has the number `frame * choices + choice`.

    Attributes:
        after: The frame to which each move leads, of shape (frames, choices).
        rotations: For each system, U_0 of each site class in each frame: (frames, classes, 2).
    """

    after: Index
    rotations: tuple[Complex, ...]

    @staticmethod
    def of(alphabet: Alphabet, systems: Sequence[System]) -> Frames:
        reduced = [one_site_per_class(system) for system in systems]
        net = np.array(
            [
                np.concatenate([net_rotations(timeline, each) for each in reduced])
                for timeline in alphabet.timelines
            ]
        )

        def keys(rotations: Complex) -> list[bytes]:
            """Keys that are equal for rotations that agree to ten digits, whatever their sign."""
            return [(matrix.round(10) + 0.0).tobytes() for matrix in rotation_matrix(rotations)]

        frames = [np.tile(IDENTITY, (net.shape[1], 1))]
        numbers, after = {keys(np.array(frames))[0]: 0}, []
        for frame in frames:
            reached = tidied(product(net, frame))
            for rotation, key in zip(reached, keys(reached), strict=True):
                after.append(numbers.setdefault(key, len(frames)))
                if after[-1] == len(frames):
                    frames.append(rotation)
            if len(frames) > _MOST_FRAMES:
                raise LimitError(
                    f"these choices turn the qubits into more than {_MOST_FRAMES:,} orientations",
                    hint="use pulses that generate a small group, such as 180 or 90 degrees about "
                    "x and y, in a shape that makes exactly that rotation",
                )
        bounds = np.cumsum([each.qubits for each in reduced])[:-1]
        table = np.array(after, dtype=np.int32).reshape(len(frames), -1)
        return Frames(table, tuple(np.split(np.array(frames), bounds, axis=1)))

    @property
    def choices(self) -> int:
        return int(self.after.shape[1])

    def moves(self, cycles: Cycles) -> Index:
        """The moves that each cycle makes from the identity, of shape (cycles, slots)."""
        moves = np.empty(cycles.shape, dtype=np.int32, order="F")  # they are used slot by slot
        frame: Index = np.zeros(len(cycles), dtype=np.int32)
        for slot, choice in enumerate(cycles.T):
            moves[:, slot] = frame * self.choices + choice
            frame = self.after.take(moves[:, slot])
        return moves

    def closed_paths(self, length: int, least_images: Index | None) -> Paths:
        """The cycles that close to the identity, as paths that are labelled by their moves.

        Args:
            length: The number of slots.
            least_images: From `Symmetries.least_images`, or None to keep every cycle. A cycle can
                come first in its symmetry class only if no image of any of its choices comes
                before its first choice. The others are left out, and for that each node of the
                graph also records the first choice.
        """
        count, choices = self.after.shape
        lowest = np.zeros(choices, dtype=int) if least_images is None else least_images
        first = np.flatnonzero((lowest == np.arange(choices)) | (least_images is None))
        floor, move = np.nonzero(np.tile(lowest, count) >= np.arange(lowest.max() + 1)[:, None])
        source, target = floor * count + move // choices, floor * count + self.after.take(move)
        inner = Layer(source, move.astype(np.int32), target)
        layers = [Layer(0 * first, first, lowest[first] * count + self.after[0, first])]
        layers += [inner] * (length - 1)
        layers[-1] = attrs.evolve(layers[-1], target=layers[-1].target % count)
        return Paths.of(layers)

    def palindromes(self, length: int) -> Paths:
        """The closed cycles that read the same backwards, from both ends to the middle.

        A node is the pair of frames at the two ends of what is still open. An edge makes a move at
        each end, with the label `front + moves * (1 + back)`. In the middle of a cycle of odd
        length it makes one move, with the label `front`.
        """
        count, choices = self.after.shape
        before, choice = np.argsort(self.after, axis=0), np.arange(choices)
        nodes, layers = np.zeros(1, dtype=np.int64), []
        for slot in range((length + 1) // 2):
            front, back = np.divmod(nodes, count)
            label = front[:, None] * choices + choice
            front, back = self.after[front], back[:, None]
            if 2 * slot + 1 < length:
                back = before[back[:, 0]]
                label += self.after.size * (1 + back.astype(np.int64) * choices + choice)
            source = np.repeat(np.arange(len(nodes)), choices)
            if 2 * slot + 2 < length:
                nodes, target = np.unique((front * count + back).ravel(), return_inverse=True)
            else:
                target = (front != back).ravel().astype(int)
            layers.append(Layer(source, label.ravel(), target))
            if len(nodes) * choices > _MOST_FRAMES**2 // 4:
                raise LimitError(
                    "these choices make too many pairs of orientations for mirrored cycles",
                    hint="use fewer choices",
                )
        return Paths.of(layers)

    def cycles(self, paths: Paths, numbers: Index, length: int) -> Cycles:
        """The cycles with these numbers in `paths`, with the second half added to palindromes."""
        choices = (paths.labels(numbers) % self.choices).astype(np.uint8)
        return np.hstack([choices, choices[:, : length - choices.shape[1]][:, ::-1]])

    def promising_cycles(
        self, closed: Paths, first: int, last: int, promising: Callable[[Cycles], Mask]
    ) -> Cycles:
        """A run of cycles, less those whose first slots already rule them out.

        The cycles grow slot by slot, so one beginning that is dropped stands for very many.

        Args:
            closed: From `closed_paths`, in which no two edges from a node have the same label.
            first: The number of the first cycle of the run.
            last: The number of its last cycle.
            promising: Says which to keep, of some beginnings of shape (cycles, known slots).

        Returns:
            The cycles, in the order of their numbers.
        """
        length = len(closed.layers)
        bounds = self.cycles(closed, np.array([first, last]), length)
        grown: Cycles = np.zeros((1, length), dtype=np.uint8)
        node: Index = np.zeros(1, dtype=np.int32)
        for known, layer in enumerate(closed.layers, 1):
            ends = layer.source.searchsorted(np.arange(layer.source[-1] + 2))
            stops, sizes = ends[1:].take(node), np.diff(ends).take(node)
            edge = np.repeat(stops - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
            grown = np.repeat(grown, sizes, axis=0)
            grown[:, known - 1] = (layer.label % self.choices).astype(np.uint8).take(edge)
            # Rows of bytes sort as their cycles do. The slots that are not yet known hold zeros.
            limits = bounds * (np.arange(length) < known)
            texts, (low, high) = (x.view(f"S{length}")[:, 0] for x in (grown, limits))
            begin, end = texts.searchsorted(low), texts.searchsorted(high, "right")
            rows = begin + np.flatnonzero(promising(grown[begin:end, :known]))
            grown, node = grown.take(rows, axis=0), layer.target.take(edge.take(rows))
        return grown
