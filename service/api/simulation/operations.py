"""A past period, day by day."""

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Work
from risk.clearing.simulation import Simulation, SimulationWork
from risk.portfolio.work import Outcome
from service.api.answers import Answer
from service.api.margin.matrices import prepare_margin
from service.api.margin.members import by_member, named
from service.api.portfolios.inputs import books_of
from service.api.simulation.schemas import SimulationAnswer, SimulationRequest
from service.operation import Context, Operation

_SERIES = "margins", "losses", "calls"


def _plan(request: SimulationRequest, context: Context) -> Work[Answer]:
    prepared = prepare_margin(request, context)
    if (history := prepared.layout.case.history) is None:
        raise InputError("A simulation needs a history.", ("history",))
    matrices = prepared.layout.matrices
    books = books_of(request.portfolios, matrices.snapshot.table, context.settings)
    work = SimulationWork(matrices, history, books, request.start, request.end)
    figures = 4 * len(books) * len(work.dates)
    context.settings.check("max_answer_figures", figures, "figures in one answer", ("portfolios",))

    def answer(found: Simulation) -> Answer:
        dates, results = np.datetime_as_string(found.dates).tolist(), []
        columns = found.margins, found.losses, found.calls, found.volatilities
        for portfolio, margins, losses, calls, volatilities in zip(request.portfolios, *columns, strict=True):
            paths = {"margin_rise": margins, "volatility_rise": volatilities}
            rises = {name: float(path.max() / path[0] - 1) for name, path in paths.items() if path[0] > 0}
            cash = _calls(dates, margins, losses, calls)
            results.append(named(portfolio) | cash | {"volatilities": volatilities} | rises)
        members = [
            {"id": member} | _calls(dates, *(np.sum([row[name] for row in rows], axis=0) for name in _SERIES))
            for member, rows in by_member(results).items()
        ]
        outcome = Outcome(cells_priced=found.cells_priced, warnings=found.warnings)
        whole = {"matrices_id": prepared.id, "dates": dates, "results": results}
        return whole | ({"members": members} if members else {}) | prepared.provenance(outcome)

    return work.then(answer)


def _calls(dates: list[str], margins: Floats, losses: Floats, calls: Floats) -> Answer:
    paid = calls.cumsum()
    return {
        "margins": margins,
        "losses": losses,
        "calls": calls,
        "peak_cash": float(paid.max()),
        "peak_date": dates[paid.argmax()],
        "largest_call": float(calls.max()),
    }


SIMULATION = Operation("simulation", SimulationRequest, SimulationAnswer, _plan)
