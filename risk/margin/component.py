"""What a margin component is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from risk.history.factor_history import FactorHistory
from risk.margin.charge import Charge
from risk.margin.policy import Policy
from risk.market.market import Market
from risk.market.snapshot import MarketSnapshot
from risk.scenarios.scenario_set import ScenarioSet

if TYPE_CHECKING:
    from risk.margin.run import MarginRun


@dataclass(frozen=True, eq=False)
class ScenarioNeed:
    """A scenario set that components read. Those that name the same one share its matrix."""

    make: Callable[[Policy, Market, FactorHistory | None], ScenarioSet]
    label: str = ""
    """Starts the text of its notices."""
    warns_of_thin_tail: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class MarginComponent:
    name: str
    description: str
    is_used: Callable[[Policy], object]
    charge: Callable[["MarginRun"], Charge]
    """Never negative. The run's `total` is the sum of the components before this one."""
    needs: tuple[ScenarioNeed, ...] = ()
    measures_losses: bool = False
    """Whether it counts in the margin of an underlying's positions taken alone."""
    reads_standalone: bool = False
    """Whether it reads those margins, which take far more work than the account's own."""
    check: Callable[[MarketSnapshot], None] = lambda _: None
    """Refuses a market that lacks what it needs."""
