"""The market, as the risk library takes it."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from pricing.errors import InputError, Location, inside
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.conventions import Conventions
from risk.history.series import History
from risk.market.completion import MarketCompletion
from risk.market.curves import Curve, ZeroCurve
from risk.market.market import Market, Underlying
from service.api.instruments.schemas import ExoticInstrument, FutureInstrument, Instrument, OptionInstrument
from service.api.market import schemas
from service.schema import years
from service.settings import Settings


def market_of(
    given: schemas.Market,
    instruments: Sequence[Instrument],
    history: History | None,
    settings: Settings,
    correlated: bool,
    conventions: Conventions,
) -> tuple[Market, list[Notice]]:
    """The market, and what was estimated. `correlated` says that the scenarios use the correlation."""
    today, underlyings = given.valuation_date, []
    completion = MarketCompletion(history, today, apart=conventions.alignment == "calendar")
    uses_volatility = correlated or any(item.type not in ("stock", "future") for item in instruments)
    correlated |= any(isinstance(item, ExoticInstrument) and item.underlyings[1:] for item in instruments)
    with inside("market"):
        for index, item in enumerate(given.underlyings or _named_by(instruments, history)):
            with inside("underlyings", *([index] if given.underlyings else [])):
                underlyings.append(_underlying(item, completion, today))
        if correlated or given.correlation is not None:
            settings.check("max_correlated", len(underlyings), "correlated underlyings", ("underlyings",))
        correlation = _given_correlation(given)
        if correlation is None and correlated:
            correlation = completion.correlation([item.id for item in underlyings])
        market = Market(
            rate=curve_of(given.rate, today, ("rate",)),
            underlyings=tuple(underlyings),
            correlation=correlation,
            valuation_date=today,
            currency=given.currency or Market.currency,
            fx=given.fx or {},
            rates={
                name: curve_of(each, today, ("rates", name)) for name, each in (given.rates or {}).items()
            },
            calendar=given.calendar,
        )
    # Checked even where nothing uses it, since a wrong one is a slip.
    repairs = [] if given.correlation is None else market.correlations[1]
    return market, [*completion.notices(uses_volatility=uses_volatility), *repairs, *market.notices]


def curve_of(given: schemas.Curve, today: date | None, loc: Location) -> Curve:
    if not isinstance(given, list):
        return given
    points = sorted(
        (years(point.time, today, (*loc, index, "time")), point.rate) for index, point in enumerate(given)
    )
    try:
        return ZeroCurve(times=tuple(time for time, _ in points), rates=tuple(rate for _, rate in points))
    except InputError as error:
        raise InputError(error.message, loc) from None


def _named_by(instruments: Sequence[Instrument], history: History | None) -> list[schemas.Underlying]:
    if history is None:
        raise InputError("Give the underlyings, or a history to take their figures from.", ("underlyings",))
    futures = {item.id for item in instruments if isinstance(item, FutureInstrument)}
    names: list[str] = []
    for item in instruments:
        if isinstance(item, ExoticInstrument):
            names += item.underlyings
        elif not (isinstance(item, OptionInstrument) and item.underlying in futures):
            names.append(item.underlying)
    return [schemas.Underlying(id=name) for name in dict.fromkeys(names)]


def _underlying(item: schemas.Underlying, completion: MarketCompletion, today: date | None) -> Underlying:
    dividends = [
        (years(dividend.time, today, ("dividends", index, "time"), past=True), dividend.amount)
        for index, dividend in enumerate(item.dividends)
    ]
    figures = item.model_dump(exclude={"dividends", "kind"})
    return completion.underlying(**figures, dividends=dividends, is_future=item.kind == "future")


def _given_correlation(given: schemas.Market) -> float | Floats | None:
    if not isinstance(given.correlation, list):
        return given.correlation
    if not given.underlyings:
        raise InputError("A correlation matrix needs the underlyings listed, in its order.", ("correlation",))
    if any(len(row) != len(given.correlation) for row in given.correlation):
        raise InputError("The correlation matrix must be square.", ("correlation",))
    return np.array(given.correlation, dtype=np.float64)
