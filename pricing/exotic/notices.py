"""What to refuse, or to warn of, in a contract."""

import math

import numpy as np

from pricing.errors import LimitError, Location
from pricing.exotic.contract import SAME_TIME, Contract
from pricing.exotic.timeline import bermudan_times, fixing_times, is_touched
from pricing.notices import Notice

MAX_DEVIATION = 10.0
"""Of volatility·√expiry."""
MAX_CALL_DEVIATION = 3.0
"""The same for a simulated call or spread, whose value would otherwise lie in paths too rare to be drawn."""
MAX_GROWTH = 50.0
"""Of a rate or a yield times the expiry."""

_HEAVY_TAILS = 1.5
_AS_DECIMAL = "It is a decimal: 0.2 means 20%."


def check_range(contract: Contract, *, simulated: bool) -> None:
    most, whose = MAX_DEVIATION, ""
    if simulated and _is_unbounded(contract):
        most = MAX_CALL_DEVIATION
        whose = f" for a simulated {'spread' if contract.payoff.is_spread else 'call'}"
    growths: dict[Location, float] = {("rate",): contract.rate}
    for index, asset in enumerate(contract.assets):
        growths["assets", index, "dividend_yield"] = asset.dividend_yield
    for loc, value in growths.items():
        if abs(value) * contract.expiry > MAX_GROWTH:
            too_large = f"{loc[-1]} times expiry is past the limit of {MAX_GROWTH:g}."
            raise LimitError(f"{too_large} {_AS_DECIMAL}", loc)
    for index, asset in enumerate(contract.assets):
        if (deviation := asset.volatility * math.sqrt(contract.expiry)) > most:
            too_large = f"volatility times √expiry is {deviation:.3g}, past the limit of {most:g}{whose}."
            raise LimitError(f"{too_large} {_AS_DECIMAL}", ("assets", index, "volatility"))


def contract_notices(contract: Contract, *, simulated: bool) -> list[str]:
    """What was repaired or assumed, and what looks like a mistake."""
    payoff, volatility = contract.payoff, max(asset.volatility for asset in contract.assets)
    rates = [contract.rate, *(asset.dividend_yield for asset in contract.assets)]
    dates, fixings = bermudan_times(contract), fixing_times(contract)
    weight = math.fsum(payoff.weights or [1.0])
    notices = contract.correlations()[1]
    if volatility > 3.0:
        message = f"A volatility is above 300%. {_AS_DECIMAL}"
        notices.append(Notice(message, "looks_like_percentage", "serious"))
    if max(rates) >= 1.0 or min(rates) < -0.2:
        message = f"A rate or a dividend yield is 100% or more, or below −20%. {_AS_DECIMAL}"
        notices.append(Notice(message, "looks_like_percentage", "serious"))
    if contract.expiry > 50.0:
        message = "The expiry is more than 50 years away. It is in years, not days."
        notices.append(Notice(message, "distant_expiry"))
    if abs(weight - 1.0) > 1e-6 and not payoff.is_spread:
        message = f"The weights add up to {weight:g}. They are units of each asset, and were not scaled to 1."
        notices.append(Notice(message, "weights_not_scaled", "info"))
    if len(dates) and dates[-1] < contract.expiry - SAME_TIME:
        message = "Expiry is not among the exercise times, and was added to them."
        notices.append(Notice(message, "exercise_dates_changed", "info"))
    if len(dates) and len(fixings) and not payoff.elapsed and dates[0] < fixings[0] - SAME_TIME:
        message = "Exercise times before the first fixing were left out: there is no average yet."
        notices.append(Notice(message, "exercise_dates_changed", "info"))
    if contract.expiry > 0 and np.any(np.diff(fixings) <= SAME_TIME):
        message = "A fixing time is given more than once, and counts as often as it is given."
        notices.append(Notice(message, "repeated_fixing"))
    if simulated and _is_unbounded(contract) and volatility * math.sqrt(contract.expiry) > _HEAVY_TAILS:
        message = (
            "At this volatility much of a call's value lies in rare paths, so the errors may be understated."
        )
        notices.append(Notice(message, "rare_paths"))
    return notices


def barrier_notices(contract: Contract) -> list[str]:
    barrier = contract.barrier
    if barrier is None or not barrier.is_passed(contract.level):
        return []
    where = f"The underlying is at or past the barrier of {barrier.level:g}"
    if not is_touched(contract):
        message = f"{where}, but today is not a monitoring date, so the barrier has not been touched."
        return [Notice(message, "barrier_not_watched")]
    what = "in, and is priced as a plain one" if barrier.knocks_in else "out, and is worth its rebate"
    return [Notice(f"{where}: the option is knocked {what}.", "barrier_touched")]


def _is_unbounded(contract: Contract) -> bool:
    return contract.payoff.right == "call" or contract.payoff.is_spread
