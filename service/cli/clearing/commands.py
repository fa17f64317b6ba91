"""The commands of the clearing day. Their work is in `runs`, which is slow to import."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.clearing.flags import BeforeFlags, FundFlags, StressFlags
from service.cli.flags import BookFlags, RunFlags, flag
from service.cli.parsing import with_flag_groups
from service.cli.serve import load_settings

if TYPE_CHECKING:
    from service.cli.clearing.runs import ClearingRun


def _started(flags: RunFlags) -> AbstractContextManager["ClearingRun"]:
    settings = load_settings()
    from service.cli.clearing.runs import clearing_run

    return clearing_run(settings, flags)


@with_flag_groups
def what_if(
    book: BookFlags,
    trades: Annotated[
        str, flag("Trades", "Laid out as positions, with a trade for each account.", metavar="FILE")
    ],
    flags: RunFlags,
) -> None:
    """The change in one account's margin for each proposed trade."""
    with _started(flags) as run:
        run.what_if(book, trades)


@with_flag_groups
def attribution(book: BookFlags, before: BeforeFlags, flags: RunFlags) -> None:
    """Why each account's margin changed, from yesterday's files to today's."""
    with _started(flags) as run:
        run.attribution(book, before)


@with_flag_groups
def stress(book: BookFlags, stresses: StressFlags, flags: RunFlags) -> None:
    """Losses under shocks and replayed periods, and what the margin leaves uncovered."""
    with _started(flags) as run:
        run.stress(book, stresses)


@with_flag_groups
def default_fund(book: BookFlags, fund: FundFlags, stresses: StressFlags, flags: RunFlags) -> None:
    """Size the default fund for the two largest members, and share it among all."""
    with _started(flags) as run:
        run.default_fund(book, fund, stresses)


@with_flag_groups
def simulation(
    book: BookFlags,
    start: Annotated[str, flag("Period", "Its close stands for today's.", metavar="YYYY-MM-DD")],
    end: Annotated[str, flag("Period", "Its last day.", metavar="YYYY-MM-DD")],
    flags: RunFlags,
    series: Annotated[bool, flag("Period", "Give every day's margin, loss and call.", "--series")] = False,
) -> None:
    """Margins, losses and calls, if a past period began tomorrow."""
    with _started(flags) as run:
        run.simulation(book, start, end, series=series)


def run_request(
    kind: Annotated[str, typer.Argument(help="That of the route's job, such as model_risk.")],
    request: Annotated[Path, typer.Argument(help="The route's body; - reads standard input.")],
) -> None:
    """Answer any route's JSON request, with no server."""
    settings = load_settings()
    from service.cli.clearing.runs import answer_request

    answer_request(settings, kind, str(request))
