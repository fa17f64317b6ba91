"""The default margin of option books against real losses. EVERY=10 takes only every tenth date."""

import os

import numpy as np

from benchmarks.harness import report
from benchmarks.option_books import (
    SHARED,
    IndexBooks,
    Record,
    foreign_straddles,
    index_sellers,
    stock_straddles,
)

CRISES = ("2018-02", "2020-03", "2024-08", "2025-04")


def main() -> None:
    if not (SHARED / "reference/spx_books.jsonl.gz").exists():
        report("Skipped", "it needs ../shared/reference and ../shared/data")
        return
    every = int(os.environ.get("EVERY", 1))
    for part in (index_books, stocks, sellers):
        part(every)


def index_books(every: int) -> None:
    books = IndexBooks(every)
    modelled, with_history = books.record(), books.record(books.surface)
    show("S&P 500 books, prices alone", modelled, 70)
    show("The same with the surface history", with_history, 60)
    for column, name in enumerate(modelled.books):
        figures = (
            f"{each.breach_rates[column]:.2%} at {1e4 * np.nanmean(each.margins[:, column]):.0f} bp"
            for each in (modelled, with_history)
        )
        report(f"  {name}", ", and with the history ".join(figures))
    show("The same with one pivot", books.record({(30, 0.5): books.surface[30, 0.5]}))
    show("The same with prices alone, and volatility untied from the spot", books.untied(modelled))


def stocks(every: int) -> None:
    record = stock_straddles(every)
    show("Hedged straddles, long in one stock and short in another", record.only("pair"))
    show("Hedged straddles on one stock", record.only("alone"))
    show("Hedged straddles on all 20", record.only("basket"))
    show("Hedged straddles marked on another market's volatility", foreign_straddles(every))


def sellers(every: int) -> None:
    for label, with_pivots in (("prices alone", False), ("the VIX's maturities as pivots", True)):
        record = index_sellers(every, with_pivots=with_pivots)
        show(f"Short index puts and straddles, {label}", record)
        for month in CRISES:
            rows = [str(day).startswith(month) for day in record.dates]
            for kind in ("straddle", "put") if any(rows) else ():
                part = record.only(kind)
                ratios = (part.losses / part.margins)[rows].max(axis=0)
                report(
                    f"  {month}, worst loss over margin",
                    f"{ratios.max():.2f} ({part.books[ratios.argmax()]})",
                )


def show(label: str, record: Record, most_margin: float | None = None) -> None:
    rates, margin = record.breach_rates, 1e4 * np.nanmean(record.margins, axis=0).mean()
    report(
        f"{label}, {len(record.books)} books × {len(record.dates):,} dates",
        f"breached on {rates.mean():.2%}, the worst on {rates.max():.2%} ({record.books[rates.argmax()]}); "
        f"mean margin {margin:.1f} bp of spot; "
        f"worst loss over margin {np.nanmax(record.losses / record.margins):.1f}",
        "each under 1%" + (f", at most {most_margin} bp" if most_margin else ""),
        rates.max() < 0.01 and margin <= (most_margin or np.inf),
    )
