"""The orientations through which an alphabet takes the qubits, and the cycles that close."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from seqlang import LimitError, System
from seqlang.control.rotations import net_rotations
from seqlang.control.su2 import IDENTITY, product, rotation_matrix, tidied
from seqlang.numerics.arrays import Complex
from seqlang.numerics.paths import Index, Layer, Paths
from seqlang_std.analyzers.search.alphabet import Alphabet, site_kinds
from seqlang_std.analyzers.search.symmetry import Words

_MOST_FRAMES = 5000


@attrs.frozen(eq=False)
class Frames:
    """The finite group that the letters generate. Frame 0 is the identity.

    A move is a letter played in a frame, and has the number `frame * letters + letter`.

    Attributes:
        after: The frame to which each move leads, of shape (frames, letters).
        rotations: For each system, U_0 of each kind of site in each frame: (frames, kinds, 2).
    """

    after: Index
    rotations: tuple[Complex, ...]

    @staticmethod
    def of(alphabet: Alphabet, systems: Sequence[System]) -> Frames:
        kinds = [system.restricted(site_kinds(system)[1], ()) for system in systems]
        turns = np.array(
            [
                np.concatenate([net_rotations(letter.timeline(), each) for each in kinds])
                for letter in alphabet.schedules
            ]
        )

        def marks(rotations: Complex) -> list[bytes]:
            return [(matrix.round(10) + 0.0).tobytes() for matrix in rotation_matrix(rotations)]

        frames = [np.tile(IDENTITY, (turns.shape[1], 1))]
        numbers, after = {marks(np.array(frames))[0]: 0}, []
        for frame in frames:
            reached = tidied(product(turns, frame))
            for rotation, mark in zip(reached, marks(reached), strict=True):
                after.append(numbers.setdefault(mark, len(frames)))
                if after[-1] == len(frames):
                    frames.append(rotation)
            if len(frames) > _MOST_FRAMES:
                raise LimitError(
                    f"these letters turn the qubits into more than {_MOST_FRAMES:,} orientations",
                    hint="use pulses that generate a small group, such as 180 or 90 degrees about "
                    "x and y, in a shape that makes exactly that rotation",
                )
        bounds = np.cumsum([each.qubits for each in kinds])[:-1]
        table = np.array(after, dtype=np.int32).reshape(len(frames), -1)
        return Frames(table, tuple(np.split(np.array(frames), bounds, axis=1)))

    @property
    def letters(self) -> int:
        return int(self.after.shape[1])

    def moves(self, words: Words) -> Index:
        """The moves that each word makes, from the identity."""
        moves = np.empty(words.shape, dtype=np.int32)
        frame: Index = np.zeros(len(words), dtype=np.int32)
        for slot, letter in enumerate(words.T):
            moves[:, slot] = frame * self.letters + letter
            frame = self.after.take(moves[:, slot])
        return moves

    def cycles(self, length: int, least_images: Index | None) -> Paths:
        """The words that close, labelled by their moves.

        With `least_images`, only those can come first in their class whose first letter is no
        later than any image of any of their letters. A node then also remembers that first letter.
        """
        count, letters = self.after.shape
        least = np.zeros(letters, dtype=int) if least_images is None else least_images
        first = np.flatnonzero((least == np.arange(letters)) | (least_images is None))
        floor, move = np.nonzero(np.tile(least, count) >= np.arange(least.max() + 1)[:, None])
        source, target = floor * count + move // letters, floor * count + self.after.take(move)
        inner = Layer(source, move.astype(np.int32), target)
        layers = [Layer(0 * first, first, least[first] * count + self.after[0, first])]
        layers += [inner] * (length - 1)
        layers[-1] = attrs.evolve(layers[-1], target=layers[-1].target % count)
        return Paths.of(layers)

    def palindromes(self, length: int) -> Paths:
        """The closed words that read the same backwards, from both ends to the middle.

        A node is the pair of frames at the two ends of what is still open. An edge makes a move at
        each end, with the label `front + moves * (1 + back)`; the middle of an odd word is `front`.
        """
        count, letters = self.after.shape
        before, letter = np.argsort(self.after, axis=0), np.arange(letters)
        nodes, layers = np.zeros(1, dtype=np.int64), []
        for slot in range((length + 1) // 2):
            front, back = np.divmod(nodes, count)
            label = front[:, None] * letters + letter
            front, back = self.after[front], back[:, None]
            if 2 * slot + 1 < length:
                back = before[back[:, 0]]
                label += self.after.size * (1 + back.astype(np.int64) * letters + letter)
            source = np.repeat(np.arange(len(nodes)), letters)
            if 2 * slot + 2 < length:
                nodes, target = np.unique((front * count + back).ravel(), return_inverse=True)
            else:
                target = (front != back).ravel().astype(int)
            layers.append(Layer(source, label.ravel(), target))
            if len(nodes) * letters > _MOST_FRAMES**2 // 4:
                raise LimitError(
                    "these letters make too many pairs of orientations for mirrored cycles",
                    hint="use fewer letters",
                )
        return Paths.of(layers)

    def words(self, paths: Paths, numbers: Index, length: int) -> Words:
        """The words of `cycles` or `palindromes`, or of a part of them, with these numbers."""
        letters = (paths.labels(numbers) % self.letters).astype(np.uint8)
        return np.hstack([letters, letters[:, : length - letters.shape[1]][:, ::-1]])
