"""How much work each accuracy buys, and the budget that no request may pass."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pricing.errors import InputError, LimitError
from pricing.exotic.estimates import MethodResult
from pricing.exotic.script import Script

Accuracy = Literal["fast", "standard", "high"]

CHUNK_SECONDS = 0.25
"""What a chunk aims at, where the work can be cut freely."""
MAX_CHUNK_SECONDS = 30.0
MAX_SECONDS = 3600.0
"""The most estimated work, on one core, of one price."""


@dataclass(frozen=True, kw_only=True)
class Effort:
    accuracy: Accuracy = "standard"
    upper_bound: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if self.accuracy not in ("fast", "standard", "high"):
            raise InputError("accuracy must be fast, standard or high.", ("accuracy",))

    def choose(self, fast: int, standard: int, high: int) -> int:
        return {"fast": fast, "standard": standard, "high": high}[self.accuracy]

    @property
    def seconds(self) -> float:
        """What each stage of a method may spend where the settings leave it the choice."""
        return {"fast": 0.5, "standard": 4.0, "high": 12.0}[self.accuracy]

    def affordable(self, wanted: int, seconds_each: float, least: int) -> int:
        """`wanted`, halved until it fits in a stage's time or reaches `least`."""
        while wanted > least and wanted * seconds_each > self.seconds:
            wanted //= 2
        return wanted

    def target_error(self, price: float, scale: float) -> float:
        """The standard error at which a simulation stops adding paths."""
        share = {"fast": 3e-3, "standard": 3.6e-4, "high": 1.2e-4}[self.accuracy]
        return share * max(price, min(0.02 * scale, 2.0))


@dataclass(frozen=True, kw_only=True)
class MethodSettings:
    """What every method's settings hold. None leaves a choice to the accuracy."""

    dates: int | None = None
    """American exercise is extrapolated from Bermudans with this many dates and with half as many."""


@dataclass(frozen=True, kw_only=True)
class PricingPlan:
    script: Callable[[], Script[MethodResult]]
    seconds: float
    paths: int = 0
    """The paths that it is sure to start from today."""

    @classmethod
    def known(cls, result: MethodResult) -> "PricingPlan":
        def script() -> Script[MethodResult]:
            yield ()
            return result

        return cls(script=script, seconds=0.0)


def check_chunk(seconds: float, what: str, setting: str) -> None:
    """Refuse a piece of work that can't be cut and would hold a worker too long."""
    if seconds > MAX_CHUNK_SECONDS:
        raise LimitError(
            f"{what} is an estimated {_rounded(seconds)} seconds of work, past the budget of "
            f"{MAX_CHUNK_SECONDS:g} for one piece. Ask for fewer {setting} or fewer dates.",
            ("settings", setting),
        )


def check_total(seconds: float) -> None:
    if seconds > MAX_SECONDS:
        raise LimitError(
            f"This is an estimated {_rounded(seconds)} seconds of work, past the budget of "
            f"{MAX_SECONDS:,.0f} for one price. Ask for fewer paths or fewer dates.",
            ("settings",),
        )


def _rounded(seconds: float) -> str:
    return f"{math.ceil(seconds):,}" if seconds < 1e9 else f"{seconds:.1e}"
