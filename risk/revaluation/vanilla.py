"""European and American options, on a spot or on a future."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.vanilla.implied import implied_volatility
from pricing.vanilla.options import Options
from pricing.vanilla.revalue import revalue, revalue_seconds
from risk.checks import some_of
from risk.instruments import Option
from risk.market import Underlying
from risk.revaluation.linear import futures_prices
from risk.revaluation.rows import Outlook, Rows

# As a share of the larger of spot and strike.
_AT_INTRINSIC = 1e-6


def spot_source(option: Option, outlook: Outlook) -> tuple[str, float]:
    """Options with the same source see the same spots: what they are on, and the cash paid out of it."""
    if option.underlying in outlook.futures:
        return option.underlying, 0.0
    underlying = outlook.market.by_id[option.underlying]
    # A dividend after the option has expired doesn't touch its payoff.
    paid = underlying.paid_until(min(outlook.horizon, option.expiry)) if underlying.dividends else 0.0
    return option.underlying, paid


def option_rows(options: Sequence[Option], underlying: Underlying, outlook: Outlook) -> Rows:
    """The rows of options that share a spot source."""
    underlying, spots = _seen_by(options[0], underlying, outlook)
    batch, warnings = _with_implied_volatilities(_batch(options, underlying, outlook), options)
    result = revalue(
        batch,
        spots=spots,
        horizon=outlook.horizon,
        volatility_factors=outlook.volatility_factors(underlying),
        multipliers=np.array([option.multiplier for option in options], dtype=np.float64),
        pricer=outlook.pricer,
    )
    for message, rows in result.notices.items():
        warnings.append(f"{message} This concerns {_described(compress(options, rows))}.")
    return Rows(result.today, result.losses, tuple(warnings))


def option_seconds(options: Sequence[Option], underlying: Underlying, outlook: Outlook) -> float:
    shocked = bool(outlook.scenarios.volatility_returns)
    return revalue_seconds(
        _batch(options, underlying, outlook), len(outlook.scenarios), shocked, outlook.pricer
    )


def option_volatility(option: Option, underlying: Underlying, outlook: Outlook) -> float:
    """The volatility that the option is priced with: its own, the implied one or the underlying's."""
    batch = _batch([option], _seen_by(option, underlying, outlook)[0], outlook)
    return float(_with_implied_volatilities(batch, [option])[0].volatility[0])


def _seen_by(option: Option, underlying: Underlying, outlook: Outlook) -> tuple[Underlying, Floats]:
    """What the option is written on, and its price in each scenario."""
    name, paid = spot_source(option, outlook)
    if name not in outlook.futures:
        return underlying, outlook.spots(underlying, paid)
    today, later = futures_prices(outlook.futures[name], outlook)
    return Underlying(id=underlying.id, spot=today, volatility=underlying.volatility, is_future=True), later


def _batch(options: Sequence[Option], underlying: Underlying, outlook: Outlook) -> Options:
    expiry = np.array([option.expiry for option in options], dtype=np.float64)
    rate = outlook.market.zero_rate(expiry)
    return Options.of(
        is_call=[option.is_call for option in options],
        is_american=[option.is_american for option in options],
        spot=underlying.spot,
        strike=[option.strike for option in options],
        expiry=expiry,
        rate=rate,
        volatility=[
            underlying.volatility if item.volatility is None else item.volatility for item in options
        ],
        dividend_yield=rate if underlying.is_future else underlying.dividend_yield,
        dividends=[underlying.dividends] * len(options) if underlying.dividends else None,
    )


def _with_implied_volatilities(batch: Options, options: Sequence[Option]) -> tuple[Options, list[str]]:
    quoted = [row for row, option in enumerate(options) if option.price is not None]
    if not quoted:
        return batch, []
    prices: Floats = np.array([options[row].price for row in quoted], dtype=np.float64)
    implied = implied_volatility(batch.take(np.array(quoted)), prices)
    volatility = batch.volatility.copy()
    undetermined = []
    for row, solved, reason in zip(quoted, implied.volatility, implied.reason, strict=True):
        option = options[row]
        if not reason:
            volatility[row] = solved
        elif _is_intrinsic(option, batch.spot[row]):
            undetermined.append(option)
            volatility[row] = min(volatility[row], _highest_volatility(batch, row, option.price or 0.0))
        else:
            raise InputError(
                f"No volatility gives {option.id} its price of {option.price:g} ({reason}). "
                "Correct the price or the spot, or give a volatility instead.",
                ("instruments",),
            )
    warnings = [f"Implying volatilities on {options[0].underlying}: {text}" for text in implied.warnings]
    if undetermined:
        warnings.append(
            "A price at intrinsic value determines no volatility, so the underlying's was used for "
            f"{_described(undetermined)}, or the highest at which it is exercised today, if that is lower."
        )
    return replace(batch, volatility=volatility), warnings


def _highest_volatility(batch: Options, row: int, intrinsic: float) -> float:
    """The volatility above which the option is worth more than exercising it, where there is one."""
    if not (intrinsic and batch.is_american[row]):
        return math.inf
    just_above = intrinsic + 2 * _AT_INTRINSIC * max(batch.spot[row], batch.strike[row])
    implied = implied_volatility(batch.take(np.array([row])), np.array([just_above]))
    return math.inf if implied.reason[0] else float(implied.volatility[0])


def _described(options: Iterable[Option]) -> str:
    """By their terms, since a block and its warnings serve the same series under any ids."""
    return some_of(
        (f"{item.underlying} {item.strike:g} {'call' if item.is_call else 'put'}" for item in options), 4
    )


def _is_intrinsic(option: Option, spot: float) -> bool:
    intrinsic = max(spot - option.strike if option.is_call else option.strike - spot, 0.0)
    return abs((option.price or 0.0) - intrinsic) <= _AT_INTRINSIC * max(spot, option.strike)
