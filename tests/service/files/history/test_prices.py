from datetime import datetime

import numpy as np
import pytest

from pricing.errors import InputError
from service.files import ReadOptions, read_history
from tests.service.files.saving import as_workbook, price_table
from tests.shared_files import shared_file

DATES = ["2026-01-12", "2026-01-13", "2026-01-14"]
CLOSES = [1200.5, 1210.25, 1190.75]
OTHER = [30.1, 30.2, 30.3]


def read(text, *, underlying=None, filename="XYZ.csv", **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_history(data, underlying=underlying, filename=filename, options=ReadOptions(**options))


def series(history):
    return history.dates.astype(str).tolist(), {
        name: values.tolist() for name, values in history.prices.items()
    }


def table(head, row, tail=""):
    """`row` takes the day of January, the close, its German spelling and the other close."""
    german = [f"{close:,.2f}".translate(str.maketrans(".,", ",.")) for close in CLOSES]
    rows = (row.format(day=12 + i, close=CLOSES[i], german=german[i], other=OTHER[i]) for i in range(3))
    return head + "\n" * bool(head) + "\n".join(rows) + "\n" + tail


ONE_NAME = {
    "no headings": table("", "2026-01-{day},{close}"),
    "apostrophes": table("Date;Open;Close", "{day}/01/2026;'1.5;'{close}"),
    "time before the year": table("Date,Close", "Mon Jan {day} 00:00:00 EST 2026,{close}"),
    "close px": table("Date,Open,Close Px", "2026-01-{day},1.5,{close}"),
    "split-adjusted": table("Date,Close,Split-adjusted close", "2026-01-{day},1.5,{close}"),
    "a name beside its volume": table("Date,XYZ,Volume", "2026-01-{day},{close},100"),
    "a fund": table("As Of,NAV per Share,Shares Outstanding", "2026-01-{day},{close},5000"),
    "stooq": table(
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>", "XYZ,D,202601{day},000000,1.5,{close},10"
    ),
    "investing": table(
        '"Date","Price","Open","Vol.","Change %"', '"01/{day}/2026","{close:,}","1,100.00","1.2M","0.5%"'
    ),
    "yahoo page": table(
        "Date\tOpen\tClose*\tAdj Close**\tVolume",
        "Jan {day}, 2026\t1.00\t9.00\t{close:,}\t1,000",
        "Jan 13, 2026\t0.25 Dividend\n*Close price adjusted for splits.\n",
    ),
    "wall street journal": table(
        "Date, Open, High, Low, Close, Volume", "01/{day}/26, 1, 2, 0.5, {close}, 100"
    ),
    "alpha vantage": table(
        "timestamp,open,close,adjusted_close,dividend_amount", "2026-01-{day},1,2,{close},0.0"
    ),
    "tiingo": table(
        "date,close,adjClose,adjVolume,splitFactor", "2026-01-{day}T00:00:00.000Z,2,{close},5,1.0"
    ),
    "yfinance": table(
        "Date,Open,Close,Dividends,Stock Splits", "2026-01-{day} 00:00:00-05:00,1,{close},0.0,0.0"
    ),
    "google finance": table("Date,Close", "1/{day}/2026 16:00:00,{close}"),
    "fred": table("observation_date,XYZ", "2026-01-{day},{close}", "2026-01-15,.\n"),
    "bloomberg": table(
        "Security,XYZ\nStart Date,1/12/2026\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME", "1/{day}/2026,{close},9"
    ),
    "refinitiv": table("Exchange Date,Close,Net,%Chg,Open", '{day}-Jan-2026,"{close:,}",+0.50,+0.1%,1.00'),
    "crsp": table("PERMNO,date,TICKER,PRC,VOL,RET", "10107,202601{day},XYZ,{close},100,0.01"),
    "macrotrends": table(
        '"Macrotrends Data Download"\n\n"Disclaimer: data is provided as is, for information"\n\n'
        "date,open,close",
        "2026-01-{day},1.0,{close}",
    ),
    "nse": table(
        "Date ,series ,OPEN ,PREV. CLOSE ,ltp ,close ", '{day}-Jan-2026,EQ,1.00,2.00,3.00,"{close:,}"'
    ),
    "german": table("Datum;Eröffnung;Schluss;Volumen", "{day}.01.2026;1,00;{german} €;1.000"),
    "french": table("Date;Ouverture;Clôture", "{day}/01/2026;1,00;{german}").replace(".", "\u202f"),
    "spanish": table('"Fecha","Último","Apertura","% var."', '"{day}.01.2026","{german}","1,00","0,5%"'),
    "swiss": table("Datum;Schlusskurs", "{day}.01.26;CHF {close:,}").replace(",", "'"),
    "separator line": table("sep=;\nDate;Close", "2026-01-{day};{german}"),
    "unix times": "time,open,close\n1768176000,1,1200.5\n1768262400,1,1210.25\n1768348800,1,1190.75\n",
    "serial numbers": "Date,Close\n46034,1200.5\n46035,1210.25\n46036,1190.75\n",
    "long names": table("Date,Settlement Price (USD)", '"Monday, January {day}th, 2026",{close}'),
    "pandas index": table(",Date,Close", "{day},2026-01-{day},{close}"),
    "quantmod": table('"XYZ.Open","XYZ.Close","XYZ.Adjusted"', '"2026-01-{day}",1,2,{close}'),
    "units row": table("Date,Close,Volume\n,USD,shares", "2026-01-{day},{close},100"),
    "metatrader": table("<DATE>\t<OPEN>\t<CLOSE>\t<TICKVOL>", "2026.01.{day}\t1\t{close}\t7"),
    "spaces": table("Date Close", "2026-01-{day}   {close}"),
    "footer": table("Date,Close", "2026-01-{day},{close}", "\nAverage,1200.5\nSource: the exchange\n"),
}
TWO_NAMES = {
    "wide": table("Date,XYZ,ABC", "2026-01-{day},{close},{other}"),
    "long, adjusted for one name only": table(
        "date,name,close,adj close", "2026-01-{day},XYZ,1.5,{close}\n2026-01-{day},ABC,{other},"
    ),
    "wide with a title": table("Closing prices,,\n,,\n,XYZ,ABC", "{day} Jan 2026,{close},{other}"),
    "wide under a field": table(",Close,Close\nDate,XYZ,ABC", "2026-01-{day},{close},{other}"),
    "wide with a row of currencies": table("Date,XYZ,ABC\n,USD,USD", "2026-01-{day},{close},{other}"),
    "wide with rows of names": table(
        "Name,Xyz Corp,Abc Inc\nTicker,XYZ,ABC", "2026-01-{day},{close},{other}"
    ),
    "long": table("date,name,price", "2026-01-{day},XYZ,{close}\n2026-01-{day},ABC,{other}"),
    "long without headings": table("", "XYZ,2026-01-{day},{close}\nABC,2026-01-{day},{other}"),
    "long with fields": table(
        "Ticker;Date;Close;Adj Close", "XYZ;{day}.01.2026;1;{close}\nABC;{day}.01.2026;1;{other}"
    ),
    "yfinance": table(
        "Price,Close,Close,Volume,Volume\nTicker,XYZ,ABC,XYZ,ABC\nDate,,,,",
        "2026-01-{day},{close},{other},1,2",
    ),
    "yfinance by ticker": table(
        "Ticker,XYZ,XYZ,ABC,ABC\nPrice,Open,Close,Open,Close\nDate,,,,", "2026-01-{day},1,{close},1,{other}"
    ),
    "merged names": table(",XYZ,,ABC,\nDate,Open,Close,Open,Close", "2026-01-{day},1,{close},1,{other}"),
    "joined headings": table(
        "Date,XYZ Close,XYZ Volume,ABC Close,ABC Volume", "2026-01-{day},{close},1,{other},2"
    ),
    "dates for each": table(
        "XYZ,,,ABC,\nDate,PX_LAST,,Date,PX_LAST", "2026-01-{day},{close},,2026-01-{day},{other}"
    ),
}


@pytest.mark.parametrize("layout", ONE_NAME)
def test_layouts_of_one_name(layout):
    assert series(read(ONE_NAME[layout])) == (DATES, {"XYZ": CLOSES})


@pytest.mark.parametrize("layout", TWO_NAMES)
def test_layouts_of_two_names(layout):
    assert series(read(TWO_NAMES[layout])) == (DATES, {"XYZ": CLOSES, "ABC": OTHER})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(encoding):
    text = table("Date,Nestlé", "2026-01-{day},{close} €")
    assert series(read(text.encode(encoding))) == (DATES, {"Nestlé": CLOSES})


def test_a_stray_byte_does_not_garble_the_rest():
    data = table("Date,Nestlé,Société", "2026-01-{day},{close},{other}").encode() + b"\xa9 the exchange\n"
    assert list(read(data).prices) == ["Nestlé", "Société"]


def test_a_workbook_with_typed_cells():
    rows = [["Prices"], [], ["Date", "XYZ"], *([datetime(2026, 1, 12 + i), CLOSES[i]] for i in range(3))]
    assert series(read(as_workbook(Notes=[["Read me"]], Prices=rows))) == (DATES, {"XYZ": CLOSES})


def test_the_adjusted_close_gives_returns_and_the_plain_one_the_spot():
    history = read(table("Date,Close,Adj Close", "2026-01-{day},{close},{other}"))
    assert history.prices["XYZ"].tolist() == OTHER
    assert history.spots == {"XYZ": CLOSES[-1]}


@pytest.mark.parametrize(
    "text", ["Date,Adj Close (EUR)\n2026-01-13,50", "Adj Close (EUR),Date\n50,2026-01-13"]
)
def test_a_heading_gives_the_currency_in_any_column(text):
    assert read(text).currencies == {"XYZ": "EUR"}


# Counts and last closes were read off the files.
@pytest.mark.parametrize(
    ("path", "name", "count", "spot"),
    [
        ("five_stocks/BA.csv", "BA", 1260, 277.950012),
        ("us20_adjclose_1990_2022.csv", "AAPL", 8313, 125.674),
        ("sp500_ohlc_1999_2018.csv", "SP500", 5031, 2506.850098),
        ("vix_2014_2019.csv", "vix", 1259, 25.45),
        ("vendor_exports/ariva_de_SAP_semicolon.csv", "SAP", 295, 114.04),
        ("vendor_exports/nasdaq_com_AAPL.csv", "AAPL", 300, 260.81),
        ("vendor_exports/yahoo_SPY.csv", "SPY", 92, 378.769989),
        ("vendor_exports/yfinance_multiheader_SPY.csv", "SPY", 300, 173.8649444580078),
    ],
)
def test_real_downloads(path, name, count, spot):
    history = read(shared_file(f"data/{path}").read_bytes(), filename=path)
    assert (len(history.dates), history.spots[name]) == (count, spot)
    assert (np.diff(history.dates).astype(int) > 0).all()


def test_rows_without_a_price_are_listed():
    history = read("Date,Close\n2026-01-12,10\n2026-01-13,#N/A\n2026-01-14,11\n")
    assert [(row.line, row.reason) for row in history.left_out] == [(3, "no price")]


def test_conflicting_duplicates_are_warned_of_and_equal_ones_are_not():
    rows = "Date,Close\n2026-01-12,10\n2026-01-13,11\n2026-01-13,{}\n2026-01-14,11.5\n"
    assert not read(rows.format(11)).warnings
    assert "11 on line 3 and 12 on line 4" in read(rows.format(12)).warnings[0]


def test_a_stale_run_and_a_split_are_warned_of():
    days = np.busday_offset("2026-01-05", np.arange(12))
    prices = [100, 101, 50.4, 51, 52, 52, 52, 52, 52, 52, 53, 54]
    warnings = read("".join(f"{day},{price}\n" for day, price in zip(days, prices, strict=True))).warnings
    assert "2-for-1" in warnings[0] and "2026-01-07" in warnings[0]
    assert "stale" in warnings[1] and "6 days" in warnings[1]
    assert not read(price_table(XYZ=30)).warnings


def test_a_mistyped_year_is_warned_of():
    (warning,) = read(ONE_NAME["no headings"] + "2062-01-15,1191\n").warnings
    assert "2026-01-14 and 2062-01-15" in warning


def test_ambiguous_dates_are_settled_by_the_option():
    text = "Date,Close\n01/02/2026,10\n02/02/2026,11\n"
    with pytest.raises(InputError, match=r"Line 2.*ambiguous.*`date_order=day_first`"):
        read(text)
    assert series(read(text, date_order="day_first"))[0] == ["2026-02-01", "2026-02-02"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("%PDF-1.7", "PDF"),
        ("PK\x03\x04broken", "damaged"),
        ("<html><body>Too many requests", "HTML"),
        ("Date,Close\n2026-01-12,10\n2026-02-31,11\n", "Line 3.*isn't a date"),
        ("Date,Close\n01/13/2026,10\n14/01/2026,11\n", "Line 3.*`date_order`"),
        ("Date,Close\n2026-01-12,10\n2026-01-13,ten\n", "Line 3.*isn't a number"),
        ("Date,Close\n2026-01-12,10\n2026-01-13,-4\n", "Line 3.*positive"),
        ("Date,Close\n2026-01-12,999.5\n2026-01-13,1,001.5\n", "Line 3.*3 fields"),
        ('Date,Close\n2026-01-12,"10\n2026-01-13,11\n', "Line 2.*never closed"),
        ("Date\tClose\n2026-01-12\t1,234\n2026-01-13\t1,240\n", "Line 2.*`decimal=point`"),
        ("Date,Open,High,Low\n2026-01-12,1,2,0.5\n", "Line 1.*`price_column`"),
        ("account,underlying,expiry,strike,quantity\nA,XYZ,2026-04-17,32,1\n", "headings of positions"),
        ("Ticker,2026-01-12,2026-01-13,2026-01-14\nXYZ,10,11,12\n", "Line 1.*Transpose"),
        ("Expiration Date,Calls,IV,Strike,Puts,IV\n", "option chain"),
    ],
)
def test_refusals_give_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_underlying_picks_a_name_however_the_vendor_spells_it():
    text = table("Date,XYZ US Equity,ABC US Equity", "2026-01-{day},{close},{other}")
    assert series(read(text, underlying="ABC")) == (DATES, {"ABC": OTHER})


def test_a_nameless_series_needs_a_name():
    text = ONE_NAME["no headings"]
    with pytest.raises(InputError, match="`underlying=NAME`"):
        read(text, filename=None)
    assert list(read(text, underlying="ABC").prices) == ["ABC"]
