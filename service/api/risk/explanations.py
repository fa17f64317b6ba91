"""Risk figures and their explanations, in the shape of `PortfolioRisk`."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from risk.books import Books
from risk.catalogue import Catalogue
from risk.instruments import Exotic, Option
from risk.matrix import LossMatrix
from risk.portfolio_risk import WORST_SCENARIOS, Details, RiskFigures
from service.api.portfolios.schemas import Portfolio
from service.settings import Settings

Row = dict[str, Any]


def check_answer_size(matrix: LossMatrix, books: Books, details: Details, settings: Settings) -> None:
    figures = details.distribution * len(books) * matrix.scenario_count + details.contributions * len(
        books.rows
    )
    if details.worst_scenarios:
        figures += WORST_SCENARIOS * min(len(books.rows), len(books) * len(matrix.catalogue.drivers))
    settings.check("max_answer_figures", figures, "figures in one answer", ("portfolios",))


def risk_rows(
    portfolios: Sequence[Portfolio], books: Books, matrix: LossMatrix, figures: RiskFigures
) -> list[Row]:
    columns = (figures.value.tolist(), figures.var.tolist(), figures.es.tolist())
    rows: list[Row] = [
        {"id": portfolio.id, "value": value, "var": var, "es": es}
        for portfolio, value, var, es in zip(portfolios, *columns, strict=True)
    ]
    describe = ScenarioDescriber(matrix)
    for account, row in enumerate(rows):
        if figures.contributions is not None:
            held = books.span(account)
            row["contributions"] = _contributions(
                matrix.catalogue, books.rows[held], figures.contributions[held]
            )
        if figures.worst_scenarios is not None and figures.worst_losses is not None:
            worst, losses = figures.worst_scenarios[account], figures.worst_losses[account]
            row["worst_scenarios"] = describe(worst, losses, books.rows[books.span(account)])
        if figures.losses is not None:
            row["distribution"] = figures.losses[account]
        if figures.var_error is not None and figures.es_error is not None:
            row["sampling_error"] = {"var": figures.var_error[account], "es": figures.es_error[account]}
    return rows


class ScenarioDescriber:
    """Gives scenarios in the shape of `ScenarioLoss`, with the moves that matter to an account."""

    def __init__(self, matrix: LossMatrix) -> None:
        self._matrix = matrix
        self._shocks: dict[str, Floats | None] = {}

    def __call__(self, chosen: Ints, losses: Floats, held_rows: Ints) -> list[Row]:
        catalogue, scenarios = self._matrix.catalogue, self._matrix.scenarios
        options = [
            row for row in held_rows.tolist() if isinstance(catalogue.instruments[row], Option | Exotic)
        ]
        returns = {name: scenarios.returns[name][chosen] for name in catalogue.underlyings_of(held_rows)}
        shocks = {
            name: moves[chosen]
            for name in catalogue.underlyings_of(np.array(options, dtype=np.int64))
            if (moves := self._shocks_of(name)) is not None
        }
        rows = []
        for place, (scenario, loss) in enumerate(zip(chosen.tolist(), losses.tolist(), strict=True)):
            row = {"scenario": scenario, "loss": loss}
            if scenarios.dates is not None:
                row["dates"] = np.datetime_as_string(scenarios.dates[scenario]).tolist()
            row["returns"] = {name: moves[place] for name, moves in returns.items()}
            if shocks:
                row["volatility_returns"] = {name: moves[place] for name, moves in shocks.items()}
            rows.append(row)
        return rows

    def _shocks_of(self, name: str) -> Floats | None:
        if name not in self._shocks:
            self._shocks[name] = self._matrix.scenarios.volatility_returns.get(name)
        return self._shocks[name]


def _contributions(catalogue: Catalogue, rows: Ints, amounts: Floats) -> Row:
    drivers = list(catalogue.drivers)
    by_position, by_underlying = {}, defaultdict[str, float](float)
    for row, driver, amount in zip(
        rows.tolist(), catalogue.driver_of_row[rows], amounts.tolist(), strict=True
    ):
        by_position[catalogue.instruments[row].id] = amount
        for name in drivers[driver]:
            by_underlying[name] += amount / len(drivers[driver])
    return {"positions": by_position, "underlyings": dict(by_underlying)}
