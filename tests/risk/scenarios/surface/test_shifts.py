"""From a surface's shifts to an option's."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri

from pricing.vanilla.options import Options
from risk.api import History
from risk.revaluation.volatility import volatility_factors
from risk.scenarios.surface.pivots import PivotHistory
from risk.scenarios.surface.shapes import PivotGrid
from risk.scenarios.surface.shifts import SurfaceShifts
from tests.risk.builders import weekdays

DELTAS = np.arange(0.05, 1, 0.05).round(2)
NAN = np.nan


def test_an_option_follows_the_shifted_smile_to_its_new_delta():
    """Against the root of σ = smile(d1(σ)), found for each cell."""
    expiry, strikes, spots = 91 / 365, np.array([92.0, 100.0, 106.0]), np.array([95.0, 100.0, 103.0])
    levels, tilts = np.array([0.3, 0.0, -0.1]), np.array([0.05, 0.0, -0.02])

    def smile(d1, level=0.0, tilt=0.0):
        return np.log(0.2) + level + (0.2 + tilt) * d1 + 0.03 * d1**2

    def solved(spot, strike, *shift):
        def miss(sigma):
            deviation = sigma * expiry**0.5
            return np.exp(smile(np.log(spot / strike) / deviation + deviation / 2, *shift)) - sigma

        return brentq(miss, 0.1, 1.0)

    today = {(91.0, delta): smile(ndtri(delta)) for delta in DELTAS}
    moves = {(91.0, delta): levels + tilts * ndtri(delta) for delta in DELTAS}
    volatility = np.array([solved(100, strike) for strike in strikes])
    options = Options.of(is_call=True, spot=100, strike=strikes, expiry=expiry, rate=0, volatility=volatility)
    factors = volatility_factors(SurfaceShifts.of(np.zeros((4, 3)), moves, today, 2.0), options, spots, 0.0)
    expected = [
        [solved(spot, strike, *shift) for spot, *shift in zip(spots, levels, tilts, strict=True)]
        for strike in strikes
    ]
    assert volatility[:, None] * factors == pytest.approx(np.array(expected), rel=2e-3)
    assert factors[:, 1] == pytest.approx(1, abs=1e-6)


def test_a_pivot_moves_by_its_own_history_whatever_the_model_does():
    shapes = np.random.default_rng(0).normal(0, 0.05, (4, 2))
    moves = {(30.0, 0.5): np.array([0.1, -0.2]), (182.0, 0.25): np.array([0.03, 0.04])}
    shifts = SurfaceShifts.of(shapes, moves, {}, 2.0)
    at_pivots = shifts.at_places(np.array([30, 182]) / 365, ndtri([0.5, 0.25]))
    assert at_pivots == pytest.approx(np.array([*moves.values()]), abs=1e-6)


@pytest.mark.parametrize("volatility", [0.0, 1e-9, 0.2, 10.0])
def test_factors_are_finite_and_bounded_at_the_edges(volatility):
    pivots = [(30.0, 0.1), (30.0, 0.9)]
    moves = dict(zip(pivots, np.array([[3, -3, NAN], [-3, 3, NAN]]), strict=True))
    shifts = SurfaceShifts.of(np.ones((4, 3)), moves, dict(zip(pivots, np.log([0.05, 3]), strict=True)), 1.0)
    options = Options.of(
        is_call=True,
        spot=100,
        strike=[1e-3, 100, 100, 1e6],
        expiry=[0, 0, 1e-3, 50],
        rate=0.05,
        volatility=volatility,
    )
    factors = volatility_factors(shifts, options, np.array([1e-6, 100, 1e6]), 2 / 365)
    assert (np.abs(np.log(factors)) <= 1 + 1e-6).all()


def test_a_missing_pivot_is_filled_along_its_maturity_and_else_across():
    grid = PivotGrid([(days, delta) for days in (30, 120, 480) for delta in (0.25, 0.5, 0.75)])
    cases = np.array([[1, NAN, 3, NAN, NAN, NAN, 5, 6, NAN], [1, 2, 3, *[NAN] * 6], [NAN] * 9])
    smaller = np.outer([1, 4**-0.35, 16**-0.35], [1, 2, 3]).ravel()
    expected = np.array([[1, 2, 3, 3, 4, 4.5, 5, 6, 6], smaller, np.zeros(9)])
    assert pytest.approx(expected) == grid.filled(cases.T, are_moves=True).T


def test_a_holiday_keeps_its_move_and_a_blank_makes_it_unknown():
    dates, pivot = weekdays(7), np.exp([0, 0.1, NAN, 0.3, NAN, 0.5, 0.6]) / 10
    history = History.of(
        dates=dates, prices={"A": [1, 1, NAN, 1, 1, 1, 1]}, surfaces={"A": {(30, 0.5): pivot}}
    )
    (moves,) = PivotHistory(history, "A").daily_moves(weekdays(8))
    assert moves == pytest.approx([NAN, 0.1, 0, 0.2, NAN, NAN, 0.1, NAN], nan_ok=True)


def test_a_factor_is_the_exponential_of_its_shift_to_single_precision():
    changes = np.linspace(-2, 2, 1001)
    shifts = SurfaceShifts.of(np.zeros((4, 1001)), {(365.0, 0.5): changes}, {}, 2.0)
    options = Options.of(is_call=True, spot=100, strike=100, expiry=1, rate=0, volatility=0.2)
    assert volatility_factors(shifts, options, np.full(1001, 100.0), 0.0)[0] == pytest.approx(
        np.exp(changes), rel=1e-6
    )
