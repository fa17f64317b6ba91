import pytest

from pricing.errors import InputError
from tests.service.files.positions.test_reader import ONE, PUT, held, read
from tests.service.files.saving import as_workbook, codes

HELD = f"Symbol,Quantity,Market Value\nXYZ,1500,49650\n{PUT},-10,-1200\n"
OTHERS = [
    "Symbol,Report Date,Date/Time,ActionDescription,Quantity,Value\nXYZ,20260102,20260102;2025,Split,750,0\n",
    "Symbol,PrevCloseQuantity,CloseQuantity,Quantity,Total\nXYZ,1000,1500,1500,12\n",
    "Symbol,Ex Date,Pay Date,Quantity,Rate\nXYZ,2026-01-12,2026-02-02,1500,0.2\n",
    "Date,Action,Symbol,Quantity,Price,Fees & Comm,Amount\n01/13/2026,Sell,XYZ,100,33,1,3299\n",
    "Date,Symbol,Side,Quantity\n2026-01-13,XYZ,Buy,1600\n2026-01-14,XYZ,Sell,100\n",
    "Run Date,Action,Symbol,Quantity\n01/13/2026,YOU SOLD XYZ CORP,XYZ,-100\n",
    "Date,Type,Symbol,Quantity\n2026-01-13,Buy,XYZ,1600\n2026-01-13,Dividend,XYZ,1600\n",
    "Symbol,Way,Quantity\nXYZ,bought,1600\nXYZ,sold,100\n",
    "Date,Ticker,Code,Shares\n2026-01-13,XYZ,B,10\n2026-01-13,XYZ,S,4\n",
    "Symbol,Quantity,CostBasis,CloseDate\nABC,100,4000,20260110\n",
    "Corporate Actions\nSymbol,Quantity,Market Value\nXYZ,750,0\n",
    "Transactions for account A1 as of 01/13/2026\nSymbol,Quantity\nXYZ,750\n",
]


@pytest.mark.parametrize("other", OTHERS)
def test_another_table_is_left_out_aloud_and_refused_alone(other):
    for text in (HELD + other, f"{other}\nPositions\n{HELD}"):
        assert [row[1:] for row in held(text)] == [row[1:] for row in ONE]
        assert "table_left_out" in codes(read(text))
    with pytest.raises(InputError, match=r"trades.*`quantity_column`"):
        read(other)


@pytest.mark.parametrize(
    "other", ["Symbol,Quantity,Lending Rate\nABC,200,0.3\n", "Symbol,Qty,Price\nXYZ,1500,33\n"]
)
def test_a_table_that_is_not_recognised_or_restates_another_is_left_out(other):
    assert held(HELD + other) == ONE
    assert codes(read(HELD + other)) == ["doubtful_table_left_out"]


def test_the_user_may_vouch_for_a_table():
    assert codes(read(OTHERS[2], quantity_column="Quantity")) == ["trades_as_positions"]


def test_a_sheet_of_trades_is_passed_over():
    rows = [line.split(",") for line in HELD.splitlines()]
    assert held(as_workbook(Trades=[["Symbol", "Qty"], ["XYZ", 4]], Sheet2=rows)) == ONE


@pytest.mark.parametrize(
    "text",
    [
        f"Trade Date,B/S,Symbol,Qty,Open Trade Equity\n2026-01-13,B,XYZ,1500,5\n2026-01-14,S,{PUT},10,7\n",
        f"As of,Symbol,Qty\n2026-01-14,XYZ,1500\n2026-01-14,{PUT},-10\n"
        "2026-01-13,XYZ,1400\n2026-01-13,ABC,1\n",
        f"Symbol,Qty\nXYZ,1500\n03/14/2025,1000\n--,500\n{PUT},-10\nVarious,-10\n",
        f"Symbol,Qty,Acquired\nXYZ,1500,\nXYZ,1000,03/14/2025\nXYZ,500,04/14/2025\n{PUT},-10,\n",
        f"Symbol,Quantity,LevelOfDetail\nXYZ,1500,LOT\n{PUT},-10,LOT\n",
        f"BOF,U1,Daily,1,20260116\nBOS,POST,Position\nAssetClass,Quantity,Symbol\nSTK,1500,XYZ\nOPT,-10,{PUT}\nEOS,2,48450\nEOF,U1\n",
        "Instrument,Qty,Days,Trade Price\nXYZ,+1500,,30\nXYZ CORP,+1500,,30\n100 17 APR 26 32 PUT,-10,91,1\n",
        "Instrument,Qty,Days,Trade Price\nABC,0,,0\nXYZ,+1500,,30\n100 17 APR 26 32 PUT,-10,91,1\n",
        "Symbol,Description,Qty\nXYZ,,1500\n,PUT (XYZ) XYZ CORP COM APR 17 26 $32 (100 SHS) (Margin),-10\n",
        '{"positions": [{"instrument": {"symbol": "XYZ"}, "longQuantity": 1500, "shortQuantity": 0},'
        '{"instrument": {"symbol": "XYZ17Apr26P32.00"}, "longQuantity": 0, "shortQuantity": 10}]}',
    ],
)
def test_each_position_counts_once(text):
    assert held(text) == ONE


def test_two_members_accounts_of_one_name_stay_apart():
    rows = read("member,account,symbol,qty\nM1,House,XYZ,1\nM2,House,XYZ,-1\nM2,C7,XYZ,2\n").positions
    assert [(row.member, row.account) for row in rows] == [
        ("M1", "M1/House"),
        ("M2", "M2/House"),
        ("M2", "C7"),
    ]
