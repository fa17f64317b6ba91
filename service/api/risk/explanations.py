"""Risk figures and their explanations, in the shape of `PortfolioRisk`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from risk.checks import spelled
from risk.factors import Kind
from risk.instruments.table import InstrumentTable
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.var import WORST_SCENARIOS, Details, RiskFigures
from risk.portfolio.work import Outcome
from service.api.portfolios.schemas import Portfolio
from service.settings import Settings

Row = dict[str, Any]

_REFUSED = Notice("There are no figures for {subjects}; `refused` says why.", "account_refused", "serious")


def check_answer_size(matrix: LossMatrix, books: Books, details: Details, settings: Settings) -> None:
    figures = details.distribution * len(books) * matrix.scenario_count
    figures += details.contributions * len(books.rows)
    if details.worst_scenarios:
        figures += WORST_SCENARIOS * min(len(books.rows), len(books) * len(matrix.table.drivers))
    settings.check("max_answer_figures", figures, "figures in one answer", ("portfolios",))


def risk_rows(
    portfolios: Sequence[Portfolio], books: Books, matrix: LossMatrix, figures: RiskFigures
) -> list[Row]:
    columns = (figures.value.tolist(), figures.var.tolist(), figures.es.tolist())
    rows: list[Row] = [
        {"id": portfolio.id, "value": value, "var": var, "es": es}
        for portfolio, value, var, es in zip(portfolios, *columns, strict=True)
    ]
    for account, row in enumerate(rows):
        if figures.contributions is not None:
            held = books.span(account)
            row["contributions"] = contributions(matrix.table, books.rows[held], figures.contributions[held])
        if figures.worst_scenarios is not None and figures.worst_losses is not None:
            worst, losses = figures.worst_scenarios[account], figures.worst_losses[account]
            held_rows = books.rows[books.span(account)]
            row["worst_scenarios"] = describe_scenarios(matrix, worst, losses, held_rows)
        if figures.worst_parts is not None:
            held = books.span(account)
            for scenario, parts in zip(row["worst_scenarios"], figures.worst_parts[held].T, strict=True):
                scenario["underlyings"] = contributions(matrix.table, books.rows[held], parts)["underlyings"]
        if figures.losses is not None:
            row["distribution"] = figures.losses[account]
        if figures.var_error is not None and figures.es_error is not None:
            row["sampling_error"] = {"var": figures.var_error[account], "es": figures.es_error[account]}
    return rows


def without_refused(rows: list[Row], outcome: Outcome) -> tuple[Row, Outcome]:
    """An answer's `results`, and its `refused` if there are any."""
    if not outcome.refused:
        return {"results": rows}, outcome
    refused = [{"id": rows[account]["id"], "reason": why} for account, why in sorted(outcome.refused.items())]
    results = [row for account, row in enumerate(rows) if account not in outcome.refused]
    notices = spelled([_REFUSED.about(each["id"] for each in refused)])
    return {"results": results, "refused": refused}, outcome.after(notices)


def describe_scenarios(matrix: LossMatrix, chosen: Ints, losses: Floats, held_rows: Ints) -> list[Row]:
    """Scenarios in the shape of `ScenarioLoss`, with the moves that matter to an account."""
    table, scenarios, market = matrix.table, matrix.scenarios, matrix.snapshot.market
    names = table.underlyings_of(held_rows)
    carried = table.underlyings_of(held_rows[table.terms["expiry"][held_rows] > 0])
    wanted: dict[str, tuple[Kind, Iterable[str]]] = {
        "returns": ("spot", names),
        "volatility_returns": ("volatility", table.underlyings_of(held_rows[table.is_option(held_rows)])),
        "rate_shifts": ("rate", map(market.currency_of, carried)),
        "fx_returns": ("fx", [each for each in map(market.currency_of, names) if each != market.currency]),
    }
    rows: list[Row] = [
        {"scenario": scenario, "loss": loss, "returns": {}}
        for scenario, loss in zip(chosen.tolist(), losses.tolist(), strict=True)
    ]
    if scenarios.dates is not None:
        for row, dates in zip(rows, np.datetime_as_string(scenarios.dates[chosen]).tolist(), strict=True):
            row["dates"] = dates
    for field, (kind, factors) in wanted.items():
        for name in dict.fromkeys(factors):
            shifts = scenarios.shifts(kind, name)
            for row, shift in zip(rows, shifts.headline[chosen].tolist() if shifts else (), strict=False):
                row.setdefault(field, {})[name] = shift
    return rows


def contributions(table: InstrumentTable, rows: Ints, amounts: Floats) -> Row:
    drivers = list(table.drivers)
    by_position, by_underlying = {}, defaultdict[str, float](float)
    for row, driver, amount in zip(rows.tolist(), table.driver_of_row[rows], amounts.tolist(), strict=True):
        by_position[table.ids[row]] = amount
        for name in drivers[driver]:
            by_underlying[name] += amount / len(drivers[driver])
    return {"positions": by_position, "underlyings": dict(by_underlying)}
