"""The pricing library's public names, which later releases keep."""

from typing import Literal

from pricing.errors import InputError
from pricing.exotic import price as _exotic
from pricing.exotic.contract import Asset, Barrier, Contract, Exercise, Payoff, Terms
from pricing.exotic.effort import Effort
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla import greeks as _greeks
from pricing.vanilla.implied import implied_volatility
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer

__all__ = [
    "Asset",
    "Barrier",
    "Contract",
    "Exercise",
    "InputError",
    "Options",
    "Payoff",
    "Pool",
    "Pricer",
    "Terms",
    "greeks",
    "implied_volatility",
    "price",
    "price_exotic",
]


def greeks(options: Options, pricer: Pricer | None = None, *, pool: Pool = SERIAL) -> _greeks.Greeks:
    """Delta, gamma, vega (per 1.00 of volatility), theta (per year) and rho, each of shape (n,)."""
    pricer = pricer or Pricer()
    return _greeks.greeks(options, pricer, price(options, pricer, pool=pool).method, pool=pool)


def price_exotic(
    contract: Contract,
    *,
    method: str = "auto",
    accuracy: Literal["fast", "standard", "high"] = "standard",
    upper_bound: bool = False,
    seed: int = 0,
    pool: Pool = SERIAL,
) -> _exotic.Valuation:
    """The price with its standard error and bounds, as POST /v1/price/exotic gives them."""
    effort = Effort(accuracy=accuracy, upper_bound=upper_bound, seed=seed)
    return _exotic.price(contract, method, None, effort, pool=pool)
