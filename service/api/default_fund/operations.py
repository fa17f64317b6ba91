"""The default fund."""

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.work import Work
from risk.checks import spelled, without_none
from risk.clearing.default_fund import FundFigures, FundScenarios, FundWork, allocated
from risk.clearing.reverse_stress import reverse_stress
from risk.clearing.stress import Cover
from risk.history.quality import suspect_prices
from risk.portfolio.work import Outcome
from risk.scenarios.generation import factor_history
from risk.scenarios.stress import by_name
from service.api.answers import Answer
from service.api.default_fund.schemas import DefaultFundAnswer, DefaultFundRequest
from service.api.margin.matrices import prepare_margin
from service.api.portfolios.inputs import books_of
from service.api.stress.operations import described_cover, labelled_moves
from service.operation import Context, Operation

_NO_HISTORY = Notice(
    "The history has no moves of these books, so the fund was sized on shocks alone.", "fund_without_history"
)
_GONE = Notice(
    "The look-back has {subjects}, who hold no account today and pay nothing.", "member_gone", "info"
)


def _plan(request: DefaultFundRequest, context: Context) -> Work[Answer]:
    prepared = prepare_margin(request, context)
    case, matrices = prepared.layout.case, prepared.layout.matrices
    books = books_of(request.portfolios, case.snapshot.table, context.settings)
    held = case.snapshot.table.underlyings_of(books.rows)
    sizes = by_name(request.single_name_shock, case.snapshot.market.by_id, "single_name_shock")
    scenarios = FundScenarios(
        matrices,
        factor_history(case.history, case.policy.volatility_shocks),
        dict(zip(*labelled_moves(request, request.grid, case, books, context.settings), strict=True)),
        request.horizon_days,
        {name: sizes.get(name, 0.0) for name in held},
    )
    require(len(scenarios) > 0, "There is no scenario to search. Give a history, or some shocks.", "history")
    cells = len(case.snapshot.table) * sum(matrix.scenario_count for matrix in scenarios.matrices)
    context.settings.check("max_cells", cells, "cells (instruments × scenarios)", ("history",))
    label = request.reverse.scenario if request.reverse else None
    chosen = None if label is None else scenarios.find(label)
    unknown = "There is no such scenario. Give a shock's or a replay's id, or a label from an answer."
    require(label is None or chosen is not None, unknown, "reverse", "scenario")
    suspects = suspect_prices(case.history, held, case.snapshot.market.valuation_date, len(scenarios))
    work = FundWork(matrices, scenarios, books)
    books, members = work.books, list(work.members)

    def described(cover: Cover) -> Answer:
        return described_cover(cover, members, scenarios.label)

    def reverse(figures: FundFigures, driver: int | None, size: float) -> Answer:
        assert request.reverse is not None
        nearest = figures.scenario[(figures.loss - figures.initial_margin).argmax()]
        scenario = next(int(each) for each in (chosen, driver, nearest) if each is not None)
        amount = size if request.reverse.amount is None else request.reverse.amount
        found = reverse_stress(
            matrices.base, books, figures.account_margins, *scenarios.one(scenario), amount
        )
        points = zip(found.multiples.tolist(), found.losses.tolist(), strict=True)
        return {
            "scenario": scenarios.label(scenario),
            "amount": amount,
            **({} if found.multiple is None else {"multiple": found.multiple}),
            "members": [members[each] for each in found.members],
            "curve": [{"multiple": multiple, "loss_beyond_margin": loss} for multiple, loss in points],
        }

    def answer(result: tuple[FundFigures, Outcome]) -> Answer:
        figures, outcome = result
        cover = figures.cover_2() if request.cover == "own_worst" else figures.same_scenario
        peak = max(request.look_back, key=lambda day: day.cover_2, default=None)
        peak = peak if peak and peak.cover_2 > cover.amount else None
        size = (1 + request.buffer) * (peak.cover_2 if peak else cover.amount)
        earlier = [day.losses for day in request.look_back if day.losses]
        weights = figures.uncovered + [sum(day.get(member, 0.0) for day in earlier) for member in members]
        columns = {
            "id": members,
            "initial_margin": figures.initial_margin.tolist(),
            "scenario": map(scenarios.label, figures.scenario.tolist()),
            "loss": figures.loss.tolist(),
            "loss_beyond_margin": figures.uncovered.tolist(),
            "contribution": allocated(size, weights, figures.initial_margin).tolist(),
        }
        gone = dict.fromkeys(name for day in earlier for name in day if name not in work.members)
        notices = [
            *(suspects if scenarios.counts["history"] else [_NO_HISTORY]),
            *spelled([_GONE.about(gone)] if gone else []),
        ]
        found = {
            "matrices_id": prepared.id,
            "size": size,
            "scenario": described(cover).get("scenario"),
            "look_back_date": peak and str(peak.date),
            "cover_2": described(figures.cover_2()),
            "cover_2_same_scenario": described(figures.same_scenario),
            "members": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
            "scenarios": scenarios.counts,
            "reverse": request.reverse and reverse(figures, cover.scenario, size),
        }
        return without_none(found) | prepared.provenance(outcome.after(notices))

    return work.then(answer)


DEFAULT_FUND = Operation("default_fund", DefaultFundRequest, DefaultFundAnswer, _plan)
