"""Backtests of a margin policy."""

from dataclasses import asdict

import numpy as np

from pricing.errors import InputError
from pricing.numerics.work import Work
from risk.backtest.statistics import BASEL_DAYS, largest_rise, peak_to_trough, sample_notices
from risk.backtest.work import Backtest, BacktestWork
from risk.checks import without_none
from risk.history.quality import suspect_prices
from risk.portfolio.measures import tail_size
from risk.scenarios.generation import factor_history
from risk.version import engine_version
from service.api.answers import Answer
from service.api.backtest.schemas import BacktestAnswer, BacktestRequest
from service.api.margin.matrices import prepare_case
from service.api.margin.members import named
from service.api.portfolios.inputs import books_of
from service.operation import Context, Operation


def _plan(request: BacktestRequest, context: Context) -> Work[Answer]:
    case = prepare_case(request, context)
    if (past := factor_history(case.history, case.policy.volatility_shocks)) is None:
        raise InputError("A backtest needs a history.", ("history",))
    snapshot = case.snapshot
    books = books_of(request.portfolios, snapshot.table, context.settings)
    work = BacktestWork(
        snapshot,
        books,
        case.policy,
        past,
        start=request.start,
        end=request.end,
        sizing=request.sizing,
        tables=context.store.tables,
    )
    figures = 2 * len(books) * len(work.days)
    context.settings.check("max_answer_figures", figures, "margins and losses", ("portfolios",))

    suspects = suspect_prices(
        case.history, snapshot.market.by_id, snapshot.market.valuation_date, len(past.history.dates)
    )

    def answer(backtest: Backtest) -> Answer:
        dates, expected = np.datetime_as_string(backtest.dates), float(tail_size(1, case.policy.confidence))
        results = [
            named(portfolio) | _result(backtest, account, request.series)
            for account, portfolio in enumerate(request.portfolios)
        ]
        return case.described | {
            "first": str(dates[0]),
            "last": str(dates[-1]),
            "observations": len(dates),
            "horizon_days": case.policy.scenarios.horizon_days,
            "expected_breach_rate": expected,
            **({"dates": dates.tolist()} if request.series else {}),
            "results": results,
            "engine_version": engine_version(),
            "warnings": [
                *snapshot.market.notices,
                *suspects,
                *backtest.warnings,
                *sample_notices(len(dates), expected),
            ],
        }

    return work.then(answer)


def _result(backtest: Backtest, account: int, with_series: bool) -> Answer:
    breaches, margins = backtest.breaches(account), backtest.margins[account]
    optional = {
        "peak_to_trough": peak_to_trough(margins),
        "largest_five_day_rise": largest_rise(margins, backtest.steps),
        "margins": margins if with_series else None,
        "losses": backtest.losses[account] if with_series else None,
    }
    return {
        "breaches": int(breaches.breached.sum()),
        "breach_rate": float(breaches.breached.mean()),
        "breach_dates": np.datetime_as_string(backtest.dates[breaches.breached]).tolist(),
        "kupiec": asdict(breaches.kupiec()),
        "christoffersen": {
            "independence": asdict(breaches.independence()),
            "conditional_coverage": asdict(breaches.conditional_coverage()),
        },
        "traffic_light": breaches.traffic_light(),
        "traffic_light_corrected": breaches.corrected_traffic_light(),
        "traffic_light_last_250": breaches.last(BASEL_DAYS).traffic_light(),
    } | without_none(optional)


BACKTEST = Operation("backtest", BacktestRequest, BacktestAnswer, _plan)
