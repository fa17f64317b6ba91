"""The `price` command. Its work is in `price_runs`, which is slow to import."""

from dataclasses import dataclass
from typing import Annotated, Literal

import typer

from service.cli.flags import Method, OutputFlags, ReadingFlags, Texts, flag
from service.cli.parsing import with_flag_groups
from service.cli.serve import load_settings

_OPTION, _PRICER = "The option (with a table, what its rows leave out)", "Pricer"


@dataclass(frozen=True)
class OptionFlags:
    right: Annotated[Literal["call", "put"] | None, flag(_OPTION, "Call or put.")] = None
    spot: Annotated[float | None, flag(_OPTION, "The underlying's price.")] = None
    strike: Annotated[float | None, flag(_OPTION, "The strike price.")] = None
    expiry: Annotated[
        str | None, flag(_OPTION, "Years, or a date with --valuation-date.", metavar="TIME")
    ] = None
    rate: Annotated[float | None, flag(_OPTION, "Continuously compounded: 0.04 is 4%.")] = None
    volatility: Annotated[float | None, flag(_OPTION, "Per year: 0.2 is 20%.")] = None
    market_price: Annotated[float | None, flag(_OPTION, "Find the volatility that gives this price.")] = None
    exercise: Annotated[Literal["american", "european"] | None, flag(_OPTION, "Default: american.")] = None
    dividend_yield: Annotated[float | None, flag(_OPTION, "Default: 0.")] = None
    dividend: Annotated[Texts, flag(_OPTION, "A cash dividend. May be repeated.", metavar="TIME:AMOUNT")] = (
        None
    )


@dataclass(frozen=True)
class PricerFlags:
    method: Annotated[
        Method | None,
        flag(
            _PRICER,
            "auto (the default), alo, pde, binomial, baw, jz, bs02, bs02_haug or bsm.",
            metavar="METHOD",
        ),
    ] = None
    steps: Annotated[int | None, flag(_PRICER, "For binomial.")] = None
    tolerance: Annotated[
        float | None, flag(_PRICER, "For auto, as a share of spot or strike. Default: 1e-6.")
    ] = None
    greeks: Annotated[bool, flag(_PRICER, "Give the Greeks too.", "--greeks")] = False
    valuation_date: Annotated[str | None, flag(_PRICER, "Lets times be dates.", metavar="YYYY-MM-DD")] = None


@with_flag_groups
def price(
    *,
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE",
            help="A table of options, or a vanilla or exotic request in JSON; - reads standard input.",
            show_default=False,
        ),
    ] = None,
    option: OptionFlags,
    pricer: PricerFlags,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Price options, or find their implied volatilities."""
    settings = load_settings()
    from service.cli.loading import FileReader
    from service.cli.price_runs import run_price
    from service.cli.session import open_session

    with open_session(settings, quiet=output.quiet) as session:
        run_price(session, FileReader(reading).open(file) if file else None, option, pricer, output)
