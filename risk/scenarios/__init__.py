"""Scenario models: a file for each, and shocks to implied volatility that go with any of them."""

from risk.scenarios.base import ScenarioModel
from risk.scenarios.explicit import Explicit
from risk.scenarios.filtered import FilteredHistorical
from risk.scenarios.historical import Historical
from risk.scenarios.monte_carlo import MonteCarlo
from risk.scenarios.unfiltered import UnfilteredHistorical

MODELS: dict[str, type[ScenarioModel]] = {
    "monte_carlo": MonteCarlo,
    "historical": Historical,
    "filtered_historical": FilteredHistorical,
    "unfiltered_historical": UnfilteredHistorical,
    "explicit": Explicit,
}
