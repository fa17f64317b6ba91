"""The default margin of 20 real stocks with only their last 63 prices, on every date from 2000 to 2022."""

from dataclasses import replace

import numpy as np

from benchmarks.bench_backtest import PRICES
from benchmarks.harness import report
from risk.history.factor_history import FactorHistory
from risk.history.series import History
from risk.instruments.terms import Stock
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Policy
from risk.margin.work import initial_margins
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.matrix.log import PricingLog
from risk.portfolio.books import Books
from service.files import read_history

DAYS = 63
# Each kind of book: which copy of the stock it holds, and how much of the index against it.
KINDS = {
    "Whole history": ("{}", 0),
    "63 days, no proxy": ("{} alone", 0),
    "63 days, the S&P 500 as proxy": ("{} proxied", 0),
    "Whole history, against the S&P 500": ("{}", -1),
    "63 days, against its proxy": ("{} proxied", -1),
}


def main(step: int = 1) -> None:
    if not PRICES.exists():
        report("Skipped", "it needs ../shared/data/us20_adjclose_1990_2022.csv")
        return
    file = read_history(PRICES.read_bytes())
    index = read_history(PRICES.with_name("sp500_close_1990_2026.csv").read_bytes(), underlying="SPX")
    whole = {**file.prices, "SPX": index.prices["SPX"][index.dates.searchsorted(file.dates)]}
    copies = {copy.format(name): name for copy in ("{} alone", "{} proxied") for name in file.prices}
    underlyings = tuple(
        Underlying(id=name, spot=1, volatility=0, proxy="SPX" if "proxied" in name else None)
        for name in (*whole, *copies)
    )
    market = Market(rate=0.0, underlyings=underlyings)
    stocks = [Stock(id=name, underlying=name) for name in market.by_id]
    held = [
        {copy.format(name): sign} | ({"SPX": sign * hedge} if hedge else {})
        for copy, hedge in KINDS.values()
        for name in file.prices
        for sign in (1, -1)
    ]
    books, margins = Books.of(MarketSnapshot(market, stocks).table, held), []
    days = np.flatnonzero(file.dates >= np.datetime64("2000-01-01"))[:-2]
    for day in days[::step].tolist():
        is_listed = np.arange(len(file.dates)) > day - DAYS
        cut = {copy: np.where(is_listed, whole[name], np.nan) for copy, name in copies.items()}
        past = FactorHistory(History(dates=file.dates, prices=whole | cut), live=False)
        snapshot = MarketSnapshot(replace(market, valuation_date=file.dates[day].item()), stocks)
        margins.append(initial_margins(MarginMatrices.of(snapshot, Policy(), past), books, PricingLog()))
    gains = {name: prices[days + 2] / prices[days] - 1 for name, prices in whole.items()}
    losses = [-sum(size * gains[copies.get(name, name)] for name, size in book.items()) for book in held]
    by_kind = np.repeat(margins, step, axis=0)[: len(days)].T.reshape(len(KINDS), -1, len(days))
    rates = (np.reshape(losses, by_kind.shape) > by_kind).mean(axis=2)
    means = by_kind.mean(axis=2)
    for kind, (label, (copy, hedge)) in enumerate(KINDS.items()):
        against = means[3 if hedge else 0]
        ratio = means[kind].mean() / against.mean()
        found = f"breached on {rates[kind].mean():.2%}, the worst book on {rates[kind].max():.2%}; "
        found += f"mean margin {means[kind].mean():.1%}"
        if copy == "{}":
            report(label, found)
            continue
        found += (
            f", {ratio:.2f}× the whole history's, and {(means[kind] / against).max():.2f}× at most in a book"
        )
        report(label, found, "under 1%, at 1.5× at most", rates[kind].max() < 0.01 and ratio <= 1.5)
