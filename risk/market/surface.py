"""Today's volatility surface of one underlying, from its listed series."""

import numpy as np

from pricing.numerics.arrays import Bools, Floats


class VolatilitySurface:
    """Linear in strike, then in total variance between expiries; flat beyond the listed ones."""

    def __init__(
        self, expiries: Floats, strikes: Floats, is_call: Bools, volatilities: Floats, spot: float
    ) -> None:
        """Expiries are in years. A series whose volatility is NaN or zero is left out."""
        # At each strike the side that is out of the money, whose quote says more about volatility.
        order = np.lexsort((is_call == (strikes < spot), strikes))
        order = order[volatilities[order] > 0]
        self._smiles: dict[float, tuple[Floats, Floats]] = {}
        for expiry in np.unique(expiries[order]).tolist():
            listed = order[expiries[order] == expiry]
            distinct, first = np.unique(strikes[listed], return_index=True)
            self._smiles[expiry] = distinct, volatilities[listed[first]]

    def __bool__(self) -> bool:
        return bool(self._smiles)

    def at(self, expiry: float, strike: float) -> float:
        # The figures of an expiry's last day mean nothing for a later one.
        listed = [expiry] if expiry in self._smiles else [time for time in self._smiles if time > 0] or [0.0]
        volatilities = np.array([np.interp(strike, *self._smiles[time]) for time in listed])
        if len(listed) == 1:
            return float(volatilities[0])
        wanted = min(max(expiry, listed[0]), listed[-1])
        return float(np.sqrt(np.interp(wanted, listed, volatilities**2 * listed) / wanted))
