"""Paths by Brownian bridge, made one node at a time in either direction.

The end comes first, then the middle of each half, and so on, which gives Sobol's best dimensions the most
variance. Only the nodes that the present one hangs from are kept: about log₂ of their number.
"""

import math
from collections.abc import Iterator
from functools import partial

from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.simulation.sampling import Draws
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel
from pricing.numerics.vectors import exps

_LOTS = 2**24
"""The first of the dimensions that decide what happens between the nodes."""


class Paths:
    def __init__(
        self,
        model: PayoffModel,
        draws: Draws,
        start: PathState | None = None,
        end: int | None = None,
        *,
        split: bool = False,
    ) -> None:
        """Paths from today, or one from each state in `start`, up to the node `end` or to expiry.

        With `split`, a path may stand for several outcomes between its nodes. It can't then go backward.
        """
        self._split = split
        self._model, self._draws, self._labels = model, draws, draws.labels()
        self.state = model.today(len(draws)) if start is None else start
        self._first = self.state.node
        self._end = model.timeline.last if end is None else end
        # The logarithms less their drift, which are Brownian.
        self._known = {self._first: self.state.logs - model.drifts[self._first]}

    def advance(self, node: int) -> PathState:
        """Move forward to a node."""
        self.state = self._moved(self.state, node)
        return self.state

    def backward(self) -> Iterator[PathState]:
        """The state at each exercise date, last first. A memory takes one pass forward, and is unwound."""
        for date in reversed(self._model.timeline.dates):
            self.state = self._moved(self.state, date)
            yield self.state

    def keep(self, paths: Ints) -> None:
        """Go on with these paths only."""
        self._labels, self.state = self._labels[paths], self.state.take(paths)
        self._known = {node: motion.take(paths, axis=1) for node, motion in self._known.items()}

    def _moved(self, state: PathState, node: int) -> PathState:
        if not len(state.memory):
            return self._at(node, state.memory)
        while state.node < node:
            after = self._at(state.node + 1, state.memory)
            state = self._model.stepped(state, after, partial(self._lots, after.node), self._split)
        while state.node > node:
            state = self._model.unwound(self._at(state.node - 1, state.memory), state)
        return state

    def _lots(self, node: int, rows: int, paths: Ints, pieces: Ints | int) -> Floats:
        first = _LOTS + node * self._model.asset_count
        return self._draws.uniforms(range(first, first + rows), self._labels[paths] + (pieces << 52))

    def _at(self, node: int, memory: Floats) -> PathState:
        logs = self._motion(node) + self._model.drifts[node]
        return PathState(node, logs, exps(logs), memory)

    def _motion(self, node: int) -> Floats:
        times, known = self._model.timeline.times, self._known
        left, right, rank = self._first, self._end, 1
        if right not in known:
            known[right] = self._bridged(0, left, left, 0.0, times[right] - times[left])
        needed = {left, right}
        while node not in (left, right):
            middle = (left + right) // 2
            if middle not in known:
                share = (times[middle] - times[left]) / (times[right] - times[left])
                variance = share * (times[right] - times[middle])
                known[middle] = self._bridged(rank, left, right, share, variance)
            needed.add(middle)
            left, right, rank = (left, middle, 2 * rank) if node < middle else (middle, right, 2 * rank + 1)
        self._known = {each: motion for each, motion in known.items() if each in needed}
        return known[node]

    def _bridged(self, rank: int, left: int, right: int, share: float, variance: float) -> Floats:
        count = self._model.asset_count
        normals = self._draws.normals(range(rank * count, (rank + 1) * count), self._labels)
        out = self._model.correlated(normals)
        scales = math.sqrt(variance) * self._model.volatilities
        _add_bridge(self._known[left], self._known[right], share, scales, out)
        return out


@kernel
def _add_bridge(left: Floats, right: Floats, share: float, scales: Floats, noise: Floats) -> None:
    for asset in range(len(noise)):
        start, end, out, scale = left[asset], right[asset], noise[asset], scales[asset]
        for i in range(len(out)):
            out[i] = start[i] + share * (end[i] - start[i]) + scale * out[i]
