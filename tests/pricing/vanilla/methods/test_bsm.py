import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

from pricing.vanilla.contract import signs
from pricing.vanilla.methods import bsm
from tests.pricing.vanilla.references import wild_options


def test_the_formula_agrees_with_scipy_and_with_its_limit_at_no_variance():
    options = wild_options(2000)
    sign, deviation = signs(options), options.volatility * np.sqrt(options.expiry)
    stock = options.spot * np.exp(-options.dividend_yield * options.expiry)
    cash = options.strike * np.exp(-options.rate * options.expiry)
    with np.errstate(divide="ignore", invalid="ignore"):
        d1 = np.log(stock / cash) / deviation + deviation / 2
    formula = sign * (stock * norm.cdf(sign * d1) - cash * norm.cdf(sign * (d1 - deviation)))
    expected = np.where(deviation > 0, formula, np.maximum(sign * (stock - cash), 0))
    assert_allclose((bsm.prices(options) - expected) / np.maximum(stock, cash), 0, atol=1e-14)
