"""The commands on a book. Their work is in `runs`, which is slow to import."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from service.cli.flags import (
    BookFlags,
    BookReadingFlags,
    Explain,
    OutputFlags,
    PolicyFlags,
    Report,
    RunFlags,
    SaveRequest,
    ScenarioFlags,
    flag,
)
from service.cli.parsing import with_flag_groups
from service.cli.serve import load_settings

if TYPE_CHECKING:
    from service.cli.book.runs import BookRun

_PERIOD = "Backtest"


def _started(
    output: OutputFlags, reading: BookReadingFlags, save_request: Path | None
) -> AbstractContextManager["BookRun"]:
    settings = load_settings()
    from service.cli.book.runs import book_run

    return book_run(settings, output, reading, save_request)


@with_flag_groups
def margin(
    book: BookFlags,
    output: OutputFlags,
    *,
    explain: Explain = False,
    report: Report = None,
    save_request: SaveRequest = None,
    policy: PolicyFlags,
    scenarios: ScenarioFlags,
    reading: BookReadingFlags,
) -> None:
    """Initial margin for each account of a positions file."""
    with _started(output, reading, save_request) as run:
        run.margin(run.load(book), scenarios, policy, explain=explain, report=report)


@with_flag_groups
def risk(
    book: BookFlags,
    output: OutputFlags,
    *,
    explain: Explain = False,
    save_request: SaveRequest = None,
    scenarios: ScenarioFlags,
    reading: BookReadingFlags,
) -> None:
    """VaR and expected shortfall for each account of a positions file."""
    with _started(output, reading, save_request) as run:
        run.risk(run.load(book), scenarios, explain=explain)


@with_flag_groups
def backtest(
    book: BookFlags,
    *,
    start: Annotated[
        str | None, flag(_PERIOD, "Default: once a window has passed.", metavar="YYYY-MM-DD")
    ] = None,
    end: Annotated[str | None, flag(_PERIOD, "Default: the history's end.", metavar="YYYY-MM-DD")] = None,
    sizing: Annotated[
        Literal["quantity", "value"] | None, flag(_PERIOD, "What the book keeps constant. Default: quantity.")
    ] = None,
    series: Annotated[bool, flag(_PERIOD, "Give the margin and the loss of every date.", "--series")] = False,
    flags: RunFlags,
) -> None:
    """Test the margin policy against the losses that the book would have made."""
    period = {"start": start, "end": end, "sizing": sizing, "series": series}
    with _started(flags.output, flags.reading, flags.save_request) as run:
        run.backtest(run.load(book), flags.scenarios, flags.policy, period)


@with_flag_groups
def demo(
    output: OutputFlags, explain: Explain = False, report: Report = None, save_request: SaveRequest = None
) -> None:
    """VaR, expected shortfall and margin for a bundled book on a synthetic history."""
    with _started(output, BookReadingFlags(), save_request) as run:
        from service.demo import NOTICE, demo_request

        book = {"request": demo_request(), "warnings": [], "notice": NOTICE}
        run.margin(book, ScenarioFlags(), PolicyFlags(), explain=explain, report=report)
