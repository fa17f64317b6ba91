"""Breaches of margin policies on 20 real stocks, each long and short, from 2000 to 2022."""

import time
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.harness import report
from risk.backtest.statistics import largest_rise, peak_to_trough
from risk.backtest.work import BacktestWork
from risk.history.factor_history import FactorHistory
from risk.history.series import History
from risk.instruments.terms import Stock
from risk.margin.policy import Policy, StressPeriod
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Books
from risk.scenarios.models.historical import Historical
from service.files import read_history

PRICES = Path(__file__).resolve().parents[2] / "shared/data/us20_adjclose_1990_2022.csv"
POLICIES = {
    "The default policy": Policy(),
    "The default with a stress period": Policy(stress_period=StressPeriod()),
    "Filtered VaR alone": Policy(measure="var", floor_days=None),
    "The thesis's EWMA draws, VaR alone": Policy(
        scenarios=Historical(count=2000), measure="var", floor_days=None
    ),
}


def main() -> None:
    if not PRICES.exists():
        report("Skipped", "it needs ../shared/data/us20_adjclose_1990_2022.csv")
        return
    file = read_history(PRICES.read_bytes())
    history = History.of(dates=file.dates, prices=file.prices)
    market = Market(
        rate=0.0, underlyings=tuple(Underlying(id=name, spot=1, volatility=0) for name in file.prices)
    )
    snapshot = MarketSnapshot(market, [Stock(id=name, underlying=name) for name in file.prices])
    books = Books.of(snapshot.table, [{name: size} for name in file.prices for size in (1, -1)])
    for label, policy in POLICIES.items():
        start = time.perf_counter()
        result = BacktestWork(
            snapshot, books, policy, FactorHistory(history), start=date(2000, 1, 1), sizing="value"
        ).run()
        seconds = time.perf_counter() - start
        rates = (result.losses > result.margins).mean(axis=1)
        swing = np.median([peak_to_trough(margins) for margins in result.margins])
        rise = np.median([largest_rise(margins, result.steps) for margins in result.margins])
        is_default = policy == Policy()
        report(
            f"{label}, {len(books)} books × {len(result.dates):,} dates",
            f"breached on {rates.mean():.2%}, the worst book on {rates.max():.2%}; median peak to trough "
            f"{swing:.1f}, largest five-day rise {rise:.0%}; {seconds:.0f} s",
            "every book under 1%" if is_default else "",
            rates.max() < 0.01 if is_default else None,
        )
