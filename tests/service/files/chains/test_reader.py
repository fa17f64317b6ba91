import csv
import math
from datetime import date

import pytest

from pricing.errors import InputError
from service.files.chains.reader import implied_spot, read_chain
from tests.service.files.saving import as_text, book, file
from tests.shared_files import shared_file

CHAIN = """
XYZ Corp,Last: 33.10,Change:  0.10
"Date: January 2, 2026 at 4:00 PM EST",Bid: 33.09
Expiration Date,Calls,Net,Bid,Ask,IV,Strike,Puts,Net,Bid,Ask,IV
Sun Feb 01 2026,XYZ260201C00030000,0.1,3.4,3.6,0,30.00,XYZ260201P00030000,0,0.2,0.4,0.40
Sun Feb 01 2026,XYZ260201C00034000,0.1,0.9,1.1,0.30,34.00,XYZ260201P00034000,0,1.7,1.9,0.32
Thu Apr 02 2026,XYZ260402C00034000,0.1,1.9,2.1,0.20,34.00,XYZ260402P00034000,0,2.5,2.7,0.21
"""
TODAY = date(2026, 1, 2)


def volatilities(text):
    return {quote.contract.name: quote.volatility for quote in read_chain(text.encode()).quotes}


def test_each_side_has_its_own_volatility_and_zero_means_none():
    chain = read_chain(CHAIN.encode())
    assert [quote.volatility for quote in chain.quotes] == [None, 0.4, 0.3, 0.32, 0.2, 0.21]
    assert (chain.quoted_on, chain.quotes[0].spot) == (TODAY, 33.1)


def test_the_order_of_columns_does_not_matter():
    rows = list(csv.reader(CHAIN.splitlines()))
    assert volatilities(as_text([row[::-1] for row in rows])) == volatilities(CHAIN)


@pytest.mark.parametrize(
    "text",
    [
        "contractSymbol,strike,bid,ask,impliedVolatility\nXYZ260201P00030000,30.0,0.2,0.4,0.4\n",
        "Contract Name;Strike;Implied Volatility\nXYZ260201P00030000;30,00;40,00%\n",
        "underlying_symbol,expiration,strike,option_type,iv\nXYZ,2026-02-01,30,P,40\n",
    ],
)
def test_one_series_to_a_row(text):
    assert volatilities(text) == {"XYZ 2026-02-01 30 P": 0.4}


def test_unlisted_series_are_interpolated():
    def volatility(series):
        found = book(f"symbol,qty\nXYZ {series} C,1\n", file("chain.csv", CHAIN))
        return found.request["instruments"][0]["volatility"]

    assert volatility("2026-02-01 32") == pytest.approx(0.35)
    # Halfway in total variance between 30 and 90 days.
    assert volatility("2026-03-03 34") == pytest.approx(math.sqrt((0.09 * 30 + 0.04 * 90) / 2 / 60))


def test_the_real_chain():
    data = shared_file("data/cboe_SPY_2025-05-16.csv").read_bytes()
    chain = read_chain(data)
    rows = list(csv.reader(data.decode().splitlines()))[4:]
    assert [quote.volatility or 0 for quote in chain.quotes] == [
        float(row[c]) for row in rows for c in (7, 18)
    ]
    assert (chain.quoted_on, chain.quotes[0].spot) == (date(2025, 5, 16), 589.25)
    # The data's own notes give about 594.1.
    assert implied_spot(chain.quotes, chain.quoted_on, 0.04) == pytest.approx(594.1, abs=0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30.00", "31.00", "Line 5.*contradicts"),
        (",0,2.5,2.7,0.21", "", "Line 7.*8 fields"),
    ],
)
def test_refusals_give_the_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_chain(CHAIN.replace(old, new).encode())
