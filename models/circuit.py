"""The graph of a bake's pieces, and an endless walk through it. docs/bake-method.md describes both."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Self

from unstill.models.chance import chance
from unstill.models.memo import memoised

MAX_PIECES = 256


@dataclass(frozen=True)
class Circuit:
    """Pieces of one length, each from a junction to a junction. In their own order they make a loop.

    The first piece leads from junction 0 to junction 0, and so does each half of them.
    """

    junctions: tuple[int, ...]  # where each piece begins

    @classmethod
    def of(cls, pieces: int) -> Self:
        """With as many junctions as leaves about one piece for each pair of them."""
        junctions, used = [0, 0][:pieces], Counter[tuple[int, int]]()
        resting = [*range(1, math.isqrt(pieces)), 0]  # the longest unvisited first
        homecomings = _half(pieces), pieces
        for piece in range(2, pieces):
            at, barred = junctions[-1], (junctions[-1], 0) if piece + 1 in homecomings else (junctions[-1],)
            ahead = 0 if piece in homecomings else min(resting, key=lambda one: (one in barred, used[at, one]))
            used[at, ahead] += 1
            resting.remove(ahead)
            resting.append(ahead)
            junctions.append(ahead)
        return cls(tuple(junctions))

    def __len__(self) -> int:
        return len(self.junctions)

    def ends(self, piece: int) -> tuple[int, int]:
        return self.junctions[piece], self.junctions[(piece + 1) % len(self)]

    @property
    def halves(self) -> tuple[range, range]:
        return range(_half(len(self))), range(_half(len(self)), len(self))

    @property
    def is_sound(self) -> bool:
        return 0 < len(self) <= MAX_PIECES and self.ends(0) == (0, 0) and not self.ends(_half(len(self)) - 1)[1]

    @property
    def least_gap(self) -> int:
        """The fewest turns from one showing of a piece to its next."""
        return len(self) // 2 + 1


class Walk:
    """Which piece shows at each turn. It begins at junction 0, and any turn is found at once.

    The circuit's halves alternate, each time as another Eulerian cycle. So every piece shows equally often, and a
    whole half lies between two showings of one.
    """

    def __init__(self, circuit: Circuit, seed: int, loop: int | None = None) -> None:
        """With a `loop`, it is back at its start after so many turns."""
        self._circuit, self._seed, self._loop = circuit, seed, loop
        self._epoch = memoised(self._shuffled, 2)
        self._ending: dict[int, int] = {}
        if loop:
            self._close(loop)

    def piece(self, turn: int) -> int:
        if self._loop and (turn := turn % self._loop) in self._ending:
            return self._ending[turn]
        epoch, place = divmod(turn, len(self._circuit))
        return self._epoch(epoch)[place]

    def _shuffled(self, epoch: int) -> list[int]:
        """Hierholzer's algorithm, on exits in a hashed order."""
        random, order = chance(self._seed, "walk", epoch), list[int]()
        for half in self._circuit.halves:
            exits = defaultdict(list)
            for piece in random.permutation(half).tolist():
                exits[self._circuit.junctions[piece]].append(piece)
            trail, backwards = list[int](), list[int]()
            while (ways := exits[self._circuit.ends(trail[-1])[1] if trail else 0]) or trail:
                if ways:
                    trail.append(ways.pop())
                else:
                    backwards.append(trail.pop())
            order += reversed(backwards)
        return order

    def _close(self, turns: int) -> None:
        """Replace as few of the last turns as will lead to junction 0. The first piece can pass any time there."""
        circuit, ways = self._circuit, {0: list[int]()}
        for turn in range(turns, -1, -1):
            if (ending := ways.get(circuit.ends(self.piece(turn - 1))[1] if turn else 0)) is not None:
                self._ending = dict(enumerate(ending, turn))
                return
            recent = {self.piece(before): before for before in range(max(0, turn - len(circuit)), turn)}
            pieces = sorted(range(len(circuit)), key=lambda piece: -recent.get(piece, -1))  # the last one wins
            ways = {circuit.junctions[p]: [p, *ways[end]] for p in pieces if (end := circuit.ends(p)[1]) in ways}


def _half(pieces: int) -> int:
    return (pieces + 1) // 2
