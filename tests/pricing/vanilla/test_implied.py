import csv
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pricing.errors import InputError
from pricing.numerics.work import Pool
from pricing.vanilla.contract import intrinsic
from pricing.vanilla.exercise import exercise_boundary
from pricing.vanilla.implied import implied_volatility
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from tests.pricing.vanilla.references import column, make, options_of, reference_rows, scale, wild_options
from tests.shared_files import shared_file


def at(options, volatility):
    pricer = Pricer(tolerance=1e-6 if options.dividends else 1e-9)
    return price(replace(options, volatility=np.zeros(len(options)) + volatility), pricer).price


def assert_repriced_or_explained(options, quotes, tolerance):
    implied = implied_volatility(options, quotes)
    solved, allowed = implied.reason == "", tolerance * scale(options)
    assert np.array_equal(solved, np.isfinite(implied.volatility))
    repriced = at(options, np.nan_to_num(implied.volatility))
    true_when = {
        "below": quotes <= repriced + allowed,
        "above": quotes
        >= at(options, 100.0 * np.array([" above " in text for text in implied.reason])) - allowed,
        "exercise region": np.abs(quotes - intrinsic(options)) <= allowed,
        "With no time": options.expiry == 0,
    }
    explained = sum(
        holds & np.array([words in text for text in implied.reason]) for words, holds in true_when.items()
    )
    assert np.where(solved, np.abs(repriced - quotes) <= allowed, explained == 1).all()
    return implied


@pytest.mark.parametrize(
    ("name", "error"),
    [("american.csv", 1e-5), ("american_negative_rates.csv", 3e-5), ("american_cash_dividends.csv", 3e-4)],
)
def test_reference_prices_give_back_their_volatilities(name, error):
    rows = reference_rows(name)
    options, quotes = options_of(rows), column(rows, "price")
    # Only where a point of volatility is worth far more than the file's own error.
    telling = at(options, options.volatility + 0.01) - quotes > 100 * error
    telling &= quotes - at(options, options.volatility - 0.01) > 100 * error
    implied = implied_volatility(options.take(telling), quotes[telling])
    assert telling.mean() > 0.6
    assert_allclose(implied.volatility, options.volatility[telling], rtol=0, atol=2e-4)


def test_every_regime_is_repriced_or_explained():
    options = wild_options(1500)
    implied = assert_repriced_or_explained(options, at(options, options.volatility), 5e-8)
    assert (implied.reason == "").mean() > 0.4


def test_arbitrary_quotes_are_repriced_or_explained():
    options = wild_options(600, seed=1)
    assert_repriced_or_explained(
        options, scale(options) * np.random.default_rng(0).uniform(-0.1, 1.1, 600) ** 3, 5e-8
    )


def test_european_volatilities_come_back_to_rounding_far_into_the_wings():
    options = make(is_call=True, is_american=False, strike=np.geomspace(70, 20_000, 40))
    assert_allclose(implied_volatility(options, at(options, 0.25)).volatility, 0.25, rtol=1e-9)


def test_cash_dividends_of_either_style():
    options = make(
        [(1 / 365, 1.0), (0.6, 3.0)], is_call=[True, False] * 2, is_american=[True, True, False, False]
    )
    assert_allclose(implied_volatility(options, at(options, 0.31)).volatility, 0.31, atol=1e-5)


def test_next_to_the_exercise_boundary():
    options = make(spot=exercise_boundary(make()).high[0] * np.array([0.999, 1.002, 1.01]))
    implied = implied_volatility(options, at(options, 0.25))
    assert "exercise region" in implied.reason[0]
    assert_allclose(implied.volatility[1:], 0.25, atol=1e-4)


@pytest.mark.parametrize(
    ("terms", "quote", "words"),
    [
        ({"spot": 80}, 19.99, "below the lower bound of 20,"),
        ({}, -1.0, "below the lower bound of 0,"),
        ({"spot": 80.1}, 19.9, "exercise region"),
        ({"spot": 80, "is_american": False}, 15.0, "below the lower bound of 15.1229"),
        ({"spot": 120, "is_call": True}, 20.0, "below the lower bound of 24.877"),
        ({}, 100.0, "above the upper bound of 100,"),
        ({"is_american": False}, 96.0, "above the upper bound of 95.1229"),
        ({"rate": -0.05}, 106.0, "above the upper bound of 105.127"),
        ({"expiry": 1e-5}, 50.0, "at a volatility of 100"),
        ({"spot": 80, "expiry": 0}, 20.0, "no time to expiry"),
        ({"spot": 80, "expiry": 0}, 20.5, "above the upper bound of 20,"),
    ],
)
def test_reasons(terms, quote, words):
    implied = implied_volatility(make(**terms), [quote])
    assert words in implied.reason[0]
    assert np.isnan(implied.volatility[0])


def test_warnings():
    assert "above 300%" in implied_volatility(make(), [95.0]).warnings[0]
    assert "too little time value" in implied_volatility(make(spot=150), [1e-8]).warnings[0]
    ruinous = make([(0.05, 80.0)], expiry=0.25)
    assert "Two volatilities" in implied_volatility(ruinous, at(ruinous, 1.3)).warnings[0]


def test_bad_prices_are_refused():
    with pytest.raises(InputError, match="one number for each"):
        implied_volatility(make(), [1.0, 2.0])
    with pytest.raises(InputError, match="finite") as refusal:
        implied_volatility(make(spot=[90, 100]), [11.0, np.nan])
    assert refusal.value.loc == (1, "price")


def test_threads_and_neighbours_change_nothing():
    options = make(spot=np.linspace(80, 130, 4200))
    quotes, last = price(options).price, slice(4000, None)
    with Pool(2) as pool:
        together = implied_volatility(options, quotes, pool=pool).volatility
    assert np.array_equal(together[last], implied_volatility(options.take(last), quotes[last]).volatility)


@pytest.mark.parametrize("spot", [594.1, 589.25])
def test_every_mid_of_a_listed_chain(spot):
    rows = list(csv.reader(shared_file("data/cboe_SPY_2025-05-16.csv").read_text().splitlines()))[4:]
    days = [(datetime.strptime(row[0], "%a %b %d %Y").date() - date(2025, 5, 16)).days for row in rows]
    quotes = np.array([(float(row[bid]) + float(row[bid + 1])) / 2 for bid in (4, 15) for row in rows])
    options = Options.of(
        is_call=np.repeat([True, False], len(rows)),
        spot=spot,
        strike=[float(row[11]) for row in rows] * 2,
        expiry=np.array(days * 2) / 365,
        rate=0.043,
        volatility=0.0,
    )
    implied = assert_repriced_or_explained(options, quotes, 2e-8)
    out_of_the_money = (intrinsic(options) == 0) & (options.expiry > 0) & (quotes > 0)
    assert (implied.reason[out_of_the_money] == "").all()
