"""Initial margin, and its change with proposed trades."""

from pricing.notices import Notice
from pricing.numerics.work import Work
from risk.checks import some_of
from risk.margin.charge import CAUSES
from risk.margin.matrices import MarginMatrices
from risk.margin.scenario_needs import LONG_RUN
from risk.margin.work import MarginFigures, MarginWork
from risk.portfolio.books import Books
from risk.portfolio.var import Details
from risk.portfolio.work import Outcome
from service.api.answers import Answer
from service.api.margin.matrices import prepare_margin
from service.api.margin.members import member_margins, named
from service.api.margin.schemas import MarginAnswer, MarginRequest, WhatIfAnswer, WhatIfRequest
from service.api.portfolios.inputs import books_of
from service.api.risk.explanations import (
    check_answer_size,
    contributions,
    describe_scenarios,
    risk_rows,
    without_refused,
)
from service.operation import Context, Operation


def _margin_rows(figures: MarginFigures) -> list[Answer]:
    columns = [amounts.tolist() for amounts in figures.components.values()]
    return [
        {"initial_margin": margin, "components": dict(zip(figures.components, amounts, strict=True))}
        for margin, *amounts in zip(figures.initial_margin.tolist(), *columns, strict=True)
    ]


def _plan_margin(request: MarginRequest, context: Context) -> Work[Answer]:
    prepared = prepare_margin(request, context)
    matrices = prepared.layout.matrices
    books = books_of(request.portfolios, matrices.base.table, context.settings)
    details = Details(
        contributions=request.explain, worst_scenarios=request.explain, distribution=request.distribution
    )
    check_answer_size(matrices.base, books, details, context.settings)
    # A job then need not keep the whole request, whose instruments take a kilobyte each.
    portfolios, explain = request.portfolios, request.explain

    def answer(result: tuple[MarginFigures, Outcome]) -> Answer:
        figures, outcome = result
        risks = risk_rows(portfolios, books, matrices.base, figures.risk)
        rows = [
            named(portfolio) | margin | risk
            for portfolio, margin, risk in zip(portfolios, _margin_rows(figures), risks, strict=True)
        ]
        columns = {
            "option_value": figures.option_value,
            "requirement": figures.initial_margin - figures.option_value,
            "floor_var": figures.floor_var,
            "stressed": figures.stressed,
        }
        for field, amounts in columns.items():
            for row, amount in zip(rows, () if amounts is None else amounts.tolist(), strict=False):
                row[field] = amount
        if figures.stress_periods is not None:
            for row, (start, end) in zip(rows, figures.stress_periods.astype(str).tolist(), strict=True):
                row["stress_period"] = {"start": start, "end": end}
            outcome = outcome.after([_periods_notice(rows)])
        for account, row in enumerate(rows if explain else ()):
            row |= _explanation(matrices, books, figures, account)
        results, outcome = without_refused(rows, outcome)
        return (
            {"matrices_id": prepared.id}
            | results
            | member_margins(results["results"])
            | prepared.provenance(outcome)
        )

    work = MarginWork(matrices, books, details, whole=prepared.is_new)
    work.may_refuse = True
    return work.then(answer)


def _periods_notice(rows: list[Answer]) -> Notice:
    periods = some_of("{start} to {end} for {0}".format(row["id"], **row["stress_period"]) for row in rows)
    return Notice(f"Each account's stress period is its own worst: {periods}.", "stress_period", "info")


def _explanation(matrices: MarginMatrices, books: Books, figures: MarginFigures, account: int) -> Answer:
    assert figures.parts is not None and figures.greeks is not None
    rows, parts = books.rows[books.span(account)], figures.parts[books.span(account)]
    by_cause = {"risk_factors": dict(zip(CAUSES, parts.sum(axis=0).tolist(), strict=True))}
    found = {"margin_contributions": contributions(matrices.base.table, rows, parts.sum(axis=1)) | by_cause}
    found["greeks"] = figures.greeks[account]
    if figures.floor_scenario is not None and figures.floor_var is not None:
        scenario, loss = figures.floor_scenario[[account]], figures.floor_var[[account]]
        found["floor_scenario"] = describe_scenarios(matrices.by_need[LONG_RUN], scenario, loss, rows)[0]
    return found


def _plan_what_if(request: WhatIfRequest, context: Context) -> Work[Answer]:
    prepared = prepare_margin(request, context)
    matrices, positions = prepared.layout.matrices, request.portfolio.positions
    held = Books.of(matrices.base.table, [positions], loc=lambda _, name: ("portfolio", "positions", name))
    held = held.owned_by([request.portfolio.member or request.portfolio.id])
    trades = books_of(request.trades, matrices.base.table, context.settings, "trades")
    context.settings.check("max_moves", len(trades) * len(positions), "trades × positions", ("trades",))

    def answer(result: tuple[MarginFigures, Outcome]) -> Answer:
        before, *after = _margin_rows(result[0])
        results = [
            {"id": trade.id, "change": row["initial_margin"] - before["initial_margin"]} | row
            for trade, row in zip(request.trades, after, strict=True)
        ]
        return {"matrices_id": prepared.id, **before, "results": results} | prepared.provenance(result[1])

    return MarginWork(matrices, trades.added_to(held), Details(), whole=prepared.is_new).then(answer)


MARGIN = Operation("margin", MarginRequest, MarginAnswer, _plan_margin)
WHAT_IF = Operation("what_if", WhatIfRequest, WhatIfAnswer, _plan_what_if)
