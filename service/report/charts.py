"""The geometry of the report's charts, which the templates draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_BINS = 48
_SCALES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))


def compact(value: float) -> str:
    """Three figures: 12.3k, −1.05m."""
    rounded = float(f"{value:.3g}")
    scale, suffix = next((pair for pair in _SCALES if abs(rounded) >= pair[0]), (1.0, ""))
    return f"{round(rounded / scale, 3):zg}{suffix}".replace("-", "−")


@dataclass(frozen=True)
class Axis:
    """Places figures in percent of a chart's width."""

    low: float
    high: float

    @classmethod
    def holding(cls, values: Sequence[float]) -> "Axis":
        return cls(min([0.0, *values]), max([0.0, *values]))

    def length(self, size: float) -> float:
        return round(100 * abs(size) / (self.high - self.low or 1.0), 2)

    def place(self, value: float) -> float:
        return self.length(value - self.low)

    def ticks(self) -> list[float]:
        rough = (self.high - self.low) / 6
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        return [step * index for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def histogram(
    losses: Sequence[float], tail: float, margin: float
) -> tuple[Axis, float, list[tuple[float, float]]]:
    """The axis, the bins' width, and the start and height of each, from 0 to 1 on a square-root scale."""
    low, high = min(*losses, margin), max(*losses, margin)
    step = (high - low) / _BINS or 1.0
    # A bin starts at the tail, so that none lies on both sides of it.
    edges = tail + step * np.arange(math.floor((low - tail) / step) - 1, math.floor((high - tail) / step) + 2)
    counts, _ = np.histogram(losses, edges)
    bins = zip(edges.tolist(), np.sqrt(counts / counts.max()).tolist(), strict=False)
    return Axis(edges[0], edges[-1]), step, [(start, height) for start, height in bins if height]
