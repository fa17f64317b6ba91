"""What the default tolerance costs on the benchmark market, in cells and in margins."""

from typing import Any

import numpy as np

from benchmarks import market
from benchmarks.harness import report
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Pool
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import SharedRows
from risk.matrix.blocks import scenario_market_of
from risk.matrix.loss_matrix import LossMatrix
from risk.revaluation.option import shocked_options
from service.api.margin.matrices import prepare_margin
from service.api.margin.operations import MARGIN
from service.api.margin.schemas import MarginRequest
from service.operation import Context

CELLS_OF_A_BLOCK = 12
# Calls that may be exercised inside the horizon have no direct price there; their rule has its own tests.
CLEAR_OF_DIVIDENDS = 7 / 365
_PRECISE = Pricer(tolerance=1e-6)


def _cells(shock: Any, still: float, rows: Ints, columns: Ints) -> Floats:
    if shock is None:
        return np.full(len(rows), still)
    if isinstance(shock, SharedRows):
        return shock.values[shock.rows[rows], columns]
    return shock[columns] if shock.ndim == 1 else shock[rows, columns]


def cell_errors(matrix: LossMatrix, pool: Pool) -> Floats:
    """Of random cells and of those with the largest moves, against pricing each one on its own."""
    random, errors = np.random.default_rng(5), []
    for block in matrix.blocks:
        options, shocks = shocked_options(block.rows, scenario_market_of(block.rows, matrix.valuation))
        if any(schedule and schedule[0][0] < CLEAR_OF_DIVIDENDS for schedule in options.dividends or ()):
            continue
        rows = random.integers(len(options), size=CELLS_OF_A_BLOCK)
        columns = random.integers(matrix.scenario_count, size=CELLS_OF_A_BLOCK)
        columns[:2] = shocks["spots"].argmin(), shocks["spots"].argmax()
        today = options.take(rows)
        later, scale = (
            today.after(shocks["horizon"]),
            _cells(shocks.get("dividend_factors"), 1, rows, columns),
        )
        later = Options.of(
            is_call=later.is_call,
            spot=shocks["spots"][columns],
            strike=later.strike,
            expiry=later.expiry,
            rate=later.rate + _cells(shocks.get("rate_shifts"), 0, rows, columns),
            volatility=later.volatility * _cells(shocks["volatility_factors"], 1, rows, columns),
            dividend_yield=later.dividend_yield + _cells(shocks.get("yield_shifts"), 0, rows, columns),
            dividends=later.dividends
            and [
                [(time, by * paid) for time, paid in each]
                for each, by in zip(later.dividends, scale, strict=True)
            ],
        )
        direct = price(today, _PRECISE, pool=pool).price - price(later, _PRECISE, pool=pool).price
        ours = matrix.rows([block.rows.ids[row] for row in rows]).losses[np.arange(len(rows)), columns] / 100
        errors.append(np.abs(ours - direct) / np.maximum(today.spot, today.strike))
    return np.concatenate(errors)


def spreads(name: str) -> dict[str, dict[str, float]]:
    """Tight books, in which errors that don't cancel would show."""
    books = {
        "put spread": {"57 p0.95": 1, "57 p1.0": -1},
        "butterfly": {"169 p0.95": 1, "169 p1.0": -2, "169 p1.05": 1},
        "call calendar": {"169 c1.0": -1, "358 c1.0": 1},
        "box": {"358 c0.95": 1, "358 c1.0": -1, "358 p0.95": -1, "358 p1.0": 1},
        "short straddle": {"57 c1.0": -1, "57 p1.0": -1},
    }
    return {
        f"{name} {kind}": {f"{name} {leg}": size for leg, size in legs.items()}
        for kind, legs in books.items()
    }


def report_errors(listed: market.Document, history: market.Document) -> None:
    with Pool() as pool:
        context = Context.in_memory(pool=pool)
        books = spreads("U0") | spreads("U1") | spreads("U7")
        portfolios = [{"id": id, "positions": held} for id, held in books.items()]
        whole = listed | {"history": history, "portfolios": portfolios}
        matrices = prepare_margin(MarginRequest.model_validate(whole), context).layout.all
        errors = np.concatenate([cell_errors(matrix, pool) for matrix in matrices])
        measured = f"largest {errors.max():.1e}, mean {errors.mean():.1e}"
        report(f"Error of {len(errors):,} cells, over spot or strike", measured, "5e-5", errors.max() <= 5e-5)

        held = {name for book in books.values() for name in book}
        whole["instruments"] = [item for item in listed["instruments"] if item["id"] in held]
        loose, tight = (
            np.array([row["initial_margin"] for row in MARGIN.plan(request, context).run(pool)["results"]])
            for policy in ({}, {"pricer": {"tolerance": 1e-6}})
            for request in [MarginRequest.model_validate(whole | {"policy": policy})]
        )
        gaps = np.abs(loose / tight - 1)
        measured = f"largest {gaps.max():.3%} ({list(books)[gaps.argmax()]}), mean {gaps.mean():.3%}"
        report(
            f"Margins of {len(books)} tight books against those at 1e-6", measured, "0.1%", gaps.max() <= 1e-3
        )
