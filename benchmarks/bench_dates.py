"""The processor time for each date of an option book's backtest and simulation."""

import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import clearrisk
from benchmarks.harness import report

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
TARGET = 0.004


def main() -> None:
    os.environ["CLEARRISK_THREADS"] = "1"
    warnings.simplefilter("ignore", clearrisk.RiskWarning)
    book = clearrisk.read_book(EXAMPLES / "positions.csv", EXAMPLES / "prices", rate=0.04)

    def per_date(ask: Callable[..., clearrisk.Result], methodology: int, end: str) -> float:
        start = time.process_time()
        dates = ask(book, "2025-08-13", end, policy={"methodology": methodology})["dates"]
        return (time.process_time() - start) / len(dates)

    for ask in (clearrisk.backtest, clearrisk.simulation):
        for methodology in (2, 1):
            per_date(ask, methodology, "2025-08-14")
        default, first = (per_date(ask, methodology, "2025-12-31") for methodology in (2, 1))
        report(
            f"A {ask.__name__} of the examples' 4 stocks and 7 American options",
            f"{1e3 * default:.1f} ms a date, {default / first:.2f} times methodology 1's",
            f"{1e3 * TARGET:g} ms",
            default <= TARGET,
        )
