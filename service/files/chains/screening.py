"""Vendors' placeholder volatilities, found by checking each against its quote and its neighbours."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
from scipy.special import ndtr

from pricing.api import Options, implied_volatility
from pricing.numerics.arrays import Bools, Floats
from service.files.chains.reader import Quote

_LEAST, _LOW, _LOW_SHARE = 0.005, 0.07, 0.3
# A volatility is off by these factors if its neighbours disagree too, and whatever they say.
_DOUBTFUL, _WRONG = 1.5, 3.0
_NEIGHBOURS = 3


def too_low(usual: float) -> float:
    """The volatility under which, unless a quote bears it out, one is taken for a placeholder."""
    return max(_LEAST, min(_LOW, _LOW_SHARE * usual))


class Screen:
    """One underlying's quotes of one day."""

    def __init__(
        self,
        quotes: Sequence[Quote],
        day: date,
        spot: float,
        curve: Callable[[Floats], Floats],
        dividend_yield: float,
    ) -> None:
        self._quotes, self._spot, self._yield = quotes, spot, dividend_yield
        figures = [
            (((q.contract.expiry or day) - day).days, q.contract.strike, q.volatility, q.bid, q.ask, q.mid)
            for q in quotes
        ]
        columns = np.array(figures, dtype=float).T
        self._days, self._strike, self._given, self._bid, self._ask, self._mid = columns
        self._sign = np.array([1.0 if quote.contract.right == "call" else -1.0 for quote in quotes])
        self._years = np.maximum(self._days, 0.25) / 365
        self._rate = curve(self._years)
        self._forward = spot * np.exp((self._rate - dividend_yield) * self._years)
        self._in_the_money = self._sign * (self._forward - self._strike) > 0

    def placeholders(self, realised: float) -> Bools:
        """`realised` is the volatility of the underlying's history."""
        given = self._given
        with np.errstate(all="ignore"):
            fits, fits_loosely = self._fits(_DOUBTFUL), self._fits(_WRONG)
            is_narrow = (self._value(1 / _DOUBTFUL) < self._bid) & (self._value(_DOUBTFUL) > self._ask)
            borne_out = fits & is_narrow & ~self._in_the_money
            usual = (
                np.median(given[borne_out])
                if borne_out.any()
                else max(realised, np.quantile(np.nan_to_num(given), 0.75))
            )
            # Yahoo's search halves its guess until it gives up, on a series that has no quote.
            halvings = np.log2(given)
            is_halved = (self._ask == 0) & (np.abs(halvings - np.round(halvings)) < 0.005) & (given < 0.6)
        wrong = (given < too_low(usual)) | is_halved | ~fits_loosely
        low, middle, high = self._neighbours(~wrong & (given > 0), ~wrong & ~borne_out & (given > 0))
        is_apart = (
            (given < 0.5 * low) | (given > 2.5 * high) | (~fits & (np.abs(np.log(given / middle)) > 0.25))
        )
        return (wrong | is_apart) & ~borne_out & (given > 0)

    def repaired(self, placeholders: Bools) -> list[Quote]:
        """A missing volatility is what the mid implies. In the money, the other side's quotes say more."""
        found = np.where(placeholders, np.nan, self._given)
        missing = np.isnan(found) & (self._mid > 0) & (self._days > 0)
        for side in (~self._in_the_money, self._in_the_money):
            if (rows := np.flatnonzero(missing & side)).size:
                options = Options.of(
                    is_call=self._sign[rows] > 0,
                    is_american=[self._quotes[row].contract.exercise == "american" for row in rows.tolist()],
                    spot=self._spot,
                    strike=self._strike[rows],
                    expiry=np.minimum(self._years[rows], 100),
                    rate=self._rate[rows],
                    volatility=0.0,
                    dividend_yield=self._yield,
                )
                found[rows] = implied_volatility(options, self._mid[rows]).volatility.round(6)
            missing &= ~np.isin(self._days, self._days[found > 0])
        return [
            quote if value == quote.volatility else replace(quote, volatility=value if value > 0 else None)
            for quote, value in zip(self._quotes, found.tolist(), strict=True)
        ]

    def _value(self, factor: float) -> Floats:
        """Black's, with the volatility scaled."""
        deviation = factor * self._given * np.sqrt(self._years)
        d1 = np.log(self._forward / self._strike) / deviation + deviation / 2
        legs = self._forward * ndtr(self._sign * d1) - self._strike * ndtr(self._sign * (d1 - deviation))
        return self._sign * legs * np.exp(-self._rate * self._years)

    def _fits(self, factor: float) -> Bools:
        # In the money, early exercise and dividends that we don't know outweigh the volatility.
        slack = 0.01 + self._in_the_money * self._strike * (0.005 + 0.05 * self._years)
        # On its last day, the hours left are not known.
        is_telling = (self._days > 0) & (self._bid <= self._ask) & (self._ask > 0)
        misses = (self._value(factor) + slack < self._bid) | (self._value(1 / factor) - slack > self._ask)
        return ~(is_telling & misses)

    def _neighbours(self, sound: Bools, wanted: Bools) -> Floats:
        """The low, middle and high volatility of each wanted row's nearest strikes, if it has two."""
        found = np.full((3, len(sound)), np.nan)
        order = np.lexsort((self._strike, self._days))
        order = order[sound[order]]
        days, volatilities = self._days[order].tolist(), self._given[order].tolist()
        for place in np.flatnonzero(wanted[order]).tolist():
            window = range(max(place - _NEIGHBOURS, 0), min(place + _NEIGHBOURS + 1, len(order)))
            near = sorted(volatilities[i] for i in window if i != place and days[i] == days[place])
            if (count := len(near)) > 1:
                found[:, order[place]] = near[count // 4], near[count // 2], near[-1 - count // 4]
        return found
