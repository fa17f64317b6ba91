"""Prices, Greeks and implied volatilities of calls and puts. Answers are plain dicts, for speed."""

from dataclasses import fields

from pricing.numerics.work import Work
from pricing.vanilla.greeks import Greeks, greeks, greeks_seconds
from pricing.vanilla.implied import implied_seconds, implied_volatility
from pricing.vanilla.price import Prices, estimated_seconds, price
from service.api.answers import Answer
from service.api.vanilla.inputs import rows_in, to_batch
from service.api.vanilla.schemas import (
    ImpliedVolatilityAnswer,
    ImpliedVolatilityRequest,
    VanillaAnswer,
    VanillaRequest,
)
from service.operation import Context, Immediate, Operation


def price_rows(prices: Prices, sensitivities: Greeks | None) -> list[Answer]:
    """Results in the shape of `VanillaResult`."""
    pairs = zip(prices.price.tolist(), prices.method.tolist(), strict=True)
    rows = [{"price": value, "method": method} for value, method in pairs]
    if sensitivities is not None:
        names = [field.name for field in fields(sensitivities)]
        columns = (getattr(sensitivities, name).tolist() for name in names)
        for row, *values in zip(rows, *columns, strict=True):
            row["greeks"] = dict(zip(names, values, strict=True))
    return rows


def _plan_prices(request: VanillaRequest, context: Context) -> Work[Answer]:
    context.settings.check("max_batch", len(request.options), "options", ("options",))
    context.settings.check("max_steps", request.steps or 0, "steps", ("steps",))
    pricer = request.pricer()
    with rows_in("options"):
        options, warnings = to_batch(request.options, request.valuation_date)
        seconds = estimated_seconds(options, pricer)
        if request.greeks:
            seconds += greeks_seconds(options, pricer)

    def answer() -> Answer:
        prices = price(options, pricer, pool=context.pool)
        sensitivities = greeks(options, pricer, prices.method, pool=context.pool) if request.greeks else None
        return {"results": price_rows(prices, sensitivities), "warnings": [*warnings, *prices.warnings]}

    return Immediate(answer, seconds)


def _plan_implied(request: ImpliedVolatilityRequest, context: Context) -> Work[Answer]:
    context.settings.check("max_batch", len(request.options), "options", ("options",))
    with rows_in("options"):
        options, warnings = to_batch(request.options, request.valuation_date)

    def answer() -> Answer:
        implied = implied_volatility(options, [row["price"] for row in request.options], pool=context.pool)
        results = [
            {"volatility": None, "reason": reason} if reason else {"volatility": volatility}
            for volatility, reason in zip(implied.volatility.tolist(), implied.reason.tolist(), strict=True)
        ]
        return {"results": results, "warnings": [*warnings, *implied.warnings]}

    return Immediate(answer, implied_seconds(options))


VANILLA = Operation("vanilla", VanillaRequest, VanillaAnswer, _plan_prices)
IMPLIED_VOLATILITY = Operation(
    "implied_volatility", ImpliedVolatilityRequest, ImpliedVolatilityAnswer, _plan_implied
)
