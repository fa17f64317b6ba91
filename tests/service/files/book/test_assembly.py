from datetime import date
from pathlib import Path

import pytest

from pricing.errors import InputError
from service.files import File, ReadOptions, assemble_book
from tests.service.files.chains.test_reader import CHAIN
from tests.service.files.saving import as_workbook, book, file, price_table

EXAMPLES = Path(__file__).parents[4] / "examples"
PRICES = file("prices.csv", price_table(XYZ=33.1, ABC=50.0, SPX=6000.0))


def test_a_broker_export_gives_exactly_what_the_clean_file_gives():
    def request(name):
        paths = [EXAMPLES / name, *EXAMPLES.glob("prices/*"), EXAMPLES / "chain.csv"]
        return assemble_book([File(name=path.name, data=path.read_bytes()) for path in paths]).request

    assert request("broker_export.csv") == request("positions.csv")


def test_the_request():
    assembled = book("account,symbol,qty\nA,xyz 17APR26 32 P,-4\nB,XYZ,7\nA,XYZ260417P00032000,-6\n")
    request, put = assembled.request, "XYZ 2026-04-17 32 P"
    underlyings = [{"id": "XYZ", "spot": 33.1}]
    assert request["market"] == {"rate": 0.04, "valuation_date": "2026-01-02", "underlyings": underlyings}
    terms = {"right": "put", "exercise": "american", "strike": 32, "expiry": "2026-04-17", "multiplier": 100}
    assert request["instruments"] == [
        {"id": "XYZ", "type": "stock", "underlying": "XYZ"},
        {"id": put, "type": "option", "underlying": "XYZ", **terms},
    ]
    assert request["portfolios"] == [
        {"id": "A", "positions": {put: -10}},
        {"id": "B", "positions": {"XYZ": 7}},
    ]
    assert list(request["history"]["prices"]) == ["XYZ"]
    assert [report.kind for report in assembled.files] == ["positions", "history"]
    assert not assembled.warnings


def test_the_spot_is_the_plain_close_of_the_valuation_date():
    prices = file("XYZ.csv", "Date,Close,Adj Close\n2026-01-12,10,9\n2026-01-13,11,10\n2026-01-14,99,98\n")
    assembled = book("symbol,qty\nXYZ,1\n", prices=prices, valuation_date=date(2026, 1, 13))
    assert assembled.request["market"]["underlyings"] == [{"id": "XYZ", "spot": 11}]
    assert not assembled.warnings


def test_a_name_that_ends_early_is_warned_of():
    early = file("old.csv", price_table(last="2025-12-19", OLD=5.0))
    assert "OLD has no price on 2026-01-02" in book("symbol,qty\nXYZ,1\nOLD,1\n", early).warnings[0]


def test_other_multipliers_and_index_options_are_series_of_their_own():
    rows = "symbol,qty,multiplier\nXYZ 17APR26 32 P,1,\nXYZ 17APR26 32 P,1,10\nSPXW 17APR26 6000 C,1,\n"
    instruments = book(rows).request["instruments"]
    assert [(item["id"], item["multiplier"], item["exercise"]) for item in instruments] == [
        ("SPX 2026-04-17 6000 C European", 100, "european"),
        ("XYZ 2026-04-17 32 P", 100, "american"),
        ("XYZ 2026-04-17 32 P x10", 10, "american"),
    ]


def test_a_future():
    (future,) = book("symbol,type,underlying,expiry,mult,qty\nESH6,FUT,SPX,2026-03-20,50,2\n").request[
        "instruments"
    ]
    assert (future["type"], future["underlying"], future["multiplier"]) == ("future", "SPX", 50)


@pytest.mark.parametrize(
    "positions",
    [
        "symbol,qty\nXYZ1  260417P00030000,1\n",
        "symbol,qty\nXYZ1260417P00030000,1\n",
        "symbol,qty\nXYZ1 04/17/2026 30.00 P,1\n",
        "symbol,underlying,multiplier,qty\nXYZ1 17APR26 30 P,XYZ,100,1\n",
        "symbol,description,qty\nXYZ1,XYZ 17APR26 30 P,1\n",
        "underlying,right,strike,expiry,qty\nXYZ1,put,30,2026-04-17,1\n",
        "root,underlying,right,strike,expiry,qty\nXYZ1,XYZ,put,30,2026-04-17,1\n",
    ],
)
def test_an_adjusted_root_is_never_a_standard_contract(positions):
    with pytest.raises(InputError, match=r"Line 2.*adjusted root XYZ1.*`deliverables=XYZ1=SHARES`"):
        book(positions)
    # The right to sell 150 shares for 100 × 30 is 150 puts struck at 20.
    (put,) = book(positions, deliverables={"XYZ1": 150}).request["instruments"]
    assert (put["underlying"], put["strike"], put["multiplier"]) == ("XYZ", 20, 150)


def test_a_chain_gives_each_series_its_volatility():
    rows = "symbol,qty\nXYZ 01FEB26 34 C,1\nXYZ 01FEB26 34 P,1\nXYZ 01FEB26 30 C,1\nABC 01FEB26 34 P,1\n"
    assembled = book(rows, file("chain.csv", CHAIN))
    assert [item.get("volatility") for item in assembled.request["instruments"]] == [None, 0.4, 0.3, 0.32]
    assert "no volatility for XYZ 2026-02-01 30 C" in assembled.warnings[0]


def test_a_chain_newer_than_the_history_offers_its_date_and_its_spot():
    given = {"prices": file("old.csv", price_table(last="2025-12-19", XYZ=31.0)), "rate": 0.0}
    arguments = ("symbol,qty\nXYZ 01FEB26 34 C,1\n", file("chain.csv", CHAIN))
    assert "`valuation_date=2026-01-02`" in book(*arguments, **given).warnings[0]
    market = book(*arguments, **given, valuation_date=date(2026, 1, 2)).request["market"]
    assert market["underlyings"][0]["spot"] == pytest.approx(34 + 1.0 - 1.8)


def test_a_mark_is_sent_as_the_price():
    positions = file(
        "p.csv", "symbol,qty,last,iv\nXYZ 17APR26 32 P,1,1.25,0.3\n", options=ReadOptions(mark_column="last")
    )
    (put,) = assemble_book([positions, PRICES]).request["instruments"]
    assert (put["price"], "volatility" in put) == (1.25, False)


def test_a_missing_rate_is_warned_of_only_where_it_matters():
    assert not book("symbol,qty\nXYZ,1\n", rate=None).warnings
    assert "`rate`" in book("symbol,qty\nXYZ 17APR26 32 P,1\n", rate=None).warnings[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("NEW,,5", "no price history"),
        ("XYZ 19DEC25 32 P,,5", "expired"),
        ("XYZ,Future,5", "expiry and its multiplier"),
        ("XYZ,Warrant,5", "can't describe"),
    ],
)
def test_a_position_that_cannot_be_valued_is_refused_or_left_out_aloud(row, cause):
    positions = f"symbol,type,qty\nXYZ,,1\n{row}\n"
    with pytest.raises(InputError, match=rf"positions.csv: Line 3.*{cause}.*`skip_unpriced`") as refused:
        book(positions)
    assert refused.value.loc == ("files", 0, "line", 3)
    assembled = book(positions, skip_unpriced=True)
    assert assembled.request["portfolios"][0]["positions"] == {"XYZ": 1}
    assert [left.line for left in assembled.files[0].left_out] == [3]
    assert "Left out 1 position" in assembled.warnings[0]


def test_files_that_disagree_are_refused_until_one_is_chosen():
    other = price_table(XYZ=40.0)
    with pytest.raises(InputError, match=r"prices.csv, other.csv give XYZ different prices"):
        book("symbol,qty\nXYZ,1\n", file("other.csv", other))
    chosen = book("symbol,qty\nXYZ,1\n", file("other.csv", other, underlying="XYZ"))
    assert chosen.request["market"]["underlyings"][0]["spot"] == 40


def test_files_for_successive_periods_are_joined():
    earlier = file("2025.csv", price_table(last="2025-11-14", days=10, XYZ=30.0))
    assert len(book("symbol,qty\nXYZ,1\n", earlier).request["history"]["dates"]) == 40


def test_one_workbook_may_hold_both_positions_and_prices():
    prices = [line.split(",") for line in price_table(XYZ=33.1).splitlines()]
    positions = [["Underlying", "Right", "Strike", "Expiry", "Qty"], ["XYZ", "P", 32, date(2026, 4, 17), 3]]
    data = as_workbook(Book=positions, Prices=prices)
    files = [File(name="book.xlsx", data=data, kind=kind) for kind in ("positions", "history")]
    assert assemble_book(files).request["portfolios"][0]["positions"] == {"XYZ 2026-04-17 32 P": 3}


def test_a_setting_for_an_unknown_name_is_refused():
    with pytest.raises(InputError, match='`spots` names "XZY"'):
        book("symbol,qty\nXYZ,1\n", spots={"XZY": 3.0})


@pytest.mark.parametrize("name", ["xyz", "XYZ.US", "XYZ US Equity", "XYZ.OQ", "XYZ (USD)", "XYZ(P)"])
def test_a_vendors_spelling_of_a_name_does_not_reach_the_request(name):
    def request(heading):
        prices = file("prices.csv", price_table(**{heading: 33.1}))
        return book("symbol,qty\nXYZ,5\nXYZ 17APR26 32 P,-1\n", prices=prices).request

    assert request(name) == request("XYZ")


@pytest.mark.parametrize("other", ["^DJT", "djt"])
def test_names_that_only_their_spelling_tells_apart_stay_apart(other):
    prices = file("prices.csv", price_table(**{"DJT": 12.0, other: 16000.0}))
    market = book("symbol,qty\nDJT,5\n", prices=prices).request["market"]
    assert market["underlyings"] == [{"id": "DJT", "spot": 12.0}]


@pytest.mark.parametrize("symbol", ["XYZ 17APR26 32", "XYZ260431P00032000", "XYZ APR26 32 P"])
def test_a_broken_option_symbol_is_not_blamed_on_the_history(symbol):
    with pytest.raises(InputError, match=r"Line 2.*looks like an option"):
        book(f"symbol,qty\n{symbol},5\n")


def test_an_account_in_two_files_is_warned_of():
    found = book("account,symbol,qty\nA,XYZ,1\nB,XYZ,1\n", file("v2.csv", "account,symbol,qty\nA,XYZ,2\n"))
    (notice,) = found.warnings
    assert (notice.code, notice.severity, notice.subjects) == ("account_in_two_files", "serious", ("A",))
    assert [report.accounts for report in found.files] == [("A", "B"), (), ("A",)]


def test_an_account_with_nothing_left_gets_no_zero():
    found = book("account,symbol,qty\nA,XYZ,1\nB,NEW,1\n", skip_unpriced=True)
    assert [portfolio["id"] for portfolio in found.request["portfolios"]] == ["A"]
    assert (found.warnings[-1].code, found.warnings[-1].subjects) == ("account_left_out", ("B",))


def test_members_proxies_and_settlement_reach_the_request():
    rows = "member,account,symbol,qty,proxy,settlement\nM,A,XYZ 17APR26 32 P,1,SPX,cash\nM,A,NEW,1,ABC,\n"
    request = book(rows, spots={"NEW": 9.0}).request
    assert [(item["id"], item["proxy"]) for item in request["market"]["underlyings"]] == [
        ("NEW", "ABC"),
        ("XYZ", "SPX"),
    ]
    assert list(request["history"]["prices"]) == ["ABC", "SPX", "XYZ"]
    assert (request["portfolios"][0]["member"], request["instruments"][1]["settlement"]) == ("M", "cash")


def test_actions_are_applied_once_and_announced_dividends_are_kept():
    actions = file("a.csv", "symbol,date,split,dividend\nXYZ,2026-01-13,2,\nXYZ,2026-02-02,,0.3\n")

    def read(heading, before):
        prices = file("XYZ.csv", f"Date,{heading}\n2026-01-12,{before}\n2026-01-13,50\n")
        return book("symbol,qty\nXYZ,1\n", actions, prices=prices)

    plain = read("Close", 101)
    assert plain.request["history"]["actions"] == [{"underlying": "XYZ", "date": "2026-01-13", "split": 2}]
    assert plain.request["market"]["underlyings"][0]["dividends"] == [{"time": "2026-02-02", "amount": 0.3}]
    assert not plain.warnings
    for adjusted in (read("Close", 50.5), read("Adj Close", 50.5)):
        assert "actions" not in adjusted.request["history"]
