"""Pivots of constant maturity and delta, fitted to daily option chains."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import ndtri

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats
from pricing.vanilla.implied import implied_volatility
from pricing.vanilla.options import Options
from risk.checks import some_of
from risk.history.series import History
from risk.scenarios.surface.shapes import DAYS_PER_YEAR

DAYS = (30, 91, 182, 365)
DELTAS = (0.1, 0.25, 0.5, 0.75, 0.9)
_PARITY_STRIKES = 5
# An expiry's last days say little of later ones.
_FEWEST_DAYS = 5
# An expiry stands for a maturity beyond the listed ones that is within this factor of it.
_NEAR_ENOUGH = 1.25
_WIDEST_D1, _BANDWIDTH, _OVERHANG = 3.0, 0.4, 0.05
_ENOUGH_TO_JUDGE, _OUTLYING = 9, 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class Chain:
    """One underlying's options at one close, in columns. Each has a volatility or else a price, or is NaN."""

    underlying: str
    is_call: Sequence[bool] | Bools
    strikes: Sequence[float] | Floats
    expiries: Sequence[date]
    date: date
    volatilities: Sequence[float | None] | Floats | None = None
    prices: Sequence[float | None] | Floats | None = None
    spot: float | None = None
    """Gives the forward of an expiry that has no call and put priced at one strike."""


def surface_history(
    chains: Iterable[Chain],
    *,
    days: Sequence[float] = DAYS,
    deltas: Sequence[float] = DELTAS,
    rate: float = 0.0,
    dividend_yield: float = 0.0,
) -> tuple[History, tuple[Notice, ...]]:
    """A history of `surfaces` alone, with NaN where the quotes don't reach a pivot, and notices of those."""
    days, deltas = sorted(set(days)), sorted(set(deltas))
    require(bool(days) and days[0] > 0, "Give at least one maturity, each above zero.", "days")
    require(bool(deltas) and 0 < deltas[0] <= deltas[-1] < 1, "Give deltas between 0 and 1.", "deltas")
    fits: dict[str, dict[date, Floats]] = defaultdict(dict)
    for chain in chains:
        require(
            chain.date not in fits[chain.underlying],
            f"{chain.underlying} has two chains on {chain.date}. Give one for each date.",
            "chains",
        )
        fits[chain.underlying][chain.date] = fit_pivots(chain, days, deltas, rate, dividend_yield).ravel()
    dates = sorted({day for fit in fits.values() for day in fit})
    require(len(dates) >= 2, "A surface history needs the chains of at least two dates.", "chains")
    pivots = [(maturity, delta) for maturity in days for delta in deltas]
    surfaces, notices = {}, []
    for name, fit in fits.items():
        table = np.array([fit.get(day, np.full(len(pivots), np.nan)) for day in dates]).T
        surfaces[name] = {
            pivot: row for pivot, row in zip(pivots, table, strict=True) if np.isfinite(row).any()
        }
        require(
            bool(surfaces[name]),
            f"The chains of {name} reach no pivot. An expiry needs three strikes with a volatility or a "
            "price, and a forward: give the spot, or prices of calls and puts. Or choose other `days` and "
            "`deltas`.",
            "chains",
        )
        if short := sorted(day for day, row in fit.items() if np.isnan(row).any()):
            blank = sum(int(np.isnan(row).sum()) for row in fit.values())
            message = (
                f"The quotes of {name} don't reach {blank:,} of its {len(fit) * len(pivots):,} pivots, on "
                f"{some_of(short)}. Those are left blank."
            )
            notices.append(Notice(message, "pivots_not_quoted", "info", (name,)))
    return History.of(dates=dates, surfaces=surfaces), tuple(notices)


def fit_pivots(
    chain: Chain, days: Sequence[float], deltas: Sequence[float], rate: float, dividend_yield: float
) -> Floats:
    """Volatilities (days, deltas): a smile for each expiry, then linear in total variance at each delta."""
    expiry, d1, volatility = _out_of_the_money(chain, min(_FEWEST_DAYS, *days), rate, dividend_yield)
    listed, wanted = np.unique(expiry), np.array(days, dtype=np.float64)
    smiles = [_smile(d1[expiry == day], volatility[expiry == day], ndtri(deltas)) for day in listed]
    result = np.full((len(days), len(deltas)), np.nan)
    for column, figures in enumerate(np.transpose(smiles)):
        if (known := np.isfinite(figures)).any():
            nearest = np.clip(wanted, listed[known][0], listed[known][-1])
            variance = np.interp(nearest, listed[known], (figures**2 * listed)[known]) / nearest
            reached = np.maximum(wanted / nearest, nearest / wanted) <= _NEAR_ENOUGH
            result[reached, column] = np.sqrt(variance[reached]).round(6)
    return result


def _out_of_the_money(
    chain: Chain, fewest_days: float, rate: float, dividend_yield: float
) -> tuple[Floats, Floats, Floats]:
    """The days, d1 and volatility of each strike's usable quote: out of the money, if it has two."""
    strike, is_call = np.asarray(chain.strikes, dtype=np.float64), np.asarray(chain.is_call, dtype=np.bool_)
    days = np.array([(expiry - chain.date).days for expiry in chain.expiries], dtype=np.float64)
    volatility, price = (
        np.full(len(strike), np.nan) if given is None else np.array(given, dtype=np.float64)
        for given in (chain.volatilities, chain.prices)
    )
    require(
        strike.shape == is_call.shape == days.shape == volatility.shape == price.shape and all(strike > 0),
        f"The chain of {chain.underlying} on {chain.date} needs columns of one length, and strikes > 0.",
        "chains",
    )
    years = days / DAYS_PER_YEAR
    forward = (chain.spot or np.nan) * np.exp((rate - dividend_yield) * years)
    for day in np.unique(days):
        calls, puts = (np.flatnonzero((days == day) & (price > 0) & side) for side in (is_call, ~is_call))
        both, call, put = np.intersect1d(strike[calls], strike[puts], return_indices=True)
        gaps = (price[calls[call]] - price[puts[put]]) * np.exp(rate * day / DAYS_PER_YEAR)
        if len(both):
            forward[days == day] = np.median((both + gaps)[np.argsort(np.abs(gaps))[:_PARITY_STRIKES]])
    outside = is_call == (strike >= forward)
    # In the money, a price is mostly intrinsic value and early exercise, and says little of volatility.
    usable = (days >= fewest_days) & (forward > 0) & ((volatility > 0) | (outside & (price > 0)))
    if len(solve := np.flatnonzero(usable & ~(volatility > 0))):
        options = Options.of(
            is_call=is_call[solve],
            is_american=False,
            spot=forward[solve],
            strike=strike[solve],
            expiry=years[solve],
            rate=rate,
            dividend_yield=rate,
            volatility=0.0,
        )
        volatility[solve] = implied_volatility(options, price[solve]).volatility
    rows = np.flatnonzero(usable & (volatility > 0))
    rows = rows[np.argsort(~outside[rows], kind="stable")]
    rows = rows[np.unique(np.array([days[rows], strike[rows]]), axis=1, return_index=True)[1]]
    deviation = volatility[rows] * np.sqrt(years[rows])
    d1 = np.log(forward[rows] / strike[rows]) / deviation + deviation / 2
    kept = np.abs(d1) <= _WIDEST_D1
    return days[rows][kept], d1[kept], volatility[rows][kept]


def _smile(d1: Floats, volatility: Floats, wanted: Floats) -> Floats:
    """Local quadratic regression of log volatility on d1, at the wanted d1 that lie between quotes.

    The quotes come in order of strike. One that is far from the median of the five around it is left out.
    """
    logs = np.log(volatility)
    if len(logs) >= _ENOUGH_TO_JUDGE:
        padded = np.pad(logs, 2, mode="reflect")
        around = np.lib.stride_tricks.sliding_window_view(padded, 5)
        usual = np.sort(np.abs(np.diff(around)))[:, 1]
        kept = np.abs(logs - np.median(around, axis=1)) <= _OUTLYING + 2 * usual
        d1, logs = d1[kept], logs[kept]
    result = np.full(len(wanted), np.nan)
    if len(d1) >= 3:
        for place in np.flatnonzero((d1.min() - _OVERHANG <= wanted) & (wanted <= d1.max() + _OVERHANG)):
            away = d1 - wanted[place]
            # Where strikes are sparse the window widens, so that three of them always count.
            width = max(_BANDWIDTH, np.sort(np.abs(away))[2] / 2)
            roots = np.exp(-((away / width) ** 2) / 4)
            fit = np.linalg.lstsq(np.vander(away, 3) * roots[:, None], logs * roots)[0]
            result[place] = np.exp(np.clip(fit[-1], logs.min() - _OUTLYING, logs.max() + _OUTLYING))
    return result
