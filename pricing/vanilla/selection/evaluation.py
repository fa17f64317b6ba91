"""Prices under a plan, on the calling thread."""

from typing import NamedTuple

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.kernel import kernel
from pricing.vanilla.contract import columns
from pricing.vanilla.methods import pde
from pricing.vanilla.methods.bsm import european
from pricing.vanilla.methods.registry import METHODS
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.selection.plan import Plan, select

FALLBACKS = ("alo", "pde")
NO_METHOD = (
    "No method can price an option with so large a product of its expiry and its rate or yield. "
    "Rates are decimals and times are years."
)


class Evaluation(NamedTuple):
    prices: Floats
    errors: Floats
    """The methods' own estimates, as shares of the larger of spot and strike; zero where they make none."""
    plan: Plan
    """The plan as it was carried out, after any handovers."""


def evaluate(options: Options, plan: Plan) -> Evaluation:
    """Price under a plan. Where its method turns out not to apply, a fallback takes the option over."""
    prices, errors = attempt(options, plan)
    for method in FALLBACKS:
        if (failed := ~np.isfinite(prices) & ~plan.uses(method)).any():
            others = options.take(failed)
            fallback = select(others, Pricer(method=method, tolerance=plan.tolerance))
            prices[failed], errors[failed] = attempt(others, fallback)
            plan = plan.moved(failed, fallback)
    if not np.isfinite(prices).all():
        raise InputError(NO_METHOD)
    return Evaluation(prices, errors, plan)


def attempt(options: Options, plan: Plan) -> tuple[Floats, Floats]:
    """Prices, NaN where the plan's method does not apply, and the methods' own estimates of their errors."""
    prices, errors = np.empty(len(options)), np.empty(len(options))
    for method, used in (groups := plan.groups()):
        # Indices are several times quicker than a mask.
        rows = slice(None) if len(groups) == 1 else np.flatnonzero(used)
        chosen = options if len(groups) == 1 else options.take(rows)
        prices[rows], errors[rows] = METHODS[method].solve(chosen, plan.settings[rows], plan.tolerance)
    over_european = ~options.has_dividends & (not plan.raw)
    _raise_to_floor(*columns(options), options.is_american, over_european, prices)
    return prices, errors


@kernel
def _raise_to_floor(
    sign: Floats,
    spot: Floats,
    strike: Floats,
    expiry: Floats,
    rate: Floats,
    dividend_yield: Floats,
    volatility: Floats,
    is_american: Bools,
    over_european: Bools,
    prices: Floats,
) -> None:
    for i in range(len(prices)):
        held = european(sign[i], spot[i], strike[i], expiry[i], rate[i], dividend_yield[i], volatility[i])
        floor = max(sign[i] * (spot[i] - strike[i]), held * over_european[i]) * is_american[i]
        prices[i] = floor if prices[i] < floor else prices[i]


def plan_seconds(options: Options, plan: Plan) -> Floats:
    """A rough time for each option, on one core."""
    seconds = np.empty(len(options))
    for method, rows in plan.groups():
        seconds[rows] = METHODS[method].seconds(plan.settings[rows])
        if method == "pde":
            seconds[rows] = pde.seconds(options.take(rows), plan.tolerance) / np.count_nonzero(rows)
        elif method == "alo":
            # Two boundaries need a search for their meeting.
            seconds[rows & (np.maximum(options.rate, options.dividend_yield) < 0.0)] *= 12.0
    return seconds
