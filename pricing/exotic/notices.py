"""What to refuse, or to warn of, in a contract."""

import math

import numpy as np

from pricing.errors import LimitError
from pricing.exotic.contract import SAME_TIME, Contract
from pricing.exotic.timeline import bermudan_times, fixing_times
from pricing.numerics.correlation import checked_correlation

MAX_DEVIATION = 10.0
"""Of volatility·√expiry."""
MAX_CALL_DEVIATION = 3.0
"""The same for a simulated call, whose value would otherwise lie in paths too rare to be drawn."""
MAX_GROWTH = 50.0
"""Of a rate or a yield times the expiry."""

_HEAVY_TAILS = 1.5
_AS_DECIMAL = "It is a decimal: 0.2 means 20%."


def check_range(contract: Contract, *, simulated: bool) -> None:
    is_call = simulated and contract.payoff.right == "call"
    most, whose = (MAX_CALL_DEVIATION, " for a simulated call") if is_call else (MAX_DEVIATION, "")
    growths = {("rate",): contract.rate} | {
        ("assets", index, "dividend_yield"): asset.dividend_yield
        for index, asset in enumerate(contract.assets)
    }
    for loc, value in growths.items():
        if abs(value) * contract.expiry > MAX_GROWTH:
            raise LimitError(
                f"{loc[-1]} times expiry is past the limit of {MAX_GROWTH:g}. {_AS_DECIMAL}", loc
            )
    for index, asset in enumerate(contract.assets):
        if (deviation := asset.volatility * math.sqrt(contract.expiry)) > most:
            raise LimitError(
                f"volatility times √expiry is {deviation:.3g}, past the limit of {most:g}{whose}. "
                + _AS_DECIMAL,
                ("assets", index, "volatility"),
            )


def contract_notices(contract: Contract, *, simulated: bool) -> list[str]:
    """What was repaired or assumed, and what looks like a mistake."""
    payoff, volatility = contract.payoff, max(asset.volatility for asset in contract.assets)
    rates = [contract.rate, *(asset.dividend_yield for asset in contract.assets)]
    dates, fixings = bermudan_times(contract), fixing_times(contract)
    weight = math.fsum(payoff.weights or [1.0])
    applies = {
        f"A volatility is above 300%. {_AS_DECIMAL}": volatility > 3.0,
        f"A rate or a dividend yield is 100% or more, or below −20%. {_AS_DECIMAL}": (
            max(rates) >= 1.0 or min(rates) < -0.2
        ),
        "The expiry is more than 50 years away. It is in years, not days.": contract.expiry > 50.0,
        f"The weights add up to {weight:g}. They are units of each asset, and were not scaled to 1.": (
            abs(weight - 1.0) > 1e-6
        ),
        "Expiry is not among the exercise times, and was added to them.": (
            len(dates) > 0 and dates[-1] < contract.expiry - SAME_TIME
        ),
        "Exercise times before the first fixing were left out: there is no average yet.": (
            len(dates) > 0 and len(fixings) > 0 and not payoff.elapsed and dates[0] < fixings[0] - SAME_TIME
        ),
        "A fixing time is given more than once, and counts as often as it is given.": (
            contract.expiry > 0 and bool(np.any(np.diff(fixings) <= SAME_TIME))
        ),
        "At this volatility much of a call's value lies in rare paths, so the errors may be understated.": (
            simulated and payoff.right == "call" and volatility * math.sqrt(contract.expiry) > _HEAVY_TAILS
        ),
    }
    repairs = checked_correlation(contract.correlation, len(contract.assets))[1]
    return repairs + [warning for warning, holds in applies.items() if holds]
