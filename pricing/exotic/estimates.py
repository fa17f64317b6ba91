"""Figures with their errors."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Floats

BATCHES = 32
"""Every simulated figure is the mean of this many independent batches, whose spread gives its error."""
Z_95 = 1.96
# Student's quantile over the normal one: the error is widened, so that ±1.96 of it is a 95% interval.
_STUDENT_FACTOR = 2.0395 / Z_95
_FEW_PAYING = 100


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float


@dataclass(frozen=True)
class BatchMeans:
    """Batch means. Samples that share random numbers do so batch by batch, so sums keep an honest error."""

    batches: Floats
    other_error: float = 0.0
    """Error that the batches don't show, such as that of a discretisation, as a standard error."""

    @classmethod
    def constant(cls, value: float, error: float = 0.0) -> "BatchMeans":
        return cls(np.full(BATCHES, float(value)), error)

    @cached_property
    def value(self) -> float:
        return float(self.batches[0] + (self.batches - self.batches[0]).sum() / BATCHES)

    @cached_property
    def error(self) -> float:
        offsets = self.batches - self.value
        spread = math.sqrt(offsets @ offsets / (BATCHES - 1))
        return math.hypot(_STUDENT_FACTOR * spread / math.sqrt(BATCHES), self.other_error)

    def __add__(self, other: "BatchMeans") -> "BatchMeans":
        return BatchMeans(self.batches + other.batches, math.hypot(self.other_error, other.other_error))

    def __sub__(self, other: "BatchMeans") -> "BatchMeans":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "BatchMeans":
        return BatchMeans(factor * self.batches, abs(factor) * self.other_error)

    def widened(self, error: float) -> "BatchMeans":
        return BatchMeans(self.batches, math.hypot(self.other_error, error))

    def within(self, low: "BatchMeans", high: "BatchMeans") -> "BatchMeans":
        """With the error of knowing only that the truth is between two biased estimates."""
        return self.widened(max(high.value - low.value, 0.0) / 4)

    def raised_to(self, floor: float) -> "BatchMeans":
        """Moved up, with its error, to an amount that the truth is known not to be below."""
        return self if self.value >= floor else BatchMeans.constant(floor, self.error)

    def no_less_than(self, floor: "BatchMeans") -> "BatchMeans":
        """The same for a floor that has an error of its own."""
        if self.value >= floor.value:
            return self
        return BatchMeans.constant(floor.value, max(self.error, floor.error))

    def or_else(self, amount: float) -> "BatchMeans":
        """The better of this and a sure amount. No error is left if that is clearly the better."""
        if amount - self.value > 4.0 * self.error:
            return BatchMeans.constant(amount)
        return self.raised_to(amount)

    def estimate(self) -> Estimate:
        return Estimate(self.value, self.error)


@dataclass(frozen=True, kw_only=True)
class MethodResult:
    """What a method says of a contract that is not exercised today."""

    price: BatchMeans
    lower: BatchMeans | None = None
    upper: BatchMeans | None = None
    deltas: tuple[BatchMeans, ...] = ()
    boundary: tuple[tuple[float, float], ...] = ()
    """Times, and the spots past which to exercise."""
    warnings: tuple[str, ...] = ()

    def paid_on(self, paying: int, count: int, what: str) -> "MethodResult":
        """With wider errors if few of the paths or nodes paid: so few say little about their own spread."""
        if paying >= _FEW_PAYING or not self.price.value:
            return self
        error = abs(self.price.value) / math.sqrt(paying + 1)
        message = f"Only {paying} of {count:,} {what} paid anything, so the error is large beside the price."
        return replace(
            self,
            price=self.price.widened(error),
            lower=self.lower and self.lower.widened(error),
            upper=self.upper and self.upper.widened(error),
            warnings=(*self.warnings, Notice(message, "rare_paths")),
        )
