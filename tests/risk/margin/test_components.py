"""Expected margins are worked out here from the formulas in docs/margin.md, on stocks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.errors import InputError
from risk.margin.policy import Concentration, ShortOptionMinimum, StressPeriod
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.volatility import HistoryShocks
from tests.risk.builders import (
    history_of,
    margin_of,
    market,
    option,
    plain_filtered,
    plain_var_and_es,
    random_returns,
    stock,
    two_day,
    weekdays,
)

# A crisis on days 600 to 849, and calm at the end, so that the floor binds.
LEVEL = np.where((np.arange(3000) >= 600) & (np.arange(3000) < 850), 4.0, 1.0) * np.linspace(1, 0.4, 3000)
A, B = random_returns(3000) * LEVEL, random_returns(3000, seed=1) * LEVEL
HISTORY = history_of(A=A, B=B)
STOCKS = [stock("A"), stock("B")]


def measures(returns, quantity=10):
    losses = -quantity * 100 * np.expm1(two_day(returns))
    return plain_var_and_es(losses, len(losses) / 100)


BASE = measures(plain_filtered(A)[-1000:])
FLOOR = measures(A[-2520:])[0]


def components(*portfolios, today=None, **policy):
    figures = margin_of(today or market("A", "B"), STOCKS, HISTORY, portfolios or [{"A": 10}], **policy)[0]
    assert figures.initial_margin == pytest.approx(sum(figures.components.values()))
    return {name: amounts if portfolios else amounts[0] for name, amounts in figures.components.items()}


def test_the_default_is_filtered_es_floored_by_ten_year_var():
    assert BASE[1] < FLOOR
    assert components() == pytest.approx({"base": BASE[1], "floor": FLOOR - BASE[1]}, rel=1e-6)


def test_a_short_history_floors_with_all_there_is_and_says_so():
    figures, outcome = margin_of(market(), [stock()], history_of(A=A[:1200]), [{"A": 10}])
    assert figures.floor_var == pytest.approx([measures(A[:1200])[0]], rel=1e-6)
    assert "1,200 usable daily returns, fewer than the window of 2,520" in outcome.warnings[0]


def test_a_short_volatility_history_does_not_shorten_the_floor():
    levels = history_of(VIX=-3 * A)
    levels.prices["VIX"][:1800] = np.nan
    shocks = HistoryShocks(history=levels)
    figures, outcome = margin_of(market(), [stock()], HISTORY, [{"A": 10}], volatility_shocks=shocks)
    assert figures.floor_var == pytest.approx([FLOOR], rel=1e-6)
    assert outcome.warnings[0].startswith("Floor: The volatility history has only 48%")


def test_var_with_a_buffer():
    found = components(measure="var", floor_days=None, buffer=0.25)
    assert found == pytest.approx({"base": BASE[0], "buffer": 0.25 * BASE[0]}, rel=1e-6)


def test_a_stress_period_gets_its_weight():
    dates = weekdays(3001)[1:]
    named = StressPeriod(start=dates[600].item(), end=dates[849].item())
    expected = 0.25 * (measures(A[600:850])[1] - BASE[1])
    assert components(stress_period=named, floor_days=None)["stress_period"] == pytest.approx(
        expected, rel=1e-6
    )
    assert components(stress_period=StressPeriod())["stress_period"] == pytest.approx(expected, rel=0.01)


def test_only_the_capped_share_of_an_offset_is_credited():
    books = ({"A": 10, "B": -10}, {"A": 10}, {"B": -10}, {})
    together, first, second, _ = sum(components(*books).values())
    capped = sum(components(*books, offset_cap=0.8).values())
    assert capped == pytest.approx([first + second - 0.8 * (first + second - together), first, second, 0])


def test_concentration_scales_by_the_root_of_the_days_to_close():
    # 18,000 units at 25% of 4,000 a day take 18 days, nine times the horizon.
    found = components(
        {"A": -18_000}, {"A": 2000}, today=market("A", "B", daily_volume=4000), concentration=Concentration()
    )
    assert found["concentration"] == pytest.approx(
        [2, 0] * (found["base"] + found["floor"]), rel=1e-5, abs=1e-2
    )
    with pytest.raises(InputError, match="daily_volume of A, B"):
        components(concentration=Concentration())


def test_a_far_short_option_pays_the_minimum():
    minimum = ShortOptionMinimum(per_contract=5, share_of_notional=0.001)
    far = option(strike=20, expiry=0.05, multiplier=100)
    books = [{"put": -3}, {"put": 3}]
    figures = margin_of(market(), [far], HISTORY, books, short_option_minimum=minimum)[0]
    assert figures.initial_margin == pytest.approx([3 * (5 + 10), 0], abs=1e-6)


def test_a_short_straddle_shows_its_vega_risk():
    straddle = [option("put", expiry=1.0), option("call", is_call=True, strike=106, expiry=1.0)]
    book = [{"put": -1, "call": -1}]
    shocked = margin_of(market(), straddle, HISTORY, book)[0].initial_margin
    unshocked = margin_of(market(), straddle, HISTORY, book, volatility_shocks=None)[0].initial_margin
    assert shocked > 2 * unshocked


def test_an_underlyings_name_changes_no_figure():
    def margin(name):
        held = [option(underlying=name)]
        return margin_of(market(name), held, history_of(**{name: A}), [{"put": -1}])[0].initial_margin

    assert margin("XYZ") == margin("XYZ US Equity")


def test_a_sure_gain_has_no_margin():
    scenarios = Explicit(returns={"A": [0.01, 0.02]})
    figures = margin_of(market(), [stock()], None, [{"A": 1}], scenarios=scenarios, floor_days=None)[0]
    assert figures.risk.es < 0
    assert figures.initial_margin == 0


@settings(max_examples=15)
@given(st.lists(st.integers(-5000, 5000), min_size=3, max_size=3))
def test_components_are_never_negative_and_add_up(sizes):
    policy = {
        "stress_period": StressPeriod(),
        "offset_cap": 0.8,
        "buffer": 0.25,
        "short_option_minimum": ShortOptionMinimum(per_contract=3),
        "concentration": Concentration(),
    }
    book = dict(zip(("A", "B", "put"), sizes, strict=True))
    figures = margin_of(market("A", "B", daily_volume=2000), [*STOCKS, option()], HISTORY, [book], **policy)[
        0
    ]
    assert len(figures.components) == 7
    assert min(figures.components.values()) >= 0
    assert figures.initial_margin == sum(figures.components.values())
