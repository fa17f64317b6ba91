"""The margin of options under the surface's model and under its history."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from risk.api import Explicit, History, MonteCarlo, Policy, StressPeriod, SurfaceShocks, initial_margin
from risk.scenarios.surface.noise import dealt_noise
from tests.risk.builders import history_of, market, option, random_returns, stock, weekdays

DAYS = 2620
RETURNS = random_returns(DAYS)
TODAY = weekdays(DAYS + 1)[-1].item()
DELTAS = (0.25, 0.5, 0.75)


def books_on(name):
    """Instruments, and books that hold little but one kind of volatility risk."""
    terms = {"near": (100, 0.25), "far": (101, 1.0), "low": (86, 1.0), "high": (122, 1.0)}
    instruments = [
        option(
            name + id, name, is_call=True, is_american=False, strike=strike, expiry=expiry, volatility=0.25
        )
        for id, (strike, expiry) in terms.items()
    ]
    books = [
        {"far": 1, "": -0.6},
        {"near": 1, "far": -0.52, "": -0.25},
        {"low": 1, "high": -0.75, "": -0.59},
        {"low": 1, "high": 1, "far": -1.62, "": -0.15},
    ]
    signed = [{name + id: sign * size for id, size in book.items()} for sign in (1, -1) for book in books]
    return [stock(name), *instruments], signed


def margins(history, name="A", policy=None, **figures):
    instruments, books = books_on(name)
    today = market(name, valuation_date=TODAY, **figures)
    return initial_margin(today, instruments, history, books, policy=policy)


def with_surface(sizes):
    """The pivots of a flat surface, which move together by these multiples of one series."""
    walk = np.cumsum([0, *random_returns(DAYS, 1, 0.03)])
    pivots = {pivot: 0.25 * np.exp(size * (walk - walk[-1])) for pivot, size in sizes.items()}
    return History.of(dates=weekdays(DAYS + 1), prices=history_of(A=RETURNS).prices, surfaces={"A": pivots})


def test_the_noise_has_the_tail_of_students_t_in_every_direction():
    noise = dealt_noise("A", random_returns(2500), np.arange(2500))
    directions = stats.uniform_direction(4).rvs(50, random_state=0)
    law = stats.t(5, scale=0.6**0.5)
    tails = np.sort(directions @ noise, axis=1)[:, -25:].mean(axis=1)
    assert tails == pytest.approx(law.expect(lb=law.ppf(0.99), conditional=True), rel=0.07)


@pytest.mark.parametrize("count", [1, 2, 3, 50, 999])
def test_any_count_of_scenarios_is_dealt_the_same_points_under_any_name(count):
    one, other = (dealt_noise(name, random_returns(count), np.arange(count)) for name in "AB")
    assert np.isfinite(one).all()
    assert np.array_equal(np.sort(one), np.sort(other))


def test_no_margin_hinges_on_the_name_or_on_the_underlyings_volatility():
    first = margins(history_of(A=RETURNS)).initial_margin
    assert margins(history_of(XYZ=RETURNS), "XYZ").initial_margin == pytest.approx(first, rel=0.025)
    assert margins(history_of(A=RETURNS), volatility=0.6).initial_margin == pytest.approx(first, rel=1e-9)


@pytest.mark.parametrize(("shape", "book"), [("level", 0), ("term", 1), ("skew", 2), ("curvature", 3)])
def test_each_shape_charges_the_book_that_holds_it(shape, book):
    history = history_of(A=RETURNS / 10)
    without = Policy(volatility_shocks=replace(SurfaceShocks(), **{shape: 0.0}), minimum=False)
    charged = margins(history, policy=Policy(minimum=False)).initial_margin[book]
    assert charged > 1.1 * margins(history, policy=without).initial_margin[book]


def test_vega_in_one_name_does_not_hedge_vega_in_its_twin():
    (ours, [long, *_]), (theirs, books) = books_on("A"), books_on("B")
    today, history = market("A", "B", valuation_date=TODAY), history_of(A=RETURNS, B=RETURNS)
    alone, pair = initial_margin(today, ours + theirs, history, [long, long | books[4]]).initial_margin
    assert 0.6 * alone < pair < 1.5 * alone


def test_an_option_takes_the_moves_of_the_pivots_at_its_own_maturity():
    def far_straddle(near, far):
        sizes = {(days, delta): size for days, size in ((30, near), (365, far)) for delta in DELTAS}
        return margins(
            with_surface(sizes),
        ).initial_margin[0]

    assert far_straddle(1, 0) == pytest.approx(far_straddle(0, 0), rel=0.01)
    assert far_straddle(0, 1) > 2.5 * far_straddle(0, 0)


def test_one_pivot_leaves_the_other_shapes_to_the_model():
    ratios = (
        margins(with_surface({(30, 0.5): 1.7})).initial_margin / margins(history_of(A=RETURNS)).initial_margin
    )
    assert ratios == pytest.approx(1, abs=0.3)


def test_gaps_are_filled_and_told():
    whole = with_surface({(days, delta): (days / 30) ** -0.4 for days in (30, 91, 365) for delta in DELTAS})
    blanks = np.random.default_rng(0).random((9, DAYS + 1)) < 0.05
    pivots = {
        pivot: np.where(blank, np.nan, row)
        for (pivot, row), blank in zip(whole.surfaces["A"].items(), blanks, strict=True)
    }
    gappy = margins(replace(whole, surfaces={"A": pivots}))
    assert gappy.initial_margin[[0, 4]] == pytest.approx(margins(whole).initial_margin[[0, 4]], rel=0.15)
    assert "surface_filled" in {notice.code for notice in gappy.warnings}


def test_a_surface_of_a_few_days_or_of_later_ones_leaves_the_models_margin():
    whole = with_surface({(91, delta): 1 for delta in DELTAS})
    modelled = margins(history_of(A=RETURNS)).initial_margin
    short = {
        pivot: np.where(np.arange(DAYS + 1) < DAYS - 5, np.nan, row)
        for pivot, row in whole.surfaces["A"].items()
    }
    assert margins(replace(whole, surfaces={"A": short})).initial_margin == pytest.approx(modelled, rel=0.05)
    later = History.of(dates=weekdays(DAYS + 3)[-2:], surfaces={"A": {(30, 0.5): [0.2, 0.9]}})
    assert np.array_equal(margins(History.joined([history_of(A=RETURNS), later])).initial_margin, modelled)


def test_scenarios_without_dates_take_the_model_and_explicit_ones_nothing():
    history = with_surface({(30, 0.5): 1})
    drawn = margins(history, policy=Policy(scenarios=MonteCarlo(count=1000), floor_days=None))
    assert "surface_history_unused" in {notice.code for notice in drawn.warnings}
    listed = Policy(scenarios=Explicit(returns={"A": [-0.1, 0.1]}), floor_days=None)
    still = margins(history, policy=replace(listed, volatility_shocks=None))
    assert np.array_equal(margins(history, policy=listed).initial_margin, still.initial_margin)


def test_an_older_name_leaves_the_stress_period_of_options_alone():
    instruments, books = books_on("A")
    young = np.where(np.arange(DAYS + 1) < 1500, np.nan, history_of(A=RETURNS).prices["A"])
    history = History.of(dates=weekdays(DAYS + 1), prices={"A": young, **history_of(B=RETURNS).prices})
    policy = Policy(stress_period=StressPeriod(weight=1.0))
    alone, listed = (
        initial_margin(market(*names, valuation_date=TODAY), instruments, history, books, policy=policy)
        for names in ("A", "AB")
    )
    assert alone.components["stress_period"].any()
    assert not margins(history_of(A=RETURNS), policy=policy).warnings
    assert listed.initial_margin == pytest.approx(alone.initial_margin, rel=1e-9)
