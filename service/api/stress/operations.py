"""Stress tests, and the members' losses beyond margin."""

from collections.abc import Callable

import numpy as np

from pricing.errors import InputError, inside
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Work
from risk.checks import require_unique
from risk.clearing import stress
from risk.portfolio.books import Books
from risk.portfolio.work import Outcome
from risk.scenarios.stress import Move, replay, shock, stress_scenarios
from service.api.answers import Answer
from service.api.margin import members
from service.api.margin.matrices import MarginCase, prepare_margin
from service.api.portfolios.inputs import books_of
from service.api.stress.schemas import Grid, StressAnswer, StressRequest
from service.operation import Context, Operation
from service.settings import Settings

_BYTES_PER_FIGURE = 100


def _plan(request: StressRequest, context: Context) -> Work[Answer]:
    prepared = prepare_margin(request, context)
    matrices, settings = prepared.layout.matrices, context.settings
    market = matrices.snapshot.market
    books = books_of(request.portfolios, matrices.base.table, settings)
    grid = request.grid or (None if request.shocks or request.replays else Grid())
    labels, moves = labelled_moves(request, grid, prepared.layout.case, books, settings)
    settings.check("max_answer_figures", len(books) * len(moves), "figures in one answer", ("portfolios",))
    named = len(request.shocks) + len(request.replays)
    matrix = matrices.base.under(stress_scenarios(moves, market, request.horizon_days, matrices.policy))

    def answer(result: tuple[stress.StressFigures, Outcome]) -> Answer:
        figures, outcome = result
        accounts = zip(request.portfolios, figures.initial_margin, figures.losses, strict=True)
        rows = [
            members.named(portfolio) | _account(margin, losses, labels, named, grid)
            for portfolio, margin, losses in accounts
        ]
        axes = {"grid": grid.model_dump()} if grid else {}
        found = {"matrices_id": prepared.id, "results": rows, **axes, **_members(request, figures, labels)}
        return found | prepared.provenance(outcome)

    work = stress.StressWork(matrices, matrix, books, whole=prepared.is_new)
    # Each account's answer repeats every label, and the text is copied on its way out.
    work.memory += len(books) * (_BYTES_PER_FIGURE * len(labels) + 2 * sum(map(len, labels[:named])))
    return work.then(answer)


def labelled_moves(
    request: StressRequest, grid: Grid | None, case: MarginCase, books: Books, settings: Settings
) -> tuple[list[str], list[Move]]:
    """The shocks, the replays, and then the grid's points."""
    market = case.snapshot.market
    names = [item.id for item in request.shocks] + [item.id for item in request.replays]
    require_unique(names, "shock and replay", ("shocks",))
    points = [(spot, volatility) for volatility in grid.volatility for spot in grid.spot] if grid else []
    names += [f"spot {100 * spot:+g}%, volatility {100 * volatility:+g}%" for spot, volatility in points]
    settings.check("max_answer_figures", len(market.by_id) * len(names), "stress moves", ("shocks",))
    return names, _named_moves(request, case, books) + [shock(market, *point) for point in points]


def described_cover(cover: stress.Cover, names: list[str], label: Callable[[int], str]) -> Answer:
    """In the shape of `Cover2`."""
    scenario = {} if cover.scenario is None else {"scenario": label(cover.scenario)}
    return {"amount": cover.amount, "members": [names[member] for member in cover.members], **scenario}


def _named_moves(request: StressRequest, case: MarginCase, books: Books) -> list[Move]:
    market, held, policy = case.snapshot.market, case.snapshot.table.underlyings_of(books.rows), case.policy
    moves = []
    for index, given in enumerate(request.shocks):
        with inside("shocks", index):
            moves.append(shock(market, **given.model_dump(exclude={"id"})))
    for index, period in enumerate(request.replays):
        if case.history is None:
            raise InputError("A replay needs a history.", ("history",))
        with inside("replays", index):
            moves.append(
                replay(market, held, case.history, period.start, period.end, policy.volatility_shocks, policy)
            )
    return moves


def _account(margin: float, losses: Floats, labels: list[str], named: int, grid: Grid | None) -> Answer:
    worst = int(losses.argmax())
    return ({"grid": losses[named:].reshape(-1, len(grid.spot))} if grid else {}) | {
        "initial_margin": margin,
        "losses": dict(zip(labels, losses[:named].tolist(), strict=False)),
        "worst": {"scenario": labels[worst], "loss": losses[worst]},
        "loss_beyond_margin": max(losses[worst] - margin, 0.0),
    }


def _members(request: StressRequest, figures: stress.StressFigures, labels: list[str]) -> Answer:
    places: dict[str, int] = {}
    member_of_account = [
        places.setdefault(item.member or item.id, len(places)) for item in request.portfolios
    ]
    names = list(places)
    uncovered, worst_scenarios = figures.by_member(np.array(member_of_account))
    own_worst, same = stress.two_largest(uncovered.max(axis=1)), stress.same_scenario_cover(uncovered)
    return {
        "members": [
            {"id": name, "scenario": labels[worst], "loss_beyond_margin": losses[worst]}
            for name, losses, worst in zip(names, uncovered, worst_scenarios, strict=True)
        ],
        "cover_2": described_cover(own_worst, names, labels.__getitem__),
        "cover_2_same_scenario": described_cover(same, names, labels.__getitem__),
    }


STRESS = Operation("stress", StressRequest, StressAnswer, _plan)
