import pytest

from pricing.errors import InputError
from tests.service.files.saving import book, codes, file


def instruments(positions, *others):
    return book(positions, *others).request["instruments"]


@pytest.mark.parametrize(
    "positions",
    [
        "symbol,qty\nSPX260220P05800000,1\nSPXW260220P05800000,-1\n",
        "symbol,qty\nSPX 100 20 FEB 26 5800 PUT [AM],1\nSPX 100 (Weeklys) 20 FEB 26 5800 PUT,-1\n",
        "symbol,trading class,right,strike,expiry,qty\nSPX,SPX,P,5800,20260220,1\n"
        "SPX,SPXW,P,5800,20260220,-1\n",
        "underlying,settlement,right,strike,expiry,qty\nSPX,AM,P,5800,20260220,1\nSPX,PM,P,5800,20260220,-1\n",
    ],
)
def test_morning_and_evening_series_stay_apart(positions):
    chain = file("c.csv", "symbol,strike,iv\nSPXW260220P05800000,5800,0.19\nSPX260220P05800000,5800,0.21\n")
    assert [
        (item["id"], item.get("expiry_time"), item["volatility"]) for item in instruments(positions, chain)
    ] == [
        ("SPX 2026-02-20 5800 P European", "open", 0.21),
        ("SPX 2026-02-20 5800 P European PM", None, 0.19),
    ]


@pytest.mark.parametrize(
    ("row", "terms"),
    [
        ("XSP   260417P00590000,SPX", ("SPX", 5900, 10, "european", None)),
        ("XSP   260417P00590000,", ("SPX", 5900, 10, "european", None)),
        ("NANOS 260417P00590000,", ("SPX", 5900, 0.1, "european", None)),
        ("4SPX  260417P05900000,SPX", ("SPX", 5900, 100, "european", "cash")),
        ("1SPX  260417P05900000,", ("SPX", 5900, 100, "american", "cash")),
        ("4XSP  260417P00590000,SPX", ("SPX", 5900, 10, "european", "cash")),
        ("2XYZ  260417P00032000,", ("XYZ", 32, 100, "european", "physical")),
    ],
)
def test_a_root_gives_its_terms(row, terms):
    (item,) = instruments(f"symbol,underlying,qty\n{row},-100\n")
    assert tuple(map(item.get, ("underlying", "strike", "multiplier", "exercise", "settlement"))) == terms


def test_a_minis_quote_is_scaled_with_it():
    chain = file("c.csv", "option_symbol,bid,ask,iv\nXSP260417P00590000,15.0,15.2,0.2\n")
    (put,) = instruments("symbol,qty\nXSP260417P00590000,-1\n", chain)
    assert (put["volatility"], put["bid_ask"]) == (0.2, 2)


def test_a_strike_in_another_unit_is_never_silent():
    with pytest.raises(InputError, match="fraction or a multiple"):
        book("symbol,underlying,qty\nSPY260417P00590000,SPX,-1\n")
    assert codes(book("symbol,qty\nXYZ 17APR26 3200 P,1\n")) == ["strike_far_from_spot"]
