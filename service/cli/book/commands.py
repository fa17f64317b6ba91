"""The commands on a book. Their work is in `runs`, which is slow to import."""

from typing import Annotated, Literal

from service.cli.flags import (
    BookFlags,
    ColumnFlags,
    Explain,
    OutputFlags,
    PolicyFlags,
    ReadingFlags,
    Report,
    SaveRequest,
    ScenarioFlags,
    flag,
)
from service.cli.parsing import with_flag_groups
from service.cli.serve import load_settings

_PERIOD = "Backtest"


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
    reading: ReadingFlags,
    columns: ColumnFlags,
) -> None:
    """Initial margin for each account of a positions file."""
    settings = load_settings()
    from service.cli.book.runs import book_run

    with book_run(settings, output, reading, columns, save_request) as run:
        run.margin(run.load(book), scenarios, policy, explain=explain, report=report)


@with_flag_groups
def risk(
    book: BookFlags,
    output: OutputFlags,
    *,
    explain: Explain = False,
    save_request: SaveRequest = None,
    scenarios: ScenarioFlags,
    reading: ReadingFlags,
    columns: ColumnFlags,
) -> None:
    """VaR and expected shortfall for each account of a positions file."""
    settings = load_settings()
    from service.cli.book.runs import book_run

    with book_run(settings, output, reading, columns, save_request) as run:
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
    output: OutputFlags,
    save_request: SaveRequest = None,
    policy: PolicyFlags,
    scenarios: ScenarioFlags,
    reading: ReadingFlags,
    columns: ColumnFlags,
) -> None:
    """Test the margin policy against the losses that the book would have made."""
    settings = load_settings()
    from service.cli.book.runs import book_run
    from service.cli.loading import given

    with book_run(settings, output, reading, columns, save_request) as run:
        run.backtest(
            run.load(book), scenarios, policy, given(start=start, end=end, sizing=sizing, series=series)
        )


@with_flag_groups
def demo(
    output: OutputFlags, explain: Explain = False, report: Report = None, save_request: SaveRequest = None
) -> None:
    """VaR, expected shortfall and margin for a bundled book on a synthetic history."""
    settings = load_settings()
    from service.cli.book.runs import book_run
    from service.demo import NOTICE, demo_request

    book = {"request": demo_request(), "warnings": [], "notice": NOTICE}
    with book_run(settings, output, ReadingFlags(), ColumnFlags(), save_request) as run:
        run.margin(book, ScenarioFlags(), PolicyFlags(), explain=explain, report=report)
