"""The volatility of any series on one underlying, from the series that a chain lists."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

import numpy as np

from service.files.chains.reader import Quote
from service.files.contracts.contract import Right

_Smile = dict[float, dict[Right, float]]


class Surface:
    def __init__(self, quotes: Iterable[Quote], today: date, spot: float) -> None:
        self._today, self._spot = today, spot
        self._smiles: dict[date, _Smile] = defaultdict(dict)
        for quote in quotes:
            expiry, strike, right = quote.contract.expiry, quote.contract.strike, quote.contract.right
            if quote.volatility and expiry and strike and right and expiry >= today:
                self._smiles[expiry].setdefault(strike, {})[right] = quote.volatility
        self._curves = {expiry: self._curve(smile) for expiry, smile in sorted(self._smiles.items())}

    def __bool__(self) -> bool:
        return bool(self._curves)

    def listed(self, expiry: date, strike: float, right: Right) -> float | None:
        return self._smiles.get(expiry, {}).get(strike, {}).get(right)

    def at(self, expiry: date, strike: float) -> float:
        """Linear in strike, then in total variance between expiries; flat beyond the listed ones."""
        if expiry in self._curves:
            return float(np.interp(strike, *self._curves[expiry]))
        # The figures of an expiry's last day mean nothing for a later one.
        expiries = [day for day in self._curves if day > self._today] or list(self._curves)
        days = np.array([max((day - self._today).days, 1) for day in expiries])
        volatilities = np.array([np.interp(strike, *self._curves[day]) for day in expiries])
        wanted = np.clip((expiry - self._today).days, days[0], days[-1])
        return float(np.sqrt(np.interp(wanted, days, volatilities**2 * days) / wanted))

    def _curve(self, smile: _Smile) -> tuple[list[float], list[float]]:
        """At each strike the side that is out of the money, whose quote says more about volatility."""
        strikes = sorted(smile)
        sides = [smile[strike].get("put" if strike < self._spot else "call") for strike in strikes]
        return strikes, [
            side or next(iter(smile[strike].values())) for side, strike in zip(sides, strikes, strict=True)
        ]
