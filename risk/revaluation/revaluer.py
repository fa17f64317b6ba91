"""What prices one type of instrument."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Singles
from risk.instruments.table import Rows
from risk.revaluation.scenario_market import Requirements, ScenarioMarket, Valuation


@dataclass(frozen=True)
class PricedRows:
    """In the instruments' own currency."""

    values: Floats
    """Today's value of one long contract, (instruments,)."""
    losses: Singles
    """Today's value less the value in each scenario, (instruments, scenarios)."""
    warnings: tuple[Notice, ...] = ()
    """Their subjects are the rows' ids. Their texts have none, as a block serves a series under any id."""


class Revaluer(ABC):
    @abstractmethod
    def requirements(self, rows: Rows, valuation: Valuation) -> Requirements: ...

    @abstractmethod
    def revalue(self, rows: Rows, market: ScenarioMarket) -> PricedRows: ...

    def seconds(self, rows: Rows, valuation: Valuation) -> float:
        """A rough time for `revalue`, found without making any scenario."""
        return 2e-5 + 1e-8 * len(rows.ids) * len(valuation.scenarios)
