import pytest

from service.files.contracts.symbols import parse_option
from service.files.names import Names
from service.files.tables.dates import possible_dates


def terms(text):
    option = parse_option(text)
    (expiry,) = possible_dates(option.expiry)
    return option.root, option.right, option.strike, str(expiry)


@pytest.mark.parametrize(
    "text",
    [
        "XYZ   260417P00032000",
        "XYZ260417P00032000",
        "xyz 260417p00032000",
        "O:XYZ260417P00032000",
        "-XYZ260417P32",
        ".XYZ260417P32",
        "XYZ 260417P32.0",
        "XYZ_041726P32",
        "XYZ 04/17/2026 32.00 P",
        "XYZ 4/17/26 Put $32.00",
        "XYZ 17APR26 32 P",
        "XYZ 17APR26 32,0 P",
        "XYZ 17-Apr-2026 32 PUT",
        "XYZ 100 (Weeklys) 17 APR 26 32 PUT",
        "XYZ Apr 17 '26 $32 Put",
        "XYZ Apr17'26 32 PUT @AMEX",
        "XYZ April 17, 2026 32 Put",
        "XYZ US 04/17/26 P32 Equity",
        "XYZ 2026-04-17 32 P",
        "XYZ 20260417 32P",
        "XYZ 260417 32 P",
        "XYZ $32 Put 4/17/2026",
        "PUT XYZ $32 EXP 04/17/26",
        "XYZ APR2026 32 P [XYZ   260417P00032000 100]",
    ],
)
def test_spellings_of_one_put(text):
    assert terms(text) == ("XYZ", "put", 32.0, "2026-04-17")


@pytest.mark.parametrize(
    ("text", "root", "strike"),
    [
        ("XYZ1  260417C00032500", "XYZ1", 32.5),
        ("XYZ1260417C00032500", "XYZ1", 32.5),
        ("XYZ1 04/17/2026 32.50 C", "XYZ1", 32.5),
        ("C 17APR26 0.5 C", "C", 0.5),
        ("P 17APR26 7 C", "P", 7),
        ("BRK B 17APR26 480 C", "BRK B", 480),
        ("BRK.B 04/17/2026 480 C", "BRK.B", 480),
        ("SPXW 17APR26 5,800 C", "SPXW", 5800),
        ("NDX   260417C21000000", "NDX", 21000),
    ],
)
def test_roots_and_strikes(text, root, strike):
    assert terms(text) == (root, "call", strike, "2026-04-17")


@pytest.mark.parametrize(
    "text",
    [
        "XYZ",
        "XYZ260231P00032000",
        "XYZ260417P0032000",
        "XYZ260417P00000000",
        "XYZ APR 26 32 P",
        "XYZ 17APR26 32",
    ],
)
def test_what_is_no_option(text):
    assert parse_option(text) is None


def test_tickers_match_across_vendors():
    names = Names(["BRK-B", "^GSPC", "aapl.us", "IBM US Equity", "BRK-A"])
    found = [names.find(ticker) for ticker in ("BRK.B", "BRKB", "SPX", "AAPL", "ibm", "BRK", "AAPL1")]
    assert found == ["BRK-B", "BRK-B", "^GSPC", "aapl.us", "IBM US Equity", None, None]
