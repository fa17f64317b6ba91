"""Cells against direct pricing, whose own tests tie it to published figures, and against hand formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from pricing.errors import InputError
from pricing.numerics.work import Pool
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from risk.instruments.terms import Future, Stock
from risk.market.curves import ZeroCurve
from risk.market.snapshot import MarketSnapshot
from risk.matrix import aggregation, blocks
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio import work as book_work
from risk.portfolio.books import Books
from risk.portfolio.var import Details, RiskWork
from risk.scenarios.models.monte_carlo import MonteCarlo
from tests.risk.builders import explicit_matrix, market, option, plain_var_and_es, stock

MOVES = np.array([-0.3, -0.05, 0.0, 0.02, 0.25])
SPOTS = 100 * np.exp(MOVES)
HORIZON = 2 / 252


def direct(pricer=None, **terms):
    terms = {
        "is_call": False,
        "spot": 100,
        "strike": 100,
        "expiry": 0.5,
        "rate": 0.04,
        "volatility": 0.25,
    } | terms
    return price(Options.of(**terms), pricer or Pricer()).price


def losses_of(today, instruments, name, **model):
    return explicit_matrix(today, instruments, {"A": MOVES}, **model).rows([name]).losses[0]


def black_call(forward, strike, expiry, rate, volatility):
    deviation = volatility * np.sqrt(expiry)
    d1 = np.log(forward / strike) / deviation + deviation / 2
    return np.exp(-rate * expiry) * (forward * norm.cdf(d1) - strike * norm.cdf(d1 - deviation))


@pytest.mark.parametrize("pricer", [Pricer(), Pricer(method="baw"), Pricer(method="binomial", steps=100)])
def test_a_cell_is_todays_price_less_the_later_one(pricer):
    shocks = np.array([0.5, 0.1, 0.0, -0.1, -0.3])
    held = [option(multiplier=10, volatility=0.3)]
    losses = losses_of(market(), held, "put", pricer=pricer, volatility_returns={"A": shocks})
    later = direct(pricer, spot=SPOTS, expiry=0.5 - HORIZON, volatility=0.3 * np.exp(shocks))
    assert losses / 10 == pytest.approx(direct(pricer, volatility=0.3) - later, abs=2e-4)


def test_nothing_is_lost_where_nothing_moves_and_no_time_passes():
    losses = losses_of(market(), [option()], "put", horizon_days=0)
    assert (losses == 0).tolist() == (MOVES == 0).tolist()


def test_an_option_that_expires_inside_the_horizon_is_worth_its_payoff():
    losses = losses_of(market(), [option(expiry=0.004)], "put")
    assert losses == pytest.approx(direct(expiry=0.004) - np.maximum(100 - SPOTS, 0), abs=1e-4)


def test_a_dividend_inside_the_horizon_goes_to_the_holder_and_lowers_the_spot():
    today = market(dividends=((0.004, 3.0),))
    held = [stock(), option(is_american=False)]
    assert losses_of(today, held, "A") == pytest.approx(100 - SPOTS, abs=1e-5)
    before = direct(is_american=False, dividends=[[(0.004, 3.0)]])
    later = direct(is_american=False, spot=SPOTS - 3, expiry=0.5 - HORIZON)
    assert losses_of(today, held, "put") == pytest.approx(before - later, abs=1e-3)


def test_a_future_loses_the_fall_in_its_price_and_its_option_is_blacks():
    future = Future(id="F", underlying="A", expiry=0.75, multiplier=50)
    call = option("call", "F", is_call=True, is_american=False)
    rows = explicit_matrix(market(dividend_yield=0.01), [future, call], {"A": MOVES}).rows(["F", "call"])
    today, later = 100 * np.exp(0.03 * 0.75), SPOTS * np.exp(0.03 * (0.75 - HORIZON))
    value = black_call(today, 100, 0.5, 0.04, 0.25)
    assert rows.values == pytest.approx([0, value])
    assert rows.losses[0] == pytest.approx(50 * (today - later), rel=1e-6)
    assert rows.losses[1] == pytest.approx(
        value - black_call(later, 100, 0.5 - HORIZON, 0.04, 0.25), abs=1e-4
    )


def test_an_option_takes_the_zero_rate_to_its_expiry():
    curve = ZeroCurve(times=(0.25, 1.0), rates=(0.02, 0.05))
    rate = (0.02 * 0.25 + (0.05 - 0.02 * 0.25) / 3) / 0.5
    assert curve.at([0.1, 0.5, 3.0]) == pytest.approx([0.02, rate, 0.05])
    call = option("call", is_call=True, is_american=False)
    value = explicit_matrix(market(rate=curve), [call], {"A": MOVES}).rows(["call"]).values
    assert value == pytest.approx(black_call(100 * np.exp(rate / 2), 100, 0.5, rate, 0.25))


def test_a_market_price_implies_the_volatility():
    held = [option("quoted", price=float(direct(volatility=0.4)[0])), option("given", volatility=0.4)]
    quoted, given = explicit_matrix(market(), held, {"A": MOVES}).rows(["quoted", "given"]).losses
    assert quoted == pytest.approx(given, abs=2e-4)


def test_a_price_that_no_volatility_gives_is_refused_by_name():
    with pytest.raises(InputError, match="No volatility gives cheap"):
        losses_of(market(), [option("cheap", strike=130, price=5.0)], "cheap")


@pytest.mark.parametrize(
    ("instruments", "message"),
    [
        ([stock(), stock()], "repeated: A"),
        ([option(underlying="Z")], "on Z, which is not in the market"),
        ([Future(id="F", underlying="A", expiry=0.25), option(underlying="F")], "expires after its future"),
    ],
)
def test_inconsistent_instruments_are_refused(instruments, message):
    with pytest.raises(InputError, match=message):
        MarketSnapshot(market(), instruments)


def mixed_matrix(today):
    instruments = [
        option(f"{name}{strike}", name, strike=strike) for name in "ABC" for strike in range(80, 120, 5)
    ]
    instruments += [Stock(id=name, underlying=name) for name in "ABC"]
    return LossMatrix(MarketSnapshot(today, instruments), MonteCarlo(count=1250).generate(today, None))


def test_a_moved_spot_changes_only_that_underlyings_block():
    today = market("A", "B", "C", correlation=0.3)
    first, second, third = today.underlyings
    moved = replace(today, underlyings=(first, replace(second, spot=101.0), third))
    before, after = mixed_matrix(today), mixed_matrix(moved)
    for index, block in enumerate(before.blocks):
        assert (before.key(index) == after.key(index)) == (block.rows.group.driver != ("B",))


def test_accounts_are_the_dense_product_however_the_work_is_cut(monkeypatch):
    matrix = mixed_matrix(market("A", "B", "C", correlation=0.3))
    names = matrix.table.ids
    random = np.random.default_rng(0)
    quantities = random.normal(size=(40, len(names))) * (random.random((40, len(names))) < 0.6)
    portfolios = [
        {name: size for name, size in zip(names, row, strict=True) if size} for row in quantities
    ] + [{}]
    details = Details(contributions=True, distribution=True)

    def measured(matrix, pool):
        return RiskWork(matrix, Books.of(matrix.table, portfolios), 0.99, details, whole=True).run(pool)[0]

    whole = measured(matrix, Pool(1))
    dense = np.vstack([quantities, np.zeros(len(names))]) @ matrix.rows(names).losses.astype(float)
    assert whole.losses == pytest.approx(dense, abs=1e-10)
    assert np.column_stack([whole.var, whole.es]) == pytest.approx(
        np.array([plain_var_and_es(row, 12.5) for row in dense])
    )
    assert Books.of(matrix.table, portfolios).totals(whole.contributions) == pytest.approx(whole.es)

    alone = RiskWork(matrix, Books.of(matrix.table, portfolios[:1]), 0.99, details).run()[0]
    assert np.array_equal(alone.losses[0], whole.losses[0])

    monkeypatch.setattr(blocks, "MOST_CELLS", 4000)
    monkeypatch.setattr(aggregation, "GROUP_CELLS", 9000)
    monkeypatch.setattr(book_work, "BATCH_CELLS", 9000)
    with Pool(3) as pool:
        assert np.array_equal(measured(mixed_matrix(matrix.snapshot.market), pool).losses, whole.losses)
