"""Where some paths stand at one node."""

from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class State:
    node: int
    logs: Floats
    spots: Floats
    """The assets' prices and their logarithms, (assets, paths)."""
    sums: Floats | None = None
    """For an asian: each asset's weighted sum from today on, then a row for the geometric basket's logarithm."""

    def __len__(self) -> int:
        return self.spots.shape[1]

    def take(self, paths: Ints) -> "State":
        sums = None if self.sums is None else self.sums.take(paths, axis=1)
        return State(self.node, self.logs.take(paths, axis=1), self.spots.take(paths, axis=1), sums)

    def repeated(self, times: int) -> "State":
        """Each path that many times in a row."""
        return self.take(np.repeat(np.arange(len(self)), times))

    def followed_by(self, other: "State") -> "State":
        sums = None if self.sums is None or other.sums is None else np.hstack([self.sums, other.sums])
        return State(
            self.node, np.hstack([self.logs, other.logs]), np.hstack([self.spots, other.spots]), sums
        )
