"""Options that end inside the horizon: at expiry, or by exercise before a dividend.

What is left is cash, or the delivered shares or future, which carry their risk to the horizon.
"""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.options import Options
from pricing.vanilla.revalue import revalue
from risk.instruments.table import TermColumns
from risk.market.forwards import coming_dividends, paid_until
from risk.revaluation.future import futures_prices
from risk.revaluation.revaluer import PricedRows
from risk.revaluation.scenario_market import ScenarioMarket


def settle_expired(priced: PricedRows, terms: TermColumns, market: ScenarioMarket) -> None:
    """Rewrite the losses of the options that expire by the horizon."""
    for expiry in set(terms["expiry"][terms["expiry"] <= market.horizon].tolist()):
        rows = np.flatnonzero(terms["expiry"] == expiry)
        sign, strike = np.where(terms["is_call"][rows], 1.0, -1.0)[:, None], terms["strike"][rows, None]
        payoff = sign * (_prices(market, expiry, market.settles_at(expiry)) - strike)
        delivered = sign * (_prices(market, expiry, None) - strike)
        worth = np.where(payoff > 0, np.where(terms["is_physical"][rows, None], delivered, payoff), 0.0)
        priced.losses[rows] = priced.values[rows, None] - terms["multiplier"][rows, None] * worth


def _prices(market: ScenarioMarket, expiry: float, time: float | None) -> Floats:
    """Of what is delivered at expiry. Its holder has any later dividend, so that doesn't lower it."""
    if market.future:
        return futures_prices(market.future, market, time)
    return market.spots(market.underlyings[0], paid_until(market.underlyings[0], expiry), time)


def exercise_before_dividends(
    priced: PricedRows, terms: TermColumns, options: Options, market: ScenarioMarket
) -> None:
    """Rewrite the losses of American calls, in the scenarios in which exercise beats holding on."""
    if options.dividends is None or market.pricer.method == "bsm":
        return
    (underlying,) = market.underlyings
    dividends = coming_dividends(tuple(map(tuple, underlying.dividends)))
    # The earliest exercise is the one that happens, so it is written last.
    for time, amount in reversed([dividend for dividend in dividends if dividend[0] <= market.horizon]):
        earlier = paid_until(underlying, time) - amount
        spots = market.spots(underlying, earlier, time, before=True)
        may = (
            options.is_call & options.is_american & (options.expiry >= time) & (options.strike < spots.max())
        )
        if not len(rows := np.flatnonzero(may)):
            continue
        strike, multiplier = options.strike[rows, None], terms["multiplier"][rows, None]
        worth = np.where(terms["is_physical"][rows, None], market.spots(underlying, earlier), spots) - strike
        losses = priced.values[rows, None] - multiplier * worth
        if market.has_path:
            after = np.maximum(spots if np.ptp(spots) else spots[:1], amount) - amount
            held = revalue(
                options.take(rows), spots=after, horizon=time, pricer=market.pricer, tables=market.tables
            )
            is_exercised = spots - strike > held.values
        else:
            is_exercised = losses < priced.losses[rows]
        priced.losses[rows] = np.where(is_exercised, losses, priced.losses[rows])
