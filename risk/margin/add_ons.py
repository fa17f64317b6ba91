"""Charges for what scenarios miss: far short options, and positions too large to close in time."""

import math

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from risk.catalogue import Catalogue
from risk.checks import require, some_of
from risk.instruments import Exotic, Option
from risk.margin.policy import Concentration, ShortOptionMinimum

DELTA_BUMP = 0.01


def short_option_charges(catalogue: Catalogue, minimum: ShortOptionMinimum) -> Floats:
    """The least margin for one short contract of each row; zero for what is not an option."""
    spots = [[catalogue.market.by_id[name].spot for name in driver] for driver in catalogue.drivers]
    spot_of_row = np.array([np.mean(each) for each in spots])[catalogue.driver_of_row]
    multipliers = np.array([instrument.multiplier for instrument in catalogue.instruments])
    is_option = np.array([isinstance(instrument, Option | Exotic) for instrument in catalogue.instruments])
    return is_option * (minimum.per_contract + minimum.share_of_notional * multipliers * spot_of_row)


def require_volumes(catalogue: Catalogue) -> None:
    names = [driver[0] for driver in catalogue.drivers if len(driver) == 1]
    unknown = [name for name in names if catalogue.market.by_id[name].daily_volume is None]
    require(
        not unknown,
        f"The concentration add-on needs the daily_volume of {some_of(unknown)}. "
        "Give it in the market, or use a history with volumes.",
        "market",
        "underlyings",
    )


def concentration_factors(
    catalogue: Catalogue, drivers: Ints, bumped_losses: Floats, rule: Concentration, horizon_days: int
) -> Floats:
    """What each one-driver book's margin is multiplied by to give its add-on.

    `bumped_losses`, (books, 2), is the loss with the spot down and up by DELTA_BUMP.
    """
    traded_value = np.array([_daily_value(catalogue, driver) for driver in catalogue.drivers])[drivers]
    exposure = np.abs(bumped_losses[:, 0] - bumped_losses[:, 1]) / (2 * DELTA_BUMP)
    days_to_close = exposure / (rule.participation * traded_value)
    return np.maximum(np.sqrt(days_to_close / max(horizon_days, 1)) - 1, 0.0)


def _daily_value(catalogue: Catalogue, driver: tuple[str, ...]) -> float:
    underlying = catalogue.market.by_id[driver[0]]
    # An exotic on several underlyings is no position in any one market.
    return math.inf if len(driver) > 1 else underlying.spot * (underlying.daily_volume or math.inf)
