import pytest

from pricing.errors import InputError
from risk.market.fx import check_pairs, cross_rate

QUOTES = {"EURUSD": 1.1, "EURGBP": 0.85, "USDJPY": 150.0}


def test_inverses_and_crosses_are_derived():
    assert cross_rate(QUOTES, "USD", "EUR") == pytest.approx(1 / 1.1)
    assert cross_rate(QUOTES, "GBP", "JPY") == pytest.approx(1.1 * 150 / 0.85)
    assert cross_rate(QUOTES, "CHF", "USD") is None


@pytest.mark.parametrize(
    ("more", "message"),
    [({"GBPUSD": 0.77}, "make it 1.29"), ({"EUR": 1.0}, "two currencies"), ({"GBXUSD": 0.013}, "pence")],
)
def test_a_doubtful_pair_is_refused(more, message):
    with pytest.raises(InputError, match=message):
        check_pairs(QUOTES | more)
