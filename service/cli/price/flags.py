"""The flags of `price`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from service.cli.flags import Method, Texts, flag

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
