"""The moves of rates, carry, dividends and exchange rates: from their history, or else from a model."""

import math
from functools import partial

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.factors import FactorShifts
from risk.history.alignment import TRADING_DAYS
from risk.history.filling import Filled, daily_moves, from_neighbours, recycled
from risk.history.quality import far_spot
from risk.market.calendar import trading_calendar
from risk.market.curves import zero_rates
from risk.market.estimation import WINDOW
from risk.market.fx import cross_rate
from risk.scenarios.models.base import ScenarioModel
from risk.scenarios.scenario_set import ScenarioSet

# Daily deviations. That of rates gives an ES of 31 basis points at 99% over two days.
RATE, CARRY, FUTURES_CARRY, DIVIDEND = 6e-4, 2e-4, 10e-4, 0.015
FX = 0.2 / math.sqrt(TRADING_DAYS)
# High rates move by this share of themselves a day, and a pegged one by at least this much.
_RATE_SHARE, _LEAST_RATE = 0.01, 1e-4
_YEARS = np.array([0.25, 2.0, 10.0])
# Level, slope and curvature at those maturities. Each row has a length of one, to two digits.
_LOADINGS = np.array([[0.8, -0.57, -0.2], [0.97, 0.0, 0.25], [0.85, 0.49, -0.2]])


def with_carry(model: ScenarioModel, scenarios: ScenarioSet) -> ScenarioSet:
    if not scenarios.conventions.carry_factors:
        return scenarios
    root_days = _root_days(model, scenarios)

    def carry(scenarios: ScenarioSet, name: str) -> FactorShifts:
        daily = FUTURES_CARRY if scenarios.market.by_id[name].is_future else CARRY
        return FactorShifts(daily * root_days * scenarios.noise(f"carry {name}")[None])

    def dividend(scenarios: ScenarioSet, name: str) -> FactorShifts | None:
        underlying = scenarios.market.by_id[name]
        if not (underlying.dividends or underlying.dividend_yield):
            return None
        return FactorShifts(DIVIDEND * root_days * scenarios.noise(f"dividend {name}")[None])

    return (
        scenarios.moving("rate", partial(_rate, root_days))
        .moving("carry", carry)
        .moving("dividend", dividend)
    )


def with_exchange_rates(model: ScenarioModel, scenarios: ScenarioSet) -> ScenarioSet:
    if scenarios.market.is_single_currency:
        return scenarios
    return scenarios.moving("fx", partial(_exchange_rate, _root_days(model, scenarios)))


def _root_days(model: ScenarioModel, scenarios: ScenarioSet) -> float:
    in_years = scenarios.past is None and model.horizon_years is not None
    return math.sqrt(scenarios.horizon_years * TRADING_DAYS if in_years else model.horizon_days)


def _modelled_curve(scenarios: ScenarioSet, currency: str) -> FactorShifts:
    """One day's moves."""
    market = scenarios.market
    curve = market.rate if currency == market.currency else market.rates.get(currency, 0.0)
    daily = max(RATE, _RATE_SHARE * abs(float(zero_rates(curve, 2.0))))
    moves = np.array([scenarios.noise(f"{shape} {currency}") for shape in ("level", "slope", "curvature")])
    return _curve(daily * (_LOADINGS[:, :, None] * moves).sum(axis=1), _YEARS)


def _curve(shifts: Floats, years: Floats, *notices: Notice) -> FactorShifts:
    main = int(np.abs(np.log(years / 2)).argmin())
    return FactorShifts(shifts, tuple((each,) for each in years.tolist()), main, notices)


def _rate(root_days: float, scenarios: ScenarioSet, currency: str) -> FactorShifts:
    past, history = scenarios.past, scenarios.history.history if scenarios.history else None
    if past is None or history is None or currency not in history.rates:
        text = "The history has rates, but these scenarios take those of {subjects} from the model."
        notices = [Notice(text, "rates_modelled", "info", [currency])] if history and history.rates else []
        return _curve(root_days * _modelled_curve(scenarios, currency).values, _YEARS, *notices)
    years = np.array(list(history.rates[currency]), dtype=np.float64)
    moves = np.array([past.moves(history.dates, levels) for levels in history.rates[currency].values()])
    filled = recycled(from_neighbours(moves, years))
    shifts = np.array([past.summed(each) for each in filled.moves])
    shortfall = _LEAST_RATE**2 - float(np.mean(filled.moves**2))
    if shortfall > 0 or filled.doubt or len(years) == 1:
        model = _modelled_curve(scenarios, currency)
        least = root_days * math.sqrt(max(shortfall, 0.0)) / RATE
        shifts += np.maximum(_doubted(scenarios, filled), least) * model.at(years)
        if len(years) == 1:
            # One maturity shows no twist, so the model supplies the others' moves against it.
            own, years = years, np.union1d(years, _YEARS)
            shifts = shifts + root_days * (model.at(years) - model.at(own))
    return _curve(shifts, years, *past.fill_notices(filled, currency, "Rates"))


def _doubted(scenarios: ScenarioSet, filled: Filled) -> Floats:
    """How many of a model's daily deviations each scenario gets for the days that were filled."""
    assert scenarios.past is not None
    return filled.doubt * np.sqrt(scenarios.past.total(filled.missing.astype(np.float64)))


def _exchange_rate(root_days: float, scenarios: ScenarioSet, currency: str) -> FactorShifts:
    past, history, market = scenarios.past, scenarios.history, scenarios.market
    pair, noise = currency + market.currency, scenarios.noise(f"fx {currency}")
    levels = history.exchange_rates(currency, market) if history else None
    if (
        history is None
        or levels is None
        or (row := history.history.last_row(levels, market.valuation_date)) is None
    ):
        text = "The history has no exchange rate of {subjects}, so a model with a volatility of 20% moves it."
        notice = Notice(text, "fx_modelled", subjects=[currency])
        return FactorShifts(FX * root_days * noise[None], notices=(notice,))
    dates, latest = history.history.dates, cross_rate(market.fx, currency, market.currency)
    notices = far_spot(pair, latest, (dates[row], levels[row])) if latest and history.live else []
    if past is None:
        filled = recycled(
            daily_moves(
                dates,
                levels,
                trading_calendar(market.calendar).until(history.today(market), WINDOW),
                log=True,
            )
        )
        daily = math.hypot(math.sqrt(np.mean(filled.moves**2)), filled.doubt * FX)
        text = "These scenarios move the exchange rate of {subjects} on its own, at its past volatility."
        notice = Notice(text, "fx_modelled", subjects=[currency])
        return FactorShifts(daily * root_days * noise[None], notices=(*notices, notice))
    is_newer = history.live and market.valuation_date and dates[row] < past.calendar[-1]
    ratio = (
        latest / levels[row]
        if latest and is_newer and scenarios.conventions.alignment == "calendar"
        else None
    )
    filled = recycled(daily_moves(dates, levels, past.calendar, log=True, last_ratio=ratio))
    shifts = past.summed(filled.moves) + FX * _doubted(scenarios, filled) * noise
    return FactorShifts(
        shifts[None], notices=(*notices, *past.fill_notices(filled, currency, "Exchange rates"))
    )
