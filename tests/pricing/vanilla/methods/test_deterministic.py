import numpy as np
import pytest

from pricing.vanilla.methods import deterministic
from tests.pricing.vanilla.references import make


@pytest.mark.parametrize("is_call", [True, False])
@pytest.mark.parametrize("dividends", [[], [(3.0, 20.0), (12.0, 15.0)], [(9.0, 500.0)]])
@pytest.mark.parametrize(("rate", "dividend_yield"), [(0.03, 0.08), (0.08, 0.03), (-0.01, -0.03), (0, 0)])
def test_the_price_is_the_best_payoff_found_by_walking_the_path(is_call, dividends, rate, dividend_yield):
    times = np.linspace(0, 30, 300_001)
    shares = 100.0 - sum(
        amount * np.exp((dividend_yield - rate) * t) * (times >= t) for t, amount in dividends
    )
    spots = np.maximum(shares, 0) * np.exp((rate - dividend_yield) * times)
    payoffs = np.exp(-rate * times) * np.maximum((1 if is_call else -1) * (spots - 100), 0)
    terms = {"is_call": is_call, "expiry": 30, "rate": rate, "dividend_yield": dividend_yield}
    prices = deterministic.prices(make(dividends or None, is_american=[True, False], **terms))
    assert prices == pytest.approx([payoffs.max(), payoffs[-1]], abs=1e-3)
