"""Where some paths stand at one node."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Floats, Ints

Lots = Callable[[int, Ints, Ints | int], Floats]
"""Uniforms for what happens inside a step: so many rows, for these paths, in these pieces of the step."""


@dataclass(frozen=True)
class PathState:
    node: int
    logs: Floats
    spots: Floats
    """The assets' prices and their logarithms, (assets, paths)."""
    memory: Floats
    """What the payoff keeps of the path so far, (rows, paths). No rows if it doesn't depend on the path."""

    def __len__(self) -> int:
        return self.spots.shape[1]

    def take(self, paths: Ints, *, with_memory: bool = True) -> "PathState":
        arrays = self.logs, self.spots, self.memory if with_memory else self.memory[:0]
        return PathState(self.node, *(rows.take(paths, axis=1) for rows in arrays))

    def repeated(self, times: int) -> "PathState":
        """Each path that many times in a row."""
        return PathState(self.node, *(rows.repeat(times, axis=1) for rows in self._arrays()))

    def followed_by(self, other: "PathState") -> "PathState":
        pairs = zip(self._arrays(), other._arrays(), strict=True)
        return PathState(self.node, *map(np.hstack, pairs))

    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.logs, self.spots, self.memory
