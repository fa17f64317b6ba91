"""Instruments, as the risk library takes them."""

from collections.abc import Sequence
from datetime import date

from pricing.errors import InputError
from risk.instruments.terms import Exotic, Future, Instrument, Option, Stock
from service.api.exotic.terms import exotic_terms
from service.api.instruments import schemas
from service.schema import years
from service.settings import Settings

_SESSION = 6.5 / 24 / 365


def instruments_of(
    given: Sequence[schemas.Instrument], today: date | None, settings: Settings
) -> list[Instrument]:
    settings.check("max_batch", len(given), "instruments", ("instruments",))
    instruments: list[Instrument] = []
    try:
        for item in given:
            instruments.append(_instrument(item, today))
    except InputError as error:
        raise error.under("instruments", len(instruments)) from None
    return instruments


def _instrument(item: schemas.Instrument, today: date | None) -> Instrument:
    if item.type == "option":
        return Option(
            id=item.id,
            underlying=item.underlying,
            is_call=item.right == "call",
            is_american=item.exercise == "american",
            strike=item.strike,
            expiry=max(years(item.expiry, today, ("expiry",)) - _SESSION * (item.expiry_time == "open"), 0.0),
            multiplier=item.multiplier,
            volatility=item.volatility,
            settlement=item.settlement,
            price=item.price,
            bid_ask=item.bid_ask,
        )
    if item.type == "stock":
        return Stock(id=item.id, underlying=item.underlying, multiplier=item.multiplier, bid_ask=item.bid_ask)
    if item.type == "future":
        expiry = years(item.expiry, today, ("expiry",))
        return Future(
            id=item.id,
            underlying=item.underlying,
            expiry=expiry,
            multiplier=item.multiplier,
            price=item.price,
            bid_ask=item.bid_ask,
        )
    terms = exotic_terms(item.payoff, item.exercise, item.expiry, today, item.barrier)
    return Exotic(
        id=item.id,
        underlyings=tuple(item.underlyings),
        terms=terms,
        multiplier=item.multiplier,
        settlement=item.settlement,
        bid_ask=item.bid_ask,
    )
