"""American exercise, by Richardson extrapolation from Bermudan prices with m/2 and m dates."""

import math
from dataclasses import dataclass, replace

from pricing.exotic.contract import Contract
from pricing.exotic.effort import PricingPlan
from pricing.exotic.estimates import BatchMeans, MethodResult
from pricing.exotic.script import Script, together
from pricing.notices import Notice

# The upper bound allows for this many of extrapolation's standard errors.
_UPPER_MARGIN = 3.0


@dataclass(frozen=True)
class Convergence:
    multiple: float
    """What is still to gain, over what the last doubling of the dates gained."""
    error_share: float
    """What extrapolation leaves, as a standard error, over what it adds."""


def convergence_of(contract: Contract) -> Convergence:
    """A Bermudan falls short in proportion to the spacing of its dates.

    But a call on the lowest and a put on the highest peak where two assets cross, and dates miss a crossing
    by the root of their spacing. Crossings may be rare, so there the error allows for the usual rate too.
    """
    payoff = contract.payoff
    if len(contract.assets) > 1 and payoff.side == -payoff.sign:
        return Convergence(multiple=1.0 / (math.sqrt(2.0) - 1.0), error_share=0.3)
    return Convergence(multiple=1.0, error_share=0.15)


def extrapolated(
    convergence: Convergence, coarse: PricingPlan, fine: PricingPlan, dates: int, payoff_today: float
) -> PricingPlan:
    """`payoff_today` is zero where the holder can't exercise yet."""
    share = convergence.error_share

    def beyond(few: BatchMeans, many: BatchMeans, error_share: float = share) -> BatchMeans:
        added = (many - few) * convergence.multiple
        return (many + added).widened(error_share * abs(added.value))

    def script() -> Script[MethodResult]:
        few, many = yield from together(coarse.script(), fine.script())
        added, bare = (many.price - few.price) * convergence.multiple, beyond(few.price, many.price, 0.0)
        # Where exercise today is best, the first date is taken anyway, and the shortfall is all but linear.
        is_exercised = 0 < bare.value < payoff_today + 2.0 * bare.error + share * added.value / 3
        return replace(
            many,
            price=beyond(few.price, many.price, share / 5 if is_exercised else share),
            upper=many.upper and many.upper + added.raised_to(0.0) * (1.0 + _UPPER_MARGIN * share),
            deltas=tuple(map(beyond, few.deltas, many.deltas)),
            warnings=(_note(dates, many), *many.warnings),
        )

    return PricingPlan(script=script, seconds=coarse.seconds + fine.seconds, paths=coarse.paths + fine.paths)


def _note(dates: int, fine: MethodResult) -> str:
    note = f"American exercise is extrapolated from Bermudan prices with {dates // 2} and {dates} dates."
    if fine.lower is not None:
        note += f" The lower bound is that of {dates} dates."
    if fine.upper is not None:
        note += " The upper bound is extrapolated too, and so is not strict."
    return Notice(note, "american_extrapolated", "info")
