"""The flags of the clearing day's commands."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from service.cli.flags import Texts, flag

_BEFORE, _STRESS, _FUND = "The earlier run", "Stresses", "Default fund"


@dataclass(frozen=True)
class BeforeFlags:
    before: Annotated[
        Texts,
        flag(_BEFORE, "Its positions, then its chain and any other files that differ.", metavar="FILES…"),
    ] = None
    before_date: Annotated[
        str | None,
        flag(_BEFORE, "Default: its own history's end, or the close before today.", metavar="YYYY-MM-DD"),
    ] = None
    before_rate: Annotated[float | None, flag(_BEFORE, "Default: --rate.")] = None
    before_policy: Annotated[Path | None, flag(_BEFORE, "Default: --policy.", metavar="FILE")] = None


@dataclass(frozen=True)
class StressFlags:
    shock: Annotated[
        Texts,
        flag(_STRESS, "Such as crash:spot=-0.25,volatility=1 or oil:spot.OIL=0.4.", metavar="ID:CHANGES"),
    ] = None
    replay: Annotated[Texts, flag(_STRESS, "The history's move between two closes.", metavar="START:END")] = (
        None
    )
    stresses: Annotated[
        Path | None, flag(_STRESS, "The API's shocks, replays and grid, as JSON.", metavar="FILE")
    ] = None


@dataclass(frozen=True)
class FundFlags:
    single_name_shock: Annotated[
        float | None, flag(_FUND, "Of each name alone, either way. Default: 0.25.")
    ] = None
    same_scenario: Annotated[
        bool, flag(_FUND, "Take both members in one scenario, not each in its worst.", "--same-scenario")
    ] = False
    fund_buffer: Annotated[float | None, flag(_FUND, "A share added on top of the fund.")] = None
    look_back: Annotated[
        Texts, flag(_FUND, "Earlier days' answers, saved with --json.", metavar="FILES…")
    ] = None
    reverse: Annotated[bool, flag(_FUND, "Add a reverse stress test.", "--reverse")] = False
    reverse_amount: Annotated[float | None, flag(_FUND, "To exhaust. Default: the fund.")] = None
    reverse_scenario: Annotated[
        str | None, flag(_FUND, "To multiply. Default: the one that drives the fund.", metavar="ID")
    ] = None
