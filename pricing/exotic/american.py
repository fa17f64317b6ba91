"""American exercise, by Richardson extrapolation from Bermudan prices with m and m/2 dates.

A Bermudan falls short by about a constant over its number of dates, so the last gain is added once more.
"""

from dataclasses import replace

from pricing.exotic.effort import Plan
from pricing.exotic.estimates import Finding, Sample
from pricing.exotic.script import Script, together

# What extrapolation leaves, as a share of what it adds: a standard error, and a margin for the upper bound.
_ERROR_SHARE = 0.15
_UPPER_MARGIN = 0.5


def extrapolated(coarse: Plan, fine: Plan, dates: int, payoff_today: float) -> Plan:
    """`payoff_today` is zero where the holder can't exercise yet."""

    def script() -> Script[Finding]:
        few, many = yield from together(coarse.script(), fine.script())
        gain = many.price - few.price
        price = many.price + gain
        # Where exercise today is best, the first date is taken anyway, and the shortfall is all but linear.
        is_exercised = 0 < price.value < payoff_today + 2.0 * price.error + _ERROR_SHARE * gain.value / 3
        price = price.widened(_ERROR_SHARE * abs(gain.value) / (5 if is_exercised else 1))
        note = f"American exercise is extrapolated from Bermudan prices with {dates // 2} and {dates} dates."
        if many.lower is not None:
            note += f" The lower bound is that of {dates} dates."
        if many.upper is not None:
            note += " The upper bound is extrapolated too, and so is not strict."
        return replace(
            many,
            price=price,
            upper=None if many.upper is None else many.upper + gain.raised_to(0.0) * (1.0 + _UPPER_MARGIN),
            deltas=tuple(map(_beyond, few.deltas, many.deltas)),
            warnings=(note, *many.warnings),
        )

    return Plan(script=script, seconds=coarse.seconds + fine.seconds, paths=coarse.paths + fine.paths)


def _beyond(few: Sample, many: Sample) -> Sample:
    return (many * 2.0 - few).widened(_ERROR_SHARE * abs(many.value - few.value))
