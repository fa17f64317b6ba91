import numpy as np
import pytest

from pricing.vanilla.methods import binomial
from tests.pricing.vanilla.references import make


def plain_tree(sign, american, spot, strike, expiry, rate, dividend_yield, volatility, steps):
    """Broadie and Detemple's tree as it is written down, with every node."""
    interval = expiry / steps
    a = np.exp((rate - dividend_yield) * interval)
    nu = a * a * np.exp(volatility**2 * interval) + 1
    up = (nu + np.sqrt(nu * nu - 4 * a * a)) / (2 * a)
    chance = (a - 1 / up) / (up - 1 / up)

    def payoff(level):
        return np.maximum(sign * (spot * up ** np.arange(-level, level + 1, 2.0) - strike), 0)

    values = payoff(steps)
    for level in reversed(range(steps)):
        values = np.exp(-rate * interval) * (chance * values[1:] + (1 - chance) * values[:-1])
        values = np.maximum(values, payoff(level) * american)
    return values[0]


@pytest.mark.parametrize("steps", [1, 2, 7, 400])
@pytest.mark.parametrize("american", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_kernel_is_the_plain_tree(sign, american, steps):
    for rate, dividend_yield in ((0.06, 0.09), (-0.01, -0.04)):
        terms = {"spot": 95, "strike": 100, "expiry": 2, "rate": rate, "dividend_yield": dividend_yield}
        option = make(is_call=sign > 0, is_american=american, volatility=0.3, **terms)
        expected = plain_tree(sign, american, volatility=0.3, steps=steps, **terms)
        assert binomial.prices(option, steps)[0] == pytest.approx(expected, rel=1e-10)


def test_too_few_steps_for_the_variance_give_no_price():
    assert np.isnan(binomial.prices(make(expiry=50, volatility=5), 10)[0])
