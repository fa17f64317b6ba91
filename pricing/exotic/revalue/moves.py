"""How the market of one contract moves in each scenario."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.exotic.contract import SAME_TIME, Contract
from pricing.numerics.arrays import Floats, Ints

_LEAST_SHARE = 1e-9
_HALF_A_DAY = 0.5 / 365


@dataclass(frozen=True)
class Moves:
    """In scenario 0 nothing moves, which ties the others to today's value."""

    contract: Contract
    times: Floats
    """Of the closes: today, any days on the way, and the horizon."""
    closes: Floats
    """The spots with the dividends paid since today added back, (closes, assets, scenarios)."""
    shocks: Floats
    """Rows: a factor on each volatility, a shift in each yield, one in the rate, a factor on dividends."""
    is_daily: bool
    """Whether it has every day's close, or the whole move comes at once."""

    @property
    def horizon(self) -> float:
        return float(self.times[-1])

    def take(self, scenarios: Ints) -> "Moves":
        return replace(self, closes=self.closes[:, :, scenarios], shocks=self.shocks[:, scenarios])

    def close_on(self, time: float) -> int:
        """The close that decides what happens at `time`: that of its own day, or else the horizon's."""
        return (time > SAME_TIME) * (1 + int(np.searchsorted(self.times[1:-1], time - _HALF_A_DAY)))

    def frozen_at(self, close: int) -> "Moves":
        """What is known at a close: the spots stay there, and nothing else moves."""
        closes, shocks = self.closes[np.minimum(np.arange(len(self.times)), close)], self.shocks[:, :1]
        return replace(self, closes=closes, shocks=np.broadcast_to(shocks, self.shocks.shape))

    def net(self, spots: Floats, time: float) -> Floats:
        """A close's spots, less what has gone ex by `time`."""
        paid = paid_by(self.contract, time)
        return np.maximum(spots - paid, _LEAST_SHARE * self.closes[0, :, :1]) if paid.any() else spots

    def on_the_way(self, time: float) -> Floats:
        """The spots at `time`, growing steadily between two closes. The expiry's close counts as at it."""
        after = self.close_on(time)
        if not after:
            return self.closes[0]
        start, end = self.times[after - 1], min(self.times[after], self.contract.expiry)
        growths = (self.closes[after] / self.closes[after - 1]) ** min((time - start) / (end - start), 1.0)
        return self.net(self.closes[after - 1] * growths, time)


def paid_by(contract: Contract, time: float) -> Floats:
    """Each asset's cash that goes ex after today and by `time`, (assets, 1)."""
    paid = [sum(cash for ex, cash in asset.dividends if ex <= time + SAME_TIME) for asset in contract.assets]
    return np.array(paid, dtype=np.float64)[:, None]
