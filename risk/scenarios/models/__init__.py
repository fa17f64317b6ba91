"""Scenario models: a file for each."""

from risk.scenarios.models.base import ScenarioModel
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.models.filtered import FilteredHistorical
from risk.scenarios.models.historical import Historical
from risk.scenarios.models.monte_carlo import MonteCarlo
from risk.scenarios.models.unfiltered import UnfilteredHistorical

MODELS: dict[str, type[ScenarioModel]] = {
    "monte_carlo": MonteCarlo,
    "historical": Historical,
    "filtered_historical": FilteredHistorical,
    "unfiltered_historical": UnfilteredHistorical,
    "explicit": Explicit,
}
