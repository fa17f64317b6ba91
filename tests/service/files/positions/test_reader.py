import io
from datetime import datetime
from zipfile import ZipFile

import pytest

from pricing.errors import InputError
from service.files import ReadOptions
from service.files.positions.reader import read_positions
from tests.service.files.saving import as_workbook
from tests.shared_files import shared_file

PUT = "XYZ 2026-04-17 32 P"
ONE = [("portfolio", "XYZ", 1500), ("portfolio", PUT, -10)]
TWO = [("A1", "XYZ", 1500), ("A1", PUT, -10), ("B2", "ABC", -200)]


def read(text, tickers=("XYZ", "ABC"), **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_positions(data, tickers=tickers, options=ReadOptions(**options))


def held(text, **options):
    return [(row.account, row.contract.name, row.quantity) for row in read(text, **options).positions]


ONE_ACCOUNT = {
    "no headings": "XYZ,1500\nXYZ260417P00032000,-10\n",
    "title and footer": (
        'Positions report\n\nTicker,Qty\nXYZ,"1,500"\nXYZ 17APR26 32 P,(10)\n\n'
        "Prices are delayed, see terms.\nEND"
    ),
    "shares, contracts and zeros": "Symbol,No. of Shares,Contracts\nXYZ,1500,0\nXYZ 17APR26 32 P,0,-10\n",
    "a size beside long and short": "Symbol,Qty,Long,Short\nXYZ,1500,1500,0\nXYZ 17APR26 32 P,10,0,10\n",
    "a strike in thousandths": ("symbol,right,strike,expiry,qty\nXYZ,,,,1500\nXYZ,P,00032000,20260417,-10\n"),
    "pivot's heading": "Symbol,Sum of Quantity\nXYZ,1500\nXYZ 17APR26 32 P,-10\n",
    "side as a flag": "Symbol,Long/Short Flag,Quantity\nXYZ,L,1500\nXYZ 17APR26 32 P,S,10\n",
    "a fund that sells calls": (
        "Symbol,Description,Qty\nXYZ,Covered Call ETF Jan 2027,1500\nXYZ 17APR26 32 P,PUT 04/17/26,-10\n"
    ),
    "unlabelled total": "Symbol,Shares\nXYZ,1500\nXYZ 17APR26 32 P,10-\n,1490\n",
    "long and short": "Symbol,Long,Short\nXYZ,1600,100\nXYZ 17APR26 32 P,,10\nTotal,1600,110\n",
    "short column with signs": (
        "Symbol,Quantity (Long),Quantity (Short)\nXYZ,1500,-\nXYZ 17APR26 32 P,-,(10)\n"
    ),
    "side": "Symbol,Long/Short,Quantity\nXYZ,Long,1500\nXYZ 17APR26 32 P,Short,10\n",
    "side headed position": "Symbol,Position,Quantity\nXYZ,Long,1500\nXYZ 17APR26 32 P,Short,10\n",
    "side as a letter": "Symbol,Position,Quantity\nXYZ,L,1500\nXYZ 17APR26 32 P,S,10\n",
    "two rows of headings": "Symbol,Quantity,\n,Long,Short\nXYZ,1500,0\nXYZ 17APR26 32 P,0,10\n",
    "tabs with thousands": "Bloomberg Ticker\tEOD Qty\nXYZ\t1,500\nXYZ US 04/17/26 P32 Equity\t(10)\n",
    "sides in sections": "Symbol,Quantity\nLong positions\nXYZ,1500\nShort positions\nXYZ 17APR26 32 P,10\n",
    "kinds in sections": (
        "Symbol,Quantity\nEquities\nXYZ,1500\nSubtotal,1500\nOptions\nXYZ 17APR26 32 P,-10\n"
    ),
    "shares and contracts": "Symbol,Shares,Contracts\nXYZ,1500,\nXYZ 17APR26 32 P,,-10\n",
    "explicit": "underlying,right,strike,expiry,quantity\nXYZ,,,,1500\nXYZ,put,32,2026-04-17,-10\n",
    "explicit with a type": (
        "Symbol,Type,Strike,Expiration,Qty\nXYZ,Stock,0,N/A,1500\nXYZ,P,$32.00,4/17/2026,-10\n"
    ),
    "explicit with ids": (
        "Instrument,Underlying,Type,C/P,Strike,Expiry,Net\ns1,XYZ,STK,,,,1500\no1,XYZ,OPT,P,32,20260417,-10"
    ),
    "stock in the right column": (
        "Underlying,Right,Strike,Expiry,Qty\nXYZ,stock,,,1500\nXYZ,PUT,32,17-Apr-26,-10\n"
    ),
    "german": "Symbol;Put/Call;Basispreis;Verfall;Stück\nXYZ;;;;1.500\nXYZ;P;32,00;17.04.2026;-10\n",
    "option in the description": "Symbol,Description,Qty\nXYZ,XYZ CORP,1500\nXYZ,XYZ 17APR26 32 P,-10\n",
    "page breaks": "Report\nSymbol,Qty\nXYZ,1500\nPage 2 of 2\nSymbol,Qty\nXYZ 17APR26 32 P,-10\n",
    "cash with amounts": 'Symbol,Qty\nXYZ,1500\nUSD,"25,000.00"\nSWVXX,300\nCash,12\nXYZ 17APR26 32 P,-10\n',
    "etrade": (
        "Account Summary\nAccount,Net Account Value,Total Gain $\nBrokerage,51000.00,12.50\n\n"
        "View Summary - All Positions\nSymbol,Last Price $,Qty #,Value $\nXYZ,33.10,1500,49650\n"
        "XYZ Apr 17 '26 $32 Put,1.20,-10,-1200\nCASH,,,2550.00,\nTOTAL,,,51000.00,\n"
        "Generated at Jan 2 2026 04:15 PM ET\n"
    ),
    "thinkorswim": (
        "Account Trade History\n,Exec Time,Side,Qty,Symbol\n,1/2/26 10:00:00,BUY,+100,XYZ\n\n"
        "Equities\nSymbol,Description,Qty,Trade Price\nXYZ,XYZ CORP,+1500,30.00\n,OVERALL TOTALS,,\n\n"
        "Options\nSymbol,Option Code,Exp,Strike,Type,Qty\nXYZ,XYZ260417P32,17 APR 26,32,PUT,-10\n\n"
        "Profits and Losses\nSymbol,Description,P/L Open\nXYZ,XYZ CORP,$4650.00\n"
    ),
}
TWO_ACCOUNTS = {
    "clean": "account,symbol,quantity\nA1,XYZ,1500\nA1,XYZ   260417P00032000,-10\nB2,ABC,-200\n",
    "no headings": "A1,XYZ,1500\nA1,XYZ260417P00032000,-10\nB2,ABC,-200\n",
    "padded": (
        " ACCOUNT , SYMBOL , QUANTITY \r\n A1 , xyz , 1500 \r\n\r\nA1, xyz 04/17/2026 32.00 p, −10\r\n"
        "B2, ABC, -200.00\r\n"
    ),
    "pivot": (
        "Account,Symbol,Qty\nA1,XYZ,1500\n,XYZ 17APR26 32 P,-10\nA1 Total,,1490\nB2,ABC,-200\n"
        "Grand Total,,1290\n"
    ),
    "outline": "Account,Symbol,Qty\nA1,,\n,XYZ,1500\n,XYZ 17APR26 32 P,-10\nB2,,\n,ABC,-200\n",
    "labelled sections": "Symbol,Qty\nAccount: A1\nXYZ,1500\nXYZ 17APR26 32 P,-10\n\nAccount: B2\nABC,-200\n",
    "labels in two cells": (
        "Account,A1\nSymbol,Qty\nXYZ,1500\nXYZ 17APR26 32 P,-10\nAccount,B2\nSymbol,Qty\nABC,-200\n"
    ),
    "ruled sections": (
        "Symbol,Qty\n# Account: A1\nXYZ,1500\nXYZ 17APR26 32 P,-10\n=== Account B2 ===\nABC,-200\n"
    ),
    "bare sections": "Symbol,Qty\nA1\nXYZ,1500\nXYZ 17APR26 32 P,-10\nB2\nABC,-200\n",
    "titles above headers": (
        "All accounts\n\nA1,\nSymbol,Qty\nXYZ,1500\nXYZ 17APR26 32 P,-10\nAccount Total,--\n\nB2,\n"
        "Qty,Symbol\n-200,ABC\n"
    ),
    "schwab": (
        '"Positions for account A1 as of 04:15 PM ET, 01/02/2026"\n\n"Symbol","Qty (Quantity)",\n'
        '"XYZ","1,500",\n'
        '"XYZ 04/17/2026 32.00 P","-10",\n"Cash & Cash Investments","--",\n"Account Total","--",\n\n'
        '"Positions for account B2 as of 04:15 PM ET, 01/02/2026"\n\n"Symbol","Qty (Quantity)",\n'
        '"ABC","-200",\n'
    ),
    "fidelity": (
        "Account Number,Account Name,Symbol,Description,Quantity,Current Value,Type\n"
        "A1,Individual,SPAXX**,HELD IN MONEY MARKET,,$90.00,Cash,\n"
        "A1,Individual,XYZ,XYZ CORP,1500,$49650.00,Cash,\n"
        "A1,Individual, -XYZ260417P32,XYZ APR 17 2026 $32 PUT,-10,-$1200.00,Margin,\n"
        "A1,Individual,Pending Activity,,,$10.00,,\nB2,Joint,ABC,ABC INC,-200,-$900.00,Short,\n\n"
        '"The data in this spreadsheet is for your use only, and is not for distribution."\n'
    ),
    "vanguard": (
        "Account Number,Investment Name,Symbol,Shares,Share Price,\nA1,XYZ CORP,XYZ,1500,33.1,\n"
        "A1,PUT,XYZ 260417 P 32.00,-10,1.2,\nB2,ABC INC,ABC,-200,4.5,\n\n\n"
        "Account Number,Trade Date,Transaction Type,Symbol,Shares,\nA1,12/15/2025,Buy,XYZ,100,\n"
    ),
    "interactive brokers flex": (
        "ClientAccountID,AssetClass,Symbol,UnderlyingSymbol,Multiplier,Strike,Expiry,Put/Call,Quantity,LevelOfDetail\n"
        "A1,STK,XYZ,,1,,,,1500,SUMMARY\nA1,STK,XYZ,,1,,,,1500,LOT\n"
        "A1,OPT,XYZ   260417P00032000,XYZ,100,32,20260417,P,-10,SUMMARY\nB2,STK,ABC,ABC,1,,,,-200,SUMMARY\n"
    ),
}


@pytest.mark.parametrize("layout", ONE_ACCOUNT)
def test_layouts_of_one_account(layout):
    assert held(ONE_ACCOUNT[layout]) == ONE


@pytest.mark.parametrize("layout", TWO_ACCOUNTS)
def test_layouts_of_two_accounts(layout):
    assert held(TWO_ACCOUNTS[layout]) == TWO


def test_a_statement_gives_its_open_positions_only():
    statement = (
        "Statement,Header,Field Name,Field Value\nAccount Information,Data,Account,A1\n"
        "Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Value\n"
        "Open Positions,Data,Summary,Stocks,USD,XYZ,1500,1,49650\nOpen Positions,Total,,Stocks,USD,,,,49650\n"
        "Open Positions,Data,Summary,Equity and Index Options,USD,XYZ 17APR26 32 P,-10,100,-1200\n"
        "Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity\n"
        "Trades,Data,Order,Stocks,USD,XYZ,2026-01-02,100\n"
    )
    assert held(statement) == TWO[:2]


def test_a_workbook_with_typed_cells_and_a_cover_sheet():
    rows = [
        ["Account", "Underlying", "Right", "Strike", "Expiry", "Quantity"],
        ["A1", "XYZ", None, None, None, 1500],
        ["A1", "XYZ", "Put", 32.0, datetime(2026, 4, 17), -10],
        ["B2", "ABC", None, None, None, "(200)"],
    ]
    assert held(as_workbook(Cover=[["Daily report"]], Positions=rows)) == TWO


def test_a_formula_that_was_never_calculated_stays_text():
    rows = [["Account", "Symbol", "Qty"], ["A1", "XYZ", 5], ["=1+1", "ABC", 6], ["Total", None, "=C2+C3"]]
    assert held(as_workbook(Positions=rows)) == [("A1", "XYZ", 5), ("=1+1", "ABC", 6)]


def test_a_formula_that_gave_an_empty_text_stays_blank():
    rows = [["Symbol", "Qty", "Multiplier"], [PUT, 5, '=""']]
    stream = io.BytesIO()
    with ZipFile(io.BytesIO(as_workbook(Positions=rows))) as old, ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="C2"', b'r="C2" t="str"'))
    assert read(stream.getvalue()).positions[0].contract.multiplier is None


def test_a_chosen_quantity_goes_before_long_and_short():
    assert held("symbol,long,short,net\nXYZ,5,2,9\n", quantity_column="net") == [("portfolio", "XYZ", 9)]


def test_a_cash_equity_is_no_cash():
    assert held("symbol,type,qty\nNEW,Cash Equity,5\n") == [("portfolio", "NEW", 5)]


def test_the_schwab_export_accounts_for_every_row():
    result = read(shared_file("data/schwab_positions.csv").read_bytes())
    rows = [(row.account, row.contract.name, row.quantity) for row in result.positions]
    assert rows == [("Trading XXXX-YYYY", "BND", 36.8179), ("Trading XXXX-YYYY", "VTI", 48.2304)]
    assert [row.line for row in result.left_out] == [6, 7, 8, 9, 10, 11]
    assert "193845XM2" in result.warnings[0]


def test_names_that_look_like_other_rows_are_positions():
    text = (
        "Account,Symbol,Qty,Asset Class\nTotal Return,CASH,5,Equity\nCash,NA,6,Equity\n"
        "007,TLT,7,Fixed Income\n"
    )
    expected = [("Total Return", "CASH", 5), ("Cash", "NA", 6), ("007", "TLT", 7)]
    assert held(text, tickers=["CASH"]) == expected


def test_multiplier_exercise_and_volatility_are_taken_from_columns():
    (row,) = read(f"symbol,qty,multiplier,exercise,IV\n{PUT},1,10,European,31.5%\n").positions
    assert (row.contract.multiplier, row.contract.exercise, row.volatility) == (10, "european", 0.315)


def test_a_price_column_is_used_only_if_asked_for():
    text = f"symbol,qty,price\n{PUT},1,$1.25\n"
    assert read(text).positions[0].mark is None
    assert read(text, mark_column="price").positions[0].mark == 1.25


@pytest.mark.parametrize("columns", [("Papier", "Nominal"), ("2", "3")])
def test_unknown_headings_are_settled_by_options(columns):
    text = "Nr,Papier,Nominal\n1,XYZ,1500\n2,XYZ 17APR26 32 P,-10\n"
    with pytest.raises(InputError, match=r"Papier.*`symbol_column`"):
        read(text)
    assert held(text, symbol_column=columns[0], quantity_column=columns[1]) == ONE


def test_an_ambiguous_expiry_needs_an_option_or_another_date():
    text = "underlying,right,strike,expiry,qty\nXYZ,put,32,01/05/2026,1\n"
    with pytest.raises(InputError, match=r"Line 2.*ambiguous.*`date_order=day_first`"):
        read(text)
    assert held(text, date_order="day_first")[0][1] == "XYZ 2026-05-01 32 P"
    assert held("As of 31/12/2025\n" + text)[0][1] == "XYZ 2026-05-01 32 P"


def test_a_date_in_a_symbol_has_the_month_first_and_says_so():
    result = read("symbol,qty\nXYZ 05/01/2026 32.00 P,1\n")
    assert result.positions[0].contract.name == "XYZ 2026-05-01 32 P"
    assert any("month first" in note for note in result.inferred)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("symbol,qty\nXYZ,1\nSecond desk\nABC,2\n", "Line 3"),
        ("pod,symbol,qty\nNorth,XYZ,1\nSouth,XYZ,-1\n", "`account_column`"),
        ("symbol,way,qty\nXYZ,long,1\nABC,short,2\n", '"way" is not used'),
        ("desk,account,symbol,qty\nD1,House,XYZ,1\nD2,House,XYZ,-1\n", 'differ under "desk"'),
        ("date,account,symbol,qty\n2026-01-02,A,XYZ,1\n2026-01-05,A,XYZ,1\n", "several dates"),
        ("symbol,qty,is short\nXYZ,1,TRUE\n", '"is short" is not used'),
        ("symbol,amount\nXYZ,100\n", "not as money"),
        ("account,symbol,qty\nFund,XYZ,1\nFUND,XYZ,1\n", "letter case"),
    ],
)
def test_what_may_mean_something_else_is_warned_of(text, warning):
    (given,) = read(text).warnings
    assert warning in given


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("symbol,qty\nXYZ,1\nABC,\n", "Line 3.*no quantity"),
        ("symbol,qty\nXYZ,1\nNEW 17APR26 32\n", "Line 3.*no quantity"),
        ("symbol,qty\nXYZ,1\nABC\n", "Line 3.*no quantity"),
        ("account,symbol,qty\nA,XYZ,1\nA,NEW,n/a\n", "Line 3.*no quantity"),
        ("account,symbol,qty\nA,XYZ,1\nB,XYZ,2\nA;ABC;10\n", "Line 4.*one cell"),
        ('account,symbol,qty\nA,XYZ,1\n"A,ABC,10"\n', "Line 3.*one cell"),
        ("symbol,description,qty\nXYZ,PUT XYZ CORP $32 EXP 04/17/26,-3\n", "Line 2.*looks like an option"),
        ("symbol,qty\nXYZ,1\nABC,ten\n", "Line 3.*isn't a number"),
        ("symbol,qty\nXYZ,1\nABC,NaN\n", "Line 3.*no quantity"),
        ("symbol,qty\nXYZ,1\nABC,1e300\n", "Line 3.*past"),
        ("symbol,qty\nXYZ,1\n,5\n", "Line 3.*no symbol"),
        ("symbol,qty\nXYZ,1,500\n", "Line 2.*3 fields"),
        ("symbol,qty,note\nXYZ,1,500,\n", "Line 2.*4 fields"),
        ("symbol;qty\nXYZ;1.234\n", "Line 2.*`decimal=point`"),
        ("symbol,side,qty\nXYZ,long,-5\n", "Line 2.*long"),
        ("symbol,side,qty\nXYZ,maybe,5\n", "Line 2.*side"),
        ("symbol,long,short,net\nXYZ,5,2,0.35\n", "Line 2.*contradicts.*`quantity_column`"),
        ("symbol,qty,,symbol,quantity\nXYZ,5,,ABC,7\n", "Line 1.*side by side"),
        ("symbol,long,short\nXYZ,-5,0\n", "Line 2.*negative"),
        ("symbol,type,qty\nXYZ,Option,5\n", "Line 2.*looks like an option"),
        ("underlying,right,strike,expiry,qty\nXYZ,put,,2026-04-17,5\n", "Line 2.*no strike"),
        ("underlying,right,strike,expiry,qty\nXYZ,both,32,2026-04-17,5\n", "Line 2.*call or put"),
        ("underlying,right,strike,expiry,qty\nXYZ,put,32,2026-02-31,5\n", "Line 2.*isn't a date"),
        (f"symbol,strike,qty\n{PUT},33,5\n", "Line 2.*contradicts"),
        (f"symbol,multiplier,qty\n{PUT},0,5\n", "Line 2.*above zero"),
        ("symbol,quantity,Quantity\nXYZ,1,2\n", "Line 1.*`quantity_column`"),
        ("symbol,qty\nCash,100\nTotal,100\n", "no positions"),
        ("symbol,qty\n", "no positions"),
    ],
)
def test_refusals_give_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
