from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from risk.instruments.terms import Stock
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Books
from tests.risk.builders import market

NAMES = "abcdef"
TABLE = MarketSnapshot(market("A"), [Stock(id=name, underlying="A") for name in NAMES]).table
POSITIONS = st.dictionaries(st.sampled_from(NAMES), st.integers(-3, 3))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(POSITIONS, st.lists(POSITIONS, max_size=4))
def test_trades_are_each_added_to_the_held_book(held, trades):
    sums = [Counter(held) for _ in range(len(trades) + 1)]
    for total, trade in zip(sums[1:], trades, strict=True):
        total.update(trade)

    found, expected = Books.of(TABLE, trades).added_to(Books.of(TABLE, [held])), Books.of(TABLE, sums)

    for column in ("starts", "rows", "quantities"):
        assert getattr(found, column).tolist() == getattr(expected, column).tolist()
