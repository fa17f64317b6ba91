"""QuantLib, the peer: its options, and the engines that the benchmarks time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import QuantLib as ql

from pricing.numerics.arrays import Floats
from pricing.vanilla.options import Options

Engine = Callable[[Any], Any]
"""Makes a pricing engine from a Black-Scholes process."""

TODAY = ql.Date(2, 1, 2025)
DAY_COUNT = ql.Actual365Fixed()
# QuantLib counts whole days. A price depends only on σ²T, rT and qT, so any expiry is stretched to this.
DAYS = 3650


def qdfp(scheme: str) -> Engine:
    """Its Andersen-Lake-Offengenden engine, with the scheme "fast", "accurate" or "highPrecision"."""
    settings = getattr(ql.QdFpAmericanEngine, f"{scheme}Scheme")()
    return lambda process: ql.QdFpAmericanEngine(process, settings)


def crr(steps: int) -> Engine:
    return lambda process: ql.BinomialCRRVanillaEngine(process, steps)


BAW: Engine = ql.BaroneAdesiWhaleyApproximationEngine
JU: Engine = ql.JuQuadraticApproximationEngine


class PeerOption:
    """One row of a batch, built ahead so that only QuantLib's pricing is timed."""

    def __init__(self, options: Options, row: int, engine: Engine) -> None:
        ql.Settings.instance().evaluationDate = TODAY
        self.stretch = float(options.expiry[row]) * 365.0 / DAYS
        self.spot = ql.SimpleQuote(float(options.spot[row]))
        self._volatility = ql.SimpleQuote(0.0)
        self.set_volatility(float(options.volatility[row]))
        surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), ql.QuoteHandle(self._volatility), DAY_COUNT)
        process = ql.BlackScholesMertonProcess(
            ql.QuoteHandle(self.spot),
            self._curve(options.dividend_yield[row]),
            self._curve(options.rate[row]),
            ql.BlackVolTermStructureHandle(surface),
        )
        right = ql.Option.Call if options.is_call[row] else ql.Option.Put
        end = TODAY + DAYS
        exercise = ql.AmericanExercise(TODAY, end) if options.is_american[row] else ql.EuropeanExercise(end)
        self.option = ql.VanillaOption(ql.PlainVanillaPayoff(right, float(options.strike[row])), exercise)
        self.option.setPricingEngine(engine(process))

    def _curve(self, rate: float) -> Any:
        return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(rate) * self.stretch, DAY_COUNT))

    def set_volatility(self, volatility: float) -> None:
        self._volatility.setValue(volatility * self.stretch**0.5)

    def price(self) -> float:
        """Computed afresh: QuantLib would otherwise return its last answer."""
        self.option.recalculate()
        return self.option.NPV()


def peer_options(options: Options, engine: Engine) -> list[PeerOption]:
    """For options with no cash dividends."""
    return [PeerOption(options, row, engine) for row in range(len(options))]


def peer_prices(options: Sequence[PeerOption]) -> Floats:
    return np.array([option.price() for option in options])
