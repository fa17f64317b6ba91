"""Initial margin, and its change with proposed trades."""

from typing import Any

from pricing.numerics.work import Work
from risk.book_work import Outcome
from risk.books import Books
from risk.margin.work import MarginFigures, MarginWork
from risk.portfolio_risk import Details
from service.api.margin.matrices import prepare_margin
from service.api.margin.schemas import MarginAnswer, MarginRequest, WhatIfAnswer, WhatIfRequest
from service.api.portfolios.inputs import books_of
from service.api.risk.explanations import ScenarioDescriber, check_answer_size, risk_rows
from service.operation import Context, Operation

Answer = dict[str, Any]


def _margin_rows(figures: MarginFigures) -> list[Answer]:
    columns = [amounts.tolist() for amounts in figures.components.values()]
    return [
        {"initial_margin": margin, "components": dict(zip(figures.components, amounts, strict=True))}
        for margin, *amounts in zip(figures.initial_margin.tolist(), *columns, strict=True)
    ]


def _plan_margin(request: MarginRequest, context: Context) -> Work[Answer]:
    prepared = prepare_margin(request, context)
    matrices = prepared.layout.matrices
    books = books_of(request.portfolios, matrices.catalogue, context.settings)
    details = Details(
        contributions=request.explain, worst_scenarios=request.explain, distribution=request.distribution
    )
    check_answer_size(matrices.base, books, details, context.settings)

    def answer(result: tuple[MarginFigures, Outcome]) -> Answer:
        figures, outcome = result
        risks = risk_rows(request.portfolios, books, matrices.base, figures.risk)
        rows = [
            {"id": risk["id"]} | margin | risk
            for margin, risk in zip(_margin_rows(figures), risks, strict=True)
        ]
        for field, amounts in (("floor_var", figures.floor_var), ("stressed", figures.stressed)):
            for row, amount in zip(rows, () if amounts is None else amounts.tolist(), strict=False):
                row[field] = amount
        if matrices.floor and figures.floor_scenario is not None and figures.floor_var is not None:
            describe = ScenarioDescriber(matrices.floor)
            for account, row in enumerate(rows):
                scenario, loss = figures.floor_scenario[[account]], figures.floor_var[[account]]
                row["floor_scenario"] = describe(scenario, loss, books.rows[books.span(account)])[0]
        return {"matrices_id": prepared.id, "results": rows} | prepared.provenance(outcome)

    return MarginWork(matrices, books, details, whole=prepared.is_new).then(answer)


def _plan_what_if(request: WhatIfRequest, context: Context) -> Work[Answer]:
    prepared = prepare_margin(request, context)
    matrices, positions = prepared.layout.matrices, request.portfolio.positions
    held = Books.of(matrices.catalogue, [positions], loc=lambda _, name: ("portfolio", "positions", name))
    trades = books_of(request.trades, matrices.catalogue, context.settings, "trades")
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
