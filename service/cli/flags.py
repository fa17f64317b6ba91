"""The flags that several commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pricing.notices import Severity

Texts = list[str] | None
Method = Literal["auto", "alo", "pde", "binomial", "baw", "jz", "bs02", "bs02_haug", "bsm"]
Model = Literal["filtered_historical", "unfiltered_historical", "historical", "monte_carlo"]


def flag(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


_BOOK, _READING, _SCENARIOS = "Book", "Reading files (FILE=VALUE sets one file's)", "Scenarios"
_POLICY, _OUTPUT = "Margin policy", "Output"


@dataclass(frozen=True)
class BookFlags:
    positions: Annotated[
        Texts,
        typer.Argument(
            metavar="POSITIONS…",
            help="Positions, then any other files; - reads standard input.",
            show_default=False,
        ),
    ] = None
    history: Annotated[
        Texts,
        flag(
            _BOOK, "Price histories, or folders of them. NAME=FILE names a file's prices.", metavar="FILES…"
        ),
    ] = None
    chain: Annotated[
        Texts, flag(_BOOK, "Option chains, which give each series its volatility.", metavar="FILES…")
    ] = None
    rates: Annotated[
        Texts, flag(_BOOK, "Rate curves, such as the Treasury's, or CURRENCY=RATE.", metavar="FILES…")
    ] = None
    fx: Annotated[
        Texts, flag(_BOOK, "Exchange rates, such as the ECB's, or EURUSD=RATE.", metavar="FILES…")
    ] = None
    surface: Annotated[Texts, flag(_BOOK, "Histories of implied volatilities.", metavar="FILES…")] = None
    actions: Annotated[
        Texts, flag(_BOOK, "Splits and dividends that the prices aren't adjusted for.", metavar="FILES…")
    ] = None
    rate: Annotated[
        float | None, flag(_BOOK, "The interest rate: 0.04 is 4%. Default: the curve of --rates, or 0.")
    ] = None
    valuation_date: Annotated[
        str | None, flag(_BOOK, "Default: the history's last date.", metavar="YYYY-MM-DD")
    ] = None
    spot: Annotated[Texts, flag(_BOOK, "In place of the last close.", metavar="NAME=PRICE")] = None
    volatility: Annotated[Texts, flag(_BOOK, "In place of the history's.", metavar="NAME=DECIMAL")] = None
    dividend_yield: Annotated[Texts, flag(_BOOK, "Default: 0.", metavar="NAME=DECIMAL")] = None
    currency: Annotated[
        Texts,
        flag(_BOOK, "The answer's. NAME=CODE gives an underlying's, FILE=CODE a file's.", metavar="CODE"),
    ] = None
    calendar: Annotated[
        str | None, flag(_BOOK, "An exchange's, such as XNYS. Default: weekdays.", metavar="CODE")
    ] = None
    proxy: Annotated[Texts, flag(_BOOK, "Whose history fills in a name's own.", metavar="NAME=PROXY")] = None
    member: Annotated[Texts, flag(_BOOK, "Whose an account is.", metavar="ACCOUNT=MEMBER")] = None
    deliverable: Annotated[
        Texts, flag(_BOOK, "What an adjusted contract delivers.", metavar="ROOT=SHARES")
    ] = None
    account: Annotated[Texts, flag(_BOOK, "Only this account. May be repeated.", metavar="NAME")] = None
    skip_unpriced: Annotated[
        bool, flag(_BOOK, "Leave out, with a warning, positions that can't be valued.", "--skip-unpriced")
    ] = False


@dataclass(frozen=True)
class ReadingFlags:
    date_order: Annotated[Texts, flag(_READING, "day_first, month_first or year_first.", metavar="ORDER")] = (
        None
    )
    decimal: Annotated[Texts, flag(_READING, "point or comma.", metavar="MARK")] = None
    delimiter: Annotated[Texts, flag(_READING, "comma, semicolon, tab, pipe or space.", metavar="NAME")] = (
        None
    )
    encoding: Annotated[Texts, flag(_READING, "Such as cp1250.", metavar="NAME")] = None
    sheet: Annotated[Texts, flag(_READING, "A workbook's sheet.", metavar="NAME")] = None


@dataclass(frozen=True)
class BookReadingFlags(ReadingFlags):
    date_column: Annotated[
        Texts, flag(_READING, "A history's dates: a heading, or a number.", metavar="COLUMN")
    ] = None
    name_column: Annotated[Texts, flag(_READING, "A long history's names.", metavar="COLUMN")] = None
    price_column: Annotated[Texts, flag(_READING, "A history's prices.", metavar="COLUMN")] = None
    account_column: Annotated[Texts, flag(_READING, "The positions' accounts.", metavar="COLUMN")] = None
    symbol_column: Annotated[Texts, flag(_READING, "The positions' symbols.", metavar="COLUMN")] = None
    quantity_column: Annotated[Texts, flag(_READING, "The positions' quantities.", metavar="COLUMN")] = None
    rate_type: Annotated[Texts, flag(_READING, "A curve's: par or zero.", metavar="TYPE")] = None
    mark_column: Annotated[
        Texts, flag(_READING, "Options' prices, to imply volatilities from.", metavar="COLUMN")
    ] = None


@dataclass(frozen=True)
class ScenarioFlags:
    methodology: Annotated[
        int | None, flag(_SCENARIOS, "The set of defaults. Default: 2, but 1 for risk.", metavar="1|2")
    ] = None
    bad_prices: Annotated[
        Literal["neighbours", "refuse"] | None, flag(_SCENARIOS, "For a price that implies no volatility.")
    ] = None
    confidence: Annotated[float | None, flag(_SCENARIOS, "Default: 0.99.")] = None
    horizon_days: Annotated[int | None, flag(_SCENARIOS, "Trading days. Default: 2.")] = None
    model: Annotated[
        Model | None,
        flag(
            _SCENARIOS,
            "filtered_historical (the default), unfiltered_historical, historical or monte_carlo.",
            metavar="MODEL",
        ),
    ] = None
    count: Annotated[
        int | None, flag(_SCENARIOS, "Draws, for historical and monte_carlo. Default: 10,000.")
    ] = None
    window: Annotated[int | None, flag(_SCENARIOS, "Daily returns to use. Default: 1,000.")] = None
    decay: Annotated[float | None, flag(_SCENARIOS, "Of the EWMA.")] = None
    distribution: Annotated[
        Literal["lognormal", "normal", "student_t"] | None,
        flag(_SCENARIOS, "For monte_carlo: lognormal, normal or student_t.", metavar="NAME"),
    ] = None
    seed: Annotated[int | None, flag(_SCENARIOS, "Of the draws. Default: 0.")] = None
    volatility_shocks: Annotated[
        Literal["surface", "spot_linked", "none"] | None,
        flag(
            _SCENARIOS, "surface (the default for margin), spot_linked or none (for risk).", metavar="MODEL"
        ),
    ] = None
    volatility_history: Annotated[
        str | None, flag(_SCENARIOS, "Take volatility shocks from this, such as the VIX.", metavar="FILE")
    ] = None
    method: Annotated[Method | None, flag(_SCENARIOS, "The pricer, as for `price`.", metavar="METHOD")] = None


@dataclass(frozen=True)
class PolicyFlags:
    policy: Annotated[
        Path | None, flag(_POLICY, "The API's policy, as JSON. Flags override it.", metavar="FILE")
    ] = None
    measure: Annotated[Literal["es", "var"] | None, flag(_POLICY, "Default: es.")] = None
    no_floor: Annotated[bool, flag(_POLICY, "Drop the ten-year VaR floor.", "--no-floor")] = False
    buffer: Annotated[float | None, flag(_POLICY, "A share added on top. EMIR's is 0.25.")] = None
    stress_weight: Annotated[float | None, flag(_POLICY, "Of the most volatile year. EMIR's is 0.25.")] = None
    offset_cap: Annotated[float | None, flag(_POLICY, "The share of offsets credited. EMIR's is 0.8.")] = None
    short_option_minimum: Annotated[float | None, flag(_POLICY, "An amount for each short contract.")] = None
    wrong_way: Annotated[
        Texts,
        flag(_POLICY, "A member's own or an affiliate's stock. May be repeated.", metavar="MEMBER=NAME"),
    ] = None
    concentration: Annotated[
        float | None, flag(_POLICY, "Add on for size, if this share of daily volume can be traded.")
    ] = None


@dataclass(frozen=True)
class OutputFlags:
    as_json: Annotated[bool, flag(_OUTPUT, "Print the API's answer.", "--json")] = False
    as_csv: Annotated[
        bool, flag(_OUTPUT, "Print the main table as CSV, and notes to standard error.", "--csv")
    ] = False
    quiet: Annotated[bool, flag(_OUTPUT, "No progress bar, and no notes but warnings.", "--quiet", "-q")] = (
        False
    )
    strict: Annotated[
        Severity | None,
        flag(
            _OUTPUT,
            "Exit with 4 on any notice, or on one that is at least a warning, or serious.",
            metavar="[SEVERITY]",
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.as_json and self.as_csv:
            raise typer.BadParameter("Choose one of --json and --csv.")


Explain = Annotated[
    bool, flag(_OUTPUT, "Show the largest contributors and the worst scenarios.", "--explain")
]
Report = Annotated[Path | None, flag(_OUTPUT, "Also write a self-contained HTML report.", metavar="FILE")]
SaveRequest = Annotated[
    Path | None, flag(_OUTPUT, "Also write the request, for the HTTP API.", metavar="FILE")
]


@dataclass(frozen=True, kw_only=True)
class RunFlags:
    """What every command that builds on a margin takes."""

    output: OutputFlags
    save_request: SaveRequest = None
    policy: PolicyFlags
    scenarios: ScenarioFlags
    reading: BookReadingFlags
