"""American exercise, by Richardson extrapolation from Bermudan prices whose dates double.

If each doubling gains 1/ρ of the one before, what is still to gain is the last gain over ρ − 1. For most
payoffs ρ is 2. Where it varies, a third price measures it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pricing.exotic.contract import Contract
from pricing.exotic.effort import Plan
from pricing.exotic.estimates import Finding, Sample
from pricing.exotic.script import Script, together

# The upper bound allows for this many of extrapolation's standard errors.
_UPPER_MARGIN = 3.0


@dataclass(frozen=True)
class Convergence:
    """The range in which a contract's ρ lies."""

    slowest: float
    fastest: float
    error_share: float = 0.15
    """What extrapolation leaves, as a standard error, over what it adds."""

    @classmethod
    def of(cls, contract: Contract) -> "Convergence":
        payoff = contract.payoff
        if len(contract.assets) > 1 and (payoff.type, payoff.right) in (("min", "call"), ("max", "put")):
            # These peak where two assets cross, and dates miss the crossing by the root of their spacing.
            return cls(math.sqrt(2.0), 2.0, error_share=0.25)
        return cls(2.0, 2.0)

    @property
    def strides(self) -> tuple[int, ...]:
        """The Bermudans to price, as every how many of the dates they keep."""
        return (1, 2) if self.slowest == self.fastest else (1, 2, 4)

    def multiple(self, prices: Sequence[float]) -> float:
        """How many times to add the last gain, given the price at each of the `strides`."""
        gain = prices[0] - prices[1]
        ratio = (prices[-2] - prices[-1]) / gain if gain > 0 else self.fastest
        return 1.0 / (min(max(ratio, self.slowest), self.fastest) - 1.0)

    def doubt(self, prices: Sequence[Sample]) -> float:
        """The error in what is added that comes of measuring ρ from noisy prices."""
        gain, multiple = prices[0] - prices[1], self.multiple([price.value for price in prices])
        noise = (prices[-2] - prices[-1] - gain * (1.0 + 1.0 / multiple)).error * multiple**2
        return min(noise, abs(gain.value) * (1.0 / (self.slowest - 1.0) - 1.0 / (self.fastest - 1.0)) / 4)


def extrapolated(convergence: Convergence, plans: Sequence[Plan], dates: int, payoff_today: float) -> Plan:
    """`plans` has one for each stride. `payoff_today` is zero where the holder can't exercise yet."""
    share = convergence.error_share

    def script() -> Script[Finding]:
        findings = yield from together(*(plan.script() for plan in plans))
        many, few, prices = findings[0], findings[1], [finding.price for finding in findings]
        multiple = convergence.multiple([price.value for price in prices])

        def beyond(fine: Sample, coarse: Sample, error_share: float = share) -> Sample:
            added = (fine - coarse) * multiple
            return (fine + added).widened(error_share * abs(added.value))

        added = ((many.price - few.price) * multiple).widened(convergence.doubt(prices))
        bare = beyond(many.price, few.price, 0.0)
        # Where exercise today is best, the first date is taken anyway, and the shortfall is all but linear.
        is_exercised = 0 < bare.value < payoff_today + 2.0 * bare.error + share * added.value / 3
        price = beyond(many.price, few.price, share / (5 if is_exercised else 1))
        return replace(
            many,
            price=price.widened(convergence.doubt(prices)),
            upper=many.upper and many.upper + added.raised_to(0.0) * (1.0 + _UPPER_MARGIN * share),
            deltas=tuple(map(beyond, many.deltas, few.deltas)),
            warnings=(_note(convergence, dates, many), *many.warnings),
        )

    seconds, paths = sum(plan.seconds for plan in plans), sum(plan.paths for plan in plans)
    return Plan(script=script, seconds=seconds, paths=paths)


def _note(convergence: Convergence, dates: int, finest: Finding) -> str:
    fewer = ", ".join(str(dates // stride) for stride in convergence.strides[:0:-1])
    note = f"American exercise is extrapolated from Bermudan prices with {fewer} and {dates} dates."
    if finest.lower is not None:
        note += f" The lower bound is that of {dates} dates."
    if finest.upper is not None:
        note += " The upper bound is extrapolated too, and so is not strict."
    return note
