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
from risk.margin.policy import Policy
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Books
from risk.scenarios.models.historical import Historical
from service.files import read_history

PRICES = Path(__file__).resolve().parents[2] / "shared/data/us20_adjclose_1990_2022.csv"
POLICIES = {
    "The default policy": Policy(),
    "Methodology 1": Policy(methodology=1),
    "Filtered VaR alone": Policy(methodology=1, measure="var", floor_days=None),
    "The thesis's EWMA draws, VaR alone": Policy(
        methodology=1, scenarios=Historical(count=2000), measure="var", floor_days=None
    ),
}
TARGETS = {
    "breaches": (0.0035, ".2%"),
    "in the worst book": (0.006, ".2%"),
    "in the worst 250 days": (0.01, ".2%"),
    "mean margin": (0.105, ".2%"),
    "median peak to trough": (4, ".2f"),
    "median largest five-day rise": (0.6, ".0%"),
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
        breached = result.losses > result.margins
        figures = (
            breached.mean(),
            breached.mean(axis=1).max(),
            np.convolve(breached.mean(axis=0), np.full(250, 1 / 250), "valid").max(),
            result.margins.mean(),
            np.median([peak_to_trough(margins) for margins in result.margins]),
            np.median([largest_rise(margins, result.steps) for margins in result.margins]),
        )
        report(label, f"{len(books)} books × {len(result.dates):,} dates in {seconds:.0f} s")
        for (name, (most, form)), figure in zip(TARGETS.items(), figures, strict=True):
            target = (f"at most {most:{form}}", figure <= most) if policy.methodology == 2 else ()
            report(f"  {name}", f"{figure:{form}}", *target)
