import pytest

from tests.service.files.saving import book, codes, file, price_table

PRICES = file("prices.csv", price_table(last="2026-01-16", XYZ=50.0))
# Black-Scholes values at 30%, for 91 days and no interest.
VALUES = {50: 2.99, 52.5: 1.98, 55: 1.25, 57.5: 0.76, 60: 0.44}


def read(volatilities, quotes=True):
    rows = (
        f"XYZ,2026-04-17,C,{strike},{volatility},"
        f"{(value - 0.03) * quotes:.2f},{(value + 0.03) * quotes:.2f}\n"
        for (strike, value), volatility in zip(VALUES.items(), volatilities.split(), strict=True)
    )
    chain = file("chain.csv", "underlying,expiry,right,strike,iv,bid,ask\n" + "".join(rows))
    found = book("symbol,qty\nXYZ 17APR26 55 C,-3\n", chain, prices=PRICES, rate=0.0)
    return found.request["instruments"][0].get("volatility"), codes(found)


@pytest.mark.parametrize("quotes", [True, False])
@pytest.mark.parametrize(
    "volatilities",
    [
        ".3 .3 1e-5 .3 .3", ".3 .3 0.02 .3 .3", ".3 .02 .02 .02 .3", ".3 .3 -999 .3 .3",
        ".3 .3 .125009 .3 .3", ".3 .3 5 .3 .3", "30 30 0.02 30 30", "30 30 999 30 30", ".3 .3 error .3 .3",
    ],
)  # fmt: skip
def test_a_placeholder_gives_way_to_the_quote_or_the_neighbours(volatilities, quotes):
    volatility, warned = read(volatilities, quotes)
    assert volatility == pytest.approx(0.3, abs=0.002)
    assert "placeholder_volatility" in warned


def test_the_quote_shows_what_the_neighbours_alone_would_not():
    assert read(".3 .3 .18 .3 .3")[0] == pytest.approx(0.3, abs=0.002)
    assert read(".3 .3 .18 .3 .3", quotes=False) == (0.18, [])


def test_a_chain_of_nothing_but_placeholders():
    assert read(".02 .02 .02 .02 .02")[0] == pytest.approx(0.3, abs=0.002)
    assert read(".00001 .03126 .062509 .125009 .250007", quotes=False) == (None, ["placeholder_volatility"])


def test_a_placeholder_in_the_positions():
    found = book("symbol,qty,iv\nXYZ 17APR26 55 C,-3,0.02\nXYZ 17APR26 60 C,-3,0.1\n", prices=PRICES)
    assert [item.get("volatility") for item in found.request["instruments"]] == [None, 0.1]
    assert found.warnings[0].subjects == ("XYZ 2026-04-17 55 C",)
