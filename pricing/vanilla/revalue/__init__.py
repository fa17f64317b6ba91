"""Rows of the unit loss matrix: options on one underlying, repriced in every scenario."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.numerics.arrays import Floats, Singles
from pricing.vanilla import pde
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer

_AUTO = Pricer()


@dataclass(frozen=True)
class Revaluation:
    today: Floats
    """The value of one long contract, (options,)."""
    losses: Singles
    """Today's value less that in each scenario, (options, scenarios)."""
    warnings: tuple[str, ...]


def revalue(
    options: Options,
    *,
    spots: Floats,
    horizon: float,
    volatility_factors: Floats | None = None,
    multipliers: Floats | None = None,
    pricer: Pricer = _AUTO,
) -> Revaluation:
    multipliers = np.ones(len(options)) if multipliers is None else multipliers
    factors = 1.0 if volatility_factors is None else volatility_factors
    now, later = price(options, pricer), options.after(horizon)
    losses = np.empty((len(options), len(spots)), dtype=np.float32)
    copies = np.zeros(len(spots), dtype=np.int64)
    for row in range(len(options)):
        option = later.take(slice(row, row + 1))
        if option.dividends and volatility_factors is None:
            values = pde.row(option, spots, pricer.allowed_error)[0]
        else:
            cells = replace(option.take(copies), spot=spots, volatility=option.volatility[copies] * factors)
            values = price(cells, pricer).price
        losses[row] = multipliers[row] * (now.price[row] - values)
    return Revaluation(multipliers * now.price, losses, now.warnings)


def revalue_seconds(options: Options, scenarios: int, volatility_shocks: bool, pricer: Pricer) -> float:
    return len(options) * scenarios * (5e-8 if volatility_shocks else 1e-8)
