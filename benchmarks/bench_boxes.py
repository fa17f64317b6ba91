"""The default margin of boxes on the Treasury curve from 2000 to 2026, with and without its history."""

import csv
from dataclasses import replace

import numpy as np

from benchmarks.bench_backtest import PRICES
from benchmarks.harness import report
from risk.backtest.rolling import RollingBook
from risk.history.factor_history import FactorHistory
from risk.history.series import History
from risk.instruments.terms import Option
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Policy
from risk.margin.work import initial_margins
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import account_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from service.files import read_history

CURVE = PRICES.with_name("us_treasury_yield_curve_history.csv")
# A box that pays 100, on a spot of 100.
LEGS = {(True, 50): 1, (False, 50): -1, (True, 150): -1, (False, 150): 1}
BOXES = [(years, sign) for years in (1, 5) for sign in (1, -1)]


def treasury_history() -> History:
    """Each par yield, compounded continuously, stands for the zero rate."""
    (_, *labels), *rows = csv.reader(CURVE.read_text().splitlines())
    yields = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows]).T
    years = [int(label[:-1]) / (12 if label.endswith("M") else 1) for label in labels]
    pivots = dict(zip(years, 2 * np.log1p(yields / 200), strict=True))
    return History.of(dates=np.array([row[0] for row in rows], "datetime64[D]"), rates={"USD": pivots})


def main(step: int = 1) -> None:
    if not CURVE.exists():
        report("Skipped", f"it needs ../shared/data/{CURVE.name}")
        return
    index = read_history(PRICES.with_name("sp500_close_1990_2026.csv").read_bytes(), underlying="SPX")
    history = History.joined([History.of(dates=index.dates, prices=index.prices), treasury_history()])
    options = [
        Option(
            id=f"{years} {leg}",
            underlying="SPX",
            is_call=leg[0],
            strike=leg[1],
            expiry=years,
            is_american=False,
        )
        for years in (1, 5)
        for leg in LEGS
    ]
    today = MarketSnapshot(
        Market(rate=0.0, underlyings=(Underlying(id="SPX", spot=100, volatility=0.2),)), options
    )
    held = [{f"{years} {leg}": sign * size for leg, size in LEGS.items()} for years, sign in BOXES]
    books, policy, log = Books.of(today.table, held), Policy(), PricingLog()
    book = RollingBook(today, policy, FactorHistory(history), "value")
    pasts = {"With": book.past, "Without": FactorHistory(replace(history, rates={}), live=False)}
    days = np.flatnonzero(book.daily.dates >= np.datetime64("2000-01-01"))[:-2:step].tolist()
    margins, losses = np.empty((len(pasts), len(days), len(BOXES))), np.empty((len(days), len(BOXES)))
    for row, day in enumerate(days):
        snapshot = book.snapshot_on(day)
        for kind, past in enumerate(pasts.values()):
            margins[kind, row] = initial_margins(MarginMatrices.of(snapshot, policy, past), books, log)
        outcome = LossMatrix(snapshot, book.outcome_after(day, snapshot.market), policy.pricer)
        losses[row] = account_losses(outcome, books, log)[1][:, 0]
    for label, found in zip(pasts, margins, strict=True):
        for (years, sign), rate, mean in zip(
            BOXES, (losses > found).mean(axis=0), found.mean(axis=0), strict=True
        ):
            report(
                f"{label} the rate history, a {'long' if sign > 0 else 'short'} {years}-year box",
                f"breached on {rate:.2%} of {len(days):,} dates; mean margin {mean:.3f}% of face",
                "under 1%",
                rate < 0.01,
            )
