"""The margin policy."""

from typing import Annotated, Literal

from pydantic import Field

from risk.conventions import Methodology
from risk.margin.policy import TEN_YEARS
from service.api.risk.schemas import Confidence
from service.api.scenarios.schemas import Conventions, Count, HorizonDays, Scenarios, VolatilityShocks
from service.api.vanilla.pricer_schemas import PricerSettings
from service.schema import IsoDate, Name, Schema

Share = Annotated[float, Field(ge=0, le=1)]


class StressPeriod(Schema):
    """Gives `weight` to the measure over a stressed period, where that is the higher."""

    weight: Share = 0.25
    start: IsoDate | None = None
    """Without a start and an end, each account's worst 250 days; under methodology 1, the market's."""
    end: IsoDate | None = None


class ShortOptionMinimum(Schema):
    """The least margin for each short option contract is the sum of the two."""

    per_contract: Annotated[float, Field(ge=0, le=1e12)] = 0.0
    share_of_notional: Share = 0.0
    """Of multiplier × spot."""


class Concentration(Schema):
    """Scales each underlying's margin by √(days to close its delta / horizon_days), where that is above 1."""

    participation: Annotated[float, Field(ge=1e-6, le=1)] = 0.25
    """The share of the daily volume that can be traded."""


class WrongWay(Schema):
    """Charges a member what its accounts lose if its own and its affiliates' stocks collapse."""

    issuers: Annotated[dict[Name, list[Name]], Field(min_length=1, max_length=1000)]
    """Those underlyings, by member."""
    fall: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share of their price that they lose."""


class Policy(Conventions):
    """By default, filtered ES at 99% over two days, weighted toward ten years' and floored by their VaR."""

    methodology: Methodology | None = None
    """The set of defaults for the fields that are left out. If left out, 2."""
    scenarios: Scenarios | None = None
    """The default is `filtered_historical`."""
    volatility_shocks: VolatilityShocks | None = None
    """The default is `surface` under methodology 2, and `spot_linked` under 1."""
    measure: Literal["es", "var"] = "es"
    confidence: Confidence = 0.99
    horizon_days: HorizonDays | None = None
    """Short for the same field of `scenarios`."""
    floor: bool = True
    """Whether the margin is at least the unfiltered VaR over `floor_days`."""
    floor_days: Count = TEN_YEARS
    stress_period: StressPeriod | None = None
    """`{}` gives EMIR's 25% weight."""
    offset_cap: Share | None = None
    """The share of the offsets between underlyings that is credited. EMIR's is 0.8."""
    buffer: Annotated[float, Field(ge=0, le=10)] = 0.0
    """A share added on top. EMIR's is 0.25."""
    short_option_minimum: ShortOptionMinimum | None = None
    concentration: Concentration | None = None
    wrong_way: WrongWay | None = None
    pricer: PricerSettings | None = None
    long_run_weight: Share | None = None
    """On the unfiltered measure over `floor_days`. It is 0.5 under methodology 2 with a floor, and else 0."""
    minimum: bool | None = None
    """Whether pegged prices and near-perfect hedges pay a least margin. They do under methodology 2."""
    liquidation: bool | None = None
    """Whether half of each position's `bid_ask` is charged. It is under methodology 2."""
    added_volatility: Literal["underlying", "surface"] | None = None
    """That of an option with no quote beside a `matrices_id`: `surface` under methodology 2."""
