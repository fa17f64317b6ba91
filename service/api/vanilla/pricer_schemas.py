"""The choice of vanilla pricing method, shared by every request that prices calls and puts."""

from typing import Annotated, Literal

from pydantic import Field

from pricing.vanilla.pricer import Pricer
from service.schema import Schema

Method = Literal["binomial", "baw", "jz", "bs02", "bs02_haug", "alo", "pde", "bsm"]
Steps = Annotated[int, Field(ge=1)]
Tolerance = Annotated[float, Field(gt=0, lt=1)]


class PricerSettings(Schema):
    method: Literal["auto", Method] = "auto"
    """`auto` takes the cheapest method that keeps the tolerance. `bsm` gives the European price whatever the
    exercise. Where a named method does not apply, another prices that option and a warning says why."""
    steps: Steps | None = None
    """The number of steps, for `binomial`."""
    tolerance: Tolerance | None = None
    """The error allowed, as a share of the larger of spot and strike. The default is 1e-6."""
    candidates: Annotated[list[Method], Field(min_length=1, max_length=20)] | None = None
    """The methods that `auto` may choose from."""

    def pricer(self) -> Pricer:
        candidates = None if self.candidates is None else tuple(self.candidates)
        return Pricer(method=self.method, steps=self.steps, tolerance=self.tolerance, candidates=candidates)
