import math

import pytest

from pricing.errors import InputError
from tests.service.files.saving import book, codes, file, price_table

ECB = file("eurofxref-hist.csv", "Date,USD,GBP,\n2026-01-02,1.2,0.8,\n2025-12-31,1.1,N/A,\n")
MIXED = "symbol,qty,currency\nXYZ,1,USD\nABC,1,EUR\n"


def test_euros_are_never_added_to_dollars():
    with pytest.raises(InputError, match=r"EURUSD.*ABC in EUR"):
        book(MIXED)
    request = book(MIXED, ECB).request
    assert (request["market"]["fx"], request["market"]["underlyings"][0]["currency"]) == (
        {"EURUSD": 1.2},
        "EUR",
    )
    assert request["history"]["fx"]["EURUSD"][-3:] == [1.1, None, 1.2]
    assert book(MIXED, ECB, currency="GBP").request["market"]["fx"] == pytest.approx(
        {"EURGBP": 0.8, "USDGBP": 0.8 / 1.2}
    )
    assert book(MIXED, fx={"USDEUR": 0.8}).request["market"]["fx"] == {"EURUSD": 1.25}


def test_a_book_in_one_currency_is_answered_in_it():
    assert book("symbol,qty,currency\nABC,1,EUR\n").request["market"]["currency"] == "EUR"


def test_one_name_in_two_currencies_is_refused():
    with pytest.raises(InputError, match="XYZ in EUR and in USD"):
        book(MIXED.replace("ABC", "XYZ"))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("LON.L", "LON.L,,"),
        ("LON.L", "LON,GBP,"),
        ("LON (p)", "LON,GBP,"),
        ("LON", "LON,GBp,"),
        ("LON", "LON,GBP,2.51"),
    ],
)
def test_pence(heading, row):
    prices = file("prices.csv", price_table(**{heading: 250.0, "XYZ": 33.0}))
    market = book(f"symbol,currency,price,qty\n{row},1\nXYZ,USD,,1\n", ECB, prices=prices).request["market"]
    assert (market["underlyings"][0]["currency"], market["underlyings"][0]["spot"]) == ("GBX", 250)
    assert market["fx"] == pytest.approx({"GBPUSD": 1.5})


def test_a_curve_gives_todays_rates_and_their_history():
    curve = file("treasury.csv", "date,6M,2Y\n2026-01-02,4,4\n2026-01-05,9,9\n")
    found = book("symbol,qty\nXYZ 17APR26 32 P,1\n", curve, rate=None)
    rate = pytest.approx(2 * math.log(1.02))
    assert found.request["market"]["rate"] == [{"time": 0.5, "rate": rate}, {"time": 2, "rate": rate}]
    assert found.request["history"]["rates"]["USD"][0]["rates"][-2:] == [None, rate]
    assert not codes(found)
