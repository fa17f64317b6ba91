"""Contracts that several tests use, and independent ways to value them."""

from dataclasses import replace

import numpy as np
from scipy.stats import norm

from pricing.exotic.contract import Asset, Barrier, Contract, Exercise, Payoff
from pricing.exotic.effort import Effort

FAST = Effort(accuracy="fast")
BOUNDED = Effort(accuracy="fast", upper_bound=True)
EUROPEAN, AMERICAN = Exercise(style="european"), Exercise(style="american")

UNEQUAL = [(100, 0.15, 0.02), (90, 0.35, 0.12), (105, 0.25, 0.08)]
CORRELATIONS = [[1, 0.6, -0.2], [0.6, 1, 0.4], [-0.2, 0.4, 1]]


def bermudan(dates):
    return Exercise(style="bermudan", **{"count" if isinstance(dates, int) else "times": dates})


def contract(kind, right, strike, assets, exercise, *, expiry=1.0, rate=0.05, correlation=0.0, **payoff):
    """Assets are (spot, volatility, dividend yield)."""
    return Contract(
        payoff=Payoff(type=kind, right=right, strike=strike, **payoff),
        exercise=exercise,
        expiry=expiry,
        rate=rate,
        correlation=correlation,
        assets=[Asset(spot=spot, volatility=sigma, dividend_yield=q) for spot, sigma, q in assets],
    )


def barred(option, kind, level, rebate=0.0, monitoring="continuous"):
    return replace(option, barrier=Barrier(type=kind, level=level, rebate=rebate, monitoring=monitoring))


def paying(option, *dividends):
    """With these cash dividends on the first asset."""
    return replace(option, assets=[replace(option.assets[0], dividends=dividends), *option.assets[1:]])


# The prices are by backward convolution, from reference/exotic_cases.json, and good to 0.001.
PUT, PUT_PRICE = contract("vanilla", "put", 100, [(100, 0.2, 0)], bermudan(10)), 6.0336
MAX_CALL = contract(
    "max", "call", 100, [(100, 0.2, 0.1)] * 2, bermudan([0, 1, 2, 3]), expiry=3, correlation=0.3
)
MAX_CALL_PRICE = 12.4125


def assert_near(valuation, truth, slack=0.001):
    assert abs(valuation.price - truth) <= 3.5 * valuation.standard_error + slack, valuation


def assert_brackets(valuation, truth, widest):
    """The bounds hold the truth, give or take their errors, and are no further apart than `widest`."""
    lower, upper = valuation.lower, valuation.upper
    assert lower.value - 3.5 * lower.standard_error - 0.001 <= truth, valuation
    assert truth <= upper.value + 3.5 * upper.standard_error + 0.001, valuation
    assert 0 <= upper.value - lower.value <= widest, valuation


def convolved_price(one_asset, times):
    """A Bermudan vanilla by quadrature of the lognormal transition, date by date on a fine grid."""
    (asset,), payoff, rate = one_asset.assets, one_asset.payoff, one_asset.rate
    logs = np.log(asset.spot) + 8 * asset.volatility * one_asset.expiry**0.5 * np.linspace(-1, 1, 4001)
    payoffs = np.maximum((np.exp(logs) - payoff.strike) * (1 if payoff.right == "call" else -1), 0)
    values = np.zeros(len(logs))
    for step in np.diff([0, *times])[::-1]:
        drift = (rate - asset.dividend_yield - asset.volatility**2 / 2) * step
        chances = norm.pdf(logs - logs[2000], drift, asset.volatility * step**0.5)
        values = np.exp(-rate * step) * np.correlate(
            np.maximum(values, payoffs), chances / chances.sum(), "same"
        )
    return values[2000]


def plain_paths(market, times, count):
    """Spots by NumPy's generator and forward steps, (times, assets, paths)."""
    spots, sigmas, yields = np.array([(a.spot, a.volatility, a.dividend_yield) for a in market.assets]).T[
        ..., None
    ]
    matrix = np.array(market.correlation) * np.ones((len(spots),) * 2)
    np.fill_diagonal(matrix, 1)
    normals = np.linalg.cholesky(matrix) @ np.random.default_rng(7).standard_normal(
        (len(times), len(spots), count)
    )
    steps = np.diff([0, *times])[:, None, None]
    return spots * np.exp(
        np.cumsum((market.rate - yields - sigmas**2 / 2) * steps + sigmas * steps**0.5 * normals, 0)
    )
