"""Prices that imply no volatility."""

import numpy as np
import pytest

from pricing.api import InputError, Options, price
from risk.api import Conventions, Explicit, loss_matrix
from risk.market.surface import VolatilitySurface
from tests.risk.builders import market, option

SMILE = {90: 0.34, 100: 0.3, 110: 0.28, 120: 0.26, 130: 0.24}


def quoted(strike, quote=None):
    terms = {"is_call": False, "spot": 100, "expiry": 0.5, "rate": 0.04}
    fair = price(Options.of(**terms, strike=strike, volatility=SMILE[strike])).price[0]
    return option(f"P{strike}", strike=strike, price=fair if quote is None else quote)


def rows(instruments, names, bad_prices="neighbours"):
    scenarios, conventions = Explicit(returns={"A": [-0.1, 0.1]}), Conventions(bad_prices=bad_prices)
    return loss_matrix(market(), instruments, scenarios, conventions=conventions).rows(names)


def test_a_bad_price_takes_its_neighbours_volatility_and_is_listed_with_the_reason():
    chain = [quoted(90), quoted(100, 250.0), quoted(110), quoted(120, 3.0), quoted(130, 1.0)]
    found = rows([*chain, option("like", volatility=0.31)], ["P100", "like"])
    assert found.losses[0] == pytest.approx(found.losses[1], abs=1e-4)
    above, below = found.warnings
    assert (above.code, above.subjects, below.subjects) == ("bad_price", ("P100",), ("P120", "P130"))
    assert "above the upper bound," in above
    assert "P120, P130" in below
    with pytest.raises(InputError, match="No volatility gives P100"):
        rows(chain, ["P90"], "refuse")


def test_with_no_neighbour_the_underlyings_volatility_is_a_serious_guess():
    assert rows([quoted(120, 3.0)], ["P120"]).warnings[0].severity == "serious"


def test_the_surface_is_linear_in_strike_and_in_total_variance():
    expiries, strikes = np.array([1.0, 1, 1, 2]), np.array([90.0, 90, 110, 100])
    is_call, volatilities = np.array([True, False, True, True]), np.array([0.9, 0.3, 0.2, 0.2])
    surface = VolatilitySurface(expiries, strikes, is_call, volatilities, spot=100)
    assert surface.at(1, 95) == pytest.approx(0.275)
    assert surface.at(1.5, 100) == pytest.approx(np.sqrt((0.25**2 + 2 * 0.2**2) / 2 / 1.5))
    assert (surface.at(0.1, 50), surface.at(9, 500)) == pytest.approx((0.3, 0.2))
