import pytest

from service.files import read_history

DAYS = (20260112, 20260113, 20260114)


# Each has a rise of 1%, then a 2-for-1 split with a rise of 2%.
@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("date,PERMNO,TICKER,PRC,RET", ["1,XYZ,100,C", "1,XYZ,-101,0.01", "1,XYZ,51.51,0.02"]),
        ("DlyCalDt,PERMNO,Ticker,DlyPrc,DlyCumFacPr", ["1,XYZ,100,2", "1,XYZ,101,2", "1,XYZ,51.51,1"]),
        ("datadate,gvkey,tic,ajexdi,prccd,trfd", ["1,XYZ,2,100,1.3", "1,XYZ,2,101,1.3", "1,XYZ,1,51.51,1.3"]),
        ("date,secid,ticker,close,cfadj", ["1,XYZ,100,1", "1,XYZ,-101,1", "1,XYZ,51.51,2"]),
        ("trade_date,ts_code,close,adj_factor", ["XYZ,100,4", "XYZ,101,4", "XYZ,51.51,8"]),
    ],
)
def test_returns_are_adjusted_and_the_spot_is_not(headings, rows):
    read = read_history("\n".join([headings, *map("{},{}".format, DAYS, rows)]).encode())
    prices = read.prices["XYZ"]
    assert list(prices[1:] / prices[:-1]) == pytest.approx([1.01, 1.02])
    assert read.spots == {"XYZ": 51.51}


def test_only_the_shares_of_a_full_bhavcopy_count():
    text = (
        "SYMBOL, SERIES, DATE1, PREV_CLOSE, LAST_PRICE, CLOSE_PRICE, TTL_TRD_QNTY\n"
        "XYZ, BL, 13-Jan-2026, 49, 48, 48, 5\nXYZ, EQ, 13-Jan-2026, 49, 51, 50, 900\n"
    )
    read = read_history(text.encode())
    assert (read.spots, read.volumes["XYZ"].tolist(), read.left_out[0].line) == ({"XYZ": 50}, [900], 2)
