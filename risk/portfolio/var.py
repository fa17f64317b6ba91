"""VaR and ES of many portfolios, and the reasons for them."""

from dataclasses import dataclass

import numpy as np

from pricing.errors import require
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from risk.matrix.aggregation import account_losses, weighted_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.measures import sampling_errors, tail_warnings, tail_weights, var_and_es, worst_scenarios
from risk.portfolio.work import BookWork, Outcome

WORST_SCENARIOS = 10


@dataclass(frozen=True, kw_only=True)
class Details:
    """What to work out besides VaR and ES."""

    contributions: bool = False
    worst_scenarios: bool = False
    distribution: bool = False
    sampling_error: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class RiskFigures:
    """Arrays with an entry for each account. A detail that was not asked for is None."""

    value: Floats
    var: Floats
    es: Floats
    contributions: Floats | None = None
    """Each position's mean loss in its account's tail, in the order of `Books.rows`. They add up to ES."""
    worst_scenarios: Ints | None = None
    worst_losses: Floats | None = None
    worst_parts: Floats | None = None
    """Each position's loss in its account's worst scenarios, where `contributions` are asked for too."""
    losses: Floats | None = None
    var_error: Floats | None = None
    es_error: Floats | None = None

    @classmethod
    def from_part(cls, figures: Part) -> "RiskFigures":
        return cls(**{name: array for name, array in figures.items() if name in cls.__dataclass_fields__})


class RiskWork(BookWork[tuple[RiskFigures, Outcome]]):
    def __init__(
        self, matrix: LossMatrix, books: Books, confidence: float, details: Details, *, whole: bool = False
    ) -> None:
        require(len(books) > 0, "Give at least one portfolio.", "portfolios")
        self._warnings = (*matrix.warnings, *tail_warnings(matrix.scenario_count, confidence))
        self._matrix, self._confidence, self._details = matrix, confidence, details
        super().__init__([matrix], books, whole=whole)

    def measure(self, books: Books, log: PricingLog) -> Part:
        values, losses = account_losses(self._matrix, books, log)
        measures = var_and_es(losses, self._confidence)
        return risk_figures(
            self._matrix, books, values, losses, measures, self._confidence, self._details, log
        )

    def result(self, figures: Part, outcome: Outcome) -> tuple[RiskFigures, Outcome]:
        return RiskFigures.from_part(figures), outcome.after(self._warnings)


def risk_figures(
    matrix: LossMatrix,
    books: Books,
    values: Floats,
    losses: Floats,
    measures: tuple[Floats, Floats],
    confidence: float,
    details: Details,
    log: PricingLog,
) -> Part:
    """The fields of RiskFigures for one batch of accounts."""
    var, es = measures
    figures: Part = {"value": books.totals(values), "var": var, "es": es}
    if details.contributions:
        weights = tail_weights(matrix.scenario_count, confidence)
        tail = worst_scenarios(losses, len(weights))
        figures["contributions"] = weighted_losses(matrix, books, tail, weights, log)
    if details.worst_scenarios:
        worst = worst_scenarios(losses, min(WORST_SCENARIOS, matrix.scenario_count))
        figures |= {"worst_scenarios": worst, "worst_losses": np.take_along_axis(losses, worst, axis=1)}
        if details.contributions:
            figures["worst_parts"] = weighted_losses(matrix, books, worst[:, :, None], np.ones(1), log)
    if details.sampling_error:
        overlap = matrix.scenarios.overlap
        figures["var_error"], figures["es_error"] = sampling_errors(losses, confidence, overlap)
    if details.distribution:
        figures["losses"] = losses
    return figures
