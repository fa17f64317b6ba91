"""Options to test on: the reference files, single ones and random ones."""

import csv

import numpy as np

from pricing.vanilla.options import Options
from tests.shared_files import shared_file

FIELDS = ("spot", "strike", "expiry", "rate", "dividend_yield", "volatility")


def reference_rows(name):
    return list(csv.DictReader(shared_file(f"reference/{name}").read_text().splitlines()))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def options_of(rows):
    dividends = [[tuple(map(float, d.split(":"))) for d in row.get("dividends", "").split()] for row in rows]
    numbers = {field: column(rows, field) for field in FIELDS}
    return Options.of(is_call=[row["right"] == "call" for row in rows], dividends=dividends, **numbers)


def scale(options):
    return np.maximum(options.spot, options.strike)


def make(dividends=None, **terms):
    """An at-the-money American put for a year, but for these terms. Every row gets the same dividends."""
    terms = {
        "is_call": False,
        "spot": 100,
        "strike": 100,
        "expiry": 1,
        "rate": 0.05,
        "volatility": 0.25,
    } | terms
    count = len(Options.of(**terms))
    return Options.of(**terms, dividends=dividends and [dividends] * count)


def wild_options(count, seed=0):
    """Every regime: zero and negative rates, zero time, zero volatility to 500%, an hour to 50 years."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    def or_zero(values, chance):
        return np.where(random.random(count) < chance, 0.0, values)

    spot = spread(0.01, 1e5)
    return Options.of(
        is_call=random.random(count) < 0.5,
        is_american=random.random(count) < 0.8,
        spot=spot,
        strike=spot * np.exp(or_zero(random.normal(0.0, 0.4, count), 0.15)),
        expiry=or_zero(spread(1e-4, 50), 0.05),
        rate=or_zero(random.uniform(-0.05, 0.2, count), 0.15),
        dividend_yield=or_zero(random.uniform(-0.05, 0.2, count), 0.3),
        volatility=or_zero(np.where(random.random(count) < 0.15, spread(1e-8, 0.01), spread(0.01, 5)), 0.05),
    )
