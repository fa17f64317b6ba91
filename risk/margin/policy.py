"""The choices that turn scenarios into a margin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from pricing.errors import require
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import MARGIN_TOLERANCE
from risk.checks import is_nonnegative, require_dates
from risk.conventions import BY_METHODOLOGY, Conventions, Methodology, by_methodology
from risk.history.alignment import TRADING_DAYS
from risk.scenarios.filtering import DECAY
from risk.scenarios.models.base import ScenarioModel
from risk.scenarios.models.filtered import FilteredHistorical
from risk.scenarios.surface.model import SurfaceShocks
from risk.scenarios.volatility import SpotLinkedShocks, VolatilityShocks

TEN_YEARS = 10 * TRADING_DAYS


@dataclass(frozen=True, kw_only=True)
class StressPeriod:
    """Gives `weight` to the measure over a stressed period, where that is the higher."""

    weight: float = 0.25
    start: date | None = None
    """Without a start and an end, the period is the worst 250 days: each account's own on a calendar."""
    end: date | None = None

    def __post_init__(self) -> None:
        require(0 <= self.weight <= 1, "weight must be between 0 and 1.", "weight")
        require_dates(self, "start", "end")
        require((self.start is None) == (self.end is None), "Give both start and end, or neither.", "start")
        require((self.start or date.min) <= (self.end or date.max), "start is after end.", "start")


@dataclass(frozen=True, kw_only=True)
class ShortOptionMinimum:
    """The least margin for each short option contract: an amount plus a share of multiplier × spot."""

    per_contract: float = 0.0
    share_of_notional: float = 0.0

    def __post_init__(self) -> None:
        require(
            is_nonnegative(self.per_contract)
            and is_nonnegative(self.share_of_notional)
            and self.per_contract + self.share_of_notional > 0,
            "Give a per_contract or a share_of_notional above zero.",
        )


@dataclass(frozen=True, kw_only=True)
class Concentration:
    """Scales an underlying's margin by √(days to close the position / horizon), where that is above 1."""

    participation: float = 0.25
    """The share of the daily volume that can be traded."""

    def __post_init__(self) -> None:
        require(0 < self.participation <= 1, "participation must be above 0 and at most 1.", "participation")


@dataclass(frozen=True, kw_only=True)
class WrongWay:
    """Charges a member what it loses if its own and its affiliates' stocks lose `fall` of their price."""

    issuers: Mapping[str, Sequence[str]]
    """Those underlyings, by member."""
    fall: float = 1.0

    def __post_init__(self) -> None:
        require(bool(self.issuers), "List the underlyings of at least one member.", "issuers")
        require(0 < self.fall <= 1, "fall must be above 0 and at most 1.", "fall")


@dataclass(frozen=True, kw_only=True)
class Policy(Conventions):
    """By default, filtered ES at 99% over two days, weighted toward ten years' and floored by their VaR."""

    methodology: Methodology = 2
    scenarios: ScenarioModel = by_methodology(FilteredHistorical(), FilteredHistorical(decay=DECAY))
    volatility_shocks: VolatilityShocks | None = by_methodology(SpotLinkedShocks(), SurfaceShocks())
    measure: Literal["es", "var"] = "es"
    confidence: float = 0.99
    floor_days: int | None = TEN_YEARS
    """The window of the unfiltered VaR that floors the margin. None for no floor."""
    long_run_weight: float = by_methodology(0.0, 0.5)
    """The weight on the unfiltered measure over the floor's window. With no floor its default is zero."""
    stress_period: StressPeriod | None = None
    offset_cap: float | None = None
    """The share of the offsets between underlyings that is credited."""
    minimum: bool = by_methodology(False, True)
    """Whether pegged prices and near-perfect hedges pay a least margin, on scenarios from the history."""
    buffer: float = 0.0
    short_option_minimum: ShortOptionMinimum | None = None
    concentration: Concentration | None = None
    wrong_way: WrongWay | None = None
    liquidation: bool = by_methodology(False, True)
    """Whether half of each position's `bid_ask` is charged."""
    added_volatility: Literal["underlying", "surface"] = by_methodology("underlying", "surface")
    """That of an option with no quote that is added to stored matrices."""
    pricer: Pricer = by_methodology(Pricer(), Pricer(tolerance=MARGIN_TOLERANCE))

    def __post_init__(self) -> None:
        if self.floor_days is None and self.long_run_weight is BY_METHODOLOGY:
            object.__setattr__(self, "long_run_weight", 0.0)
        super().__post_init__()
        require(0 <= self.long_run_weight <= 1, "long_run_weight must be between 0 and 1.", "long_run_weight")
        require(0 < self.confidence < 1, "confidence must be between 0 and 1, such as 0.99.", "confidence")
        horizon = max(self.scenarios.horizon_days, 1)
        require(
            self.floor_days is None or self.floor_days >= horizon,
            f"floor_days must be at least the horizon, {horizon:,}.",
            "floor_days",
        )
        require(0 <= (self.offset_cap or 0) <= 1, "offset_cap must be between 0 and 1.", "offset_cap")
        require(is_nonnegative(self.buffer), "buffer must be zero or more.", "buffer")
