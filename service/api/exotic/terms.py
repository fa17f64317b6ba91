"""The terms of an exotic option, shared by its pricing route and by instruments in books."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field

from pricing.errors import InputError, Location, inside
from pricing.exotic import clauses, contract
from pricing.exotic.checks import MAX_DATES
from service.schema import MAX_YEARS, Price, Right, Schema, Time, years

DateCount = Annotated[int, Field(ge=1, le=MAX_DATES)]
Times = Annotated[list[Time], Field(min_length=1, max_length=MAX_DATES)]
Weights = Annotated[list[Annotated[float, Field(ge=-1e6, le=1e6)]], Field(max_length=contract.MAX_ASSETS)]
Level = Annotated[float, Field(ge=-1e12, le=1e12)]

_LEAST_PRICE = 1e-8


class Payoff(Schema):
    type: clauses.PayoffType
    """An `asian` on several assets averages their weighted basket."""
    right: Right
    strike: Level
    """Above zero, unless a basket has a negative weight."""
    weights: Weights | None = None
    """Units of each asset in a `basket` or `asian`; 1/n of each by default. A basket's may be negative."""
    fixings: DateCount | Times | Literal["continuous"] | None = None
    """When an `asian` is sampled from today on. A count n means T/n, 2T/n … T."""
    elapsed: Annotated[float, Field(ge=0, le=MAX_YEARS)] = 0.0
    """Years of averaging before today. Each of n fixings to come weighs T/n years beside it."""
    average_so_far: Price | None = None
    """The average over the elapsed years."""


class Barrier(Schema):
    """It watches what the strike is compared with: the asset, the highest, the lowest or the basket."""

    type: clauses.BarrierType
    level: Level
    rebate: Annotated[float, Field(ge=0, le=1e12)] = 0.0
    """A knock-out pays it at the touch, and a knock-in at expiry if there was none."""
    monitoring: DateCount | Times | Literal["continuous"] = "continuous"
    """A count n means T/n, 2T/n … T. Of a list's times, today and expiry count only if they are in it."""


class EuropeanExercise(Schema):
    style: Literal["european"]


class AmericanExercise(Schema):
    style: Literal["american"]
    start: Time = 0.0
    """The end of the lockout."""


class BermudanExercise(Schema):
    style: Literal["bermudan"]
    count: DateCount | None = None
    """n means the times T/n, 2T/n … T."""
    times: Times | None = None
    """Today is an exercise date only if these hold 0. Expiry always is."""


Exercise = Annotated[EuropeanExercise | AmericanExercise | BermudanExercise, Field(discriminator="style")]


def exotic_terms(
    payoff: Payoff,
    exercise: Exercise,
    expiry: float | date,
    valuation_date: date | None,
    barrier: Barrier | None = None,
) -> contract.Terms:
    """The library's terms, in years. An error's `loc` starts with payoff, exercise, barrier or expiry."""
    terms: dict[str, Any] = {}
    with inside("payoff"):
        terms["payoff"] = clauses.Payoff(**_fields(payoff, "strike", "fixings", valuation_date))
    with inside("exercise"):
        terms["exercise"] = _exercise(exercise, valuation_date)
    if barrier is not None:
        with inside("barrier"):
            terms["barrier"] = clauses.Barrier(**_fields(barrier, "level", "monitoring", valuation_date))
    return contract.Terms(**terms, expiry=years(expiry, valuation_date, ("expiry",)))


def without_past_dates(exercise: Exercise, barrier: Barrier | None, day: date) -> dict[str, Any]:
    """The `exercise` and `barrier` of a contract that is still held on a later day."""

    def left(times: list[float | date]) -> list[float | date]:
        return [time for time in times if not isinstance(time, date) or time >= day]

    if isinstance(exercise, BermudanExercise) and exercise.times:
        if times := left(exercise.times):
            exercise = exercise.model_copy(update={"times": times})
        else:
            exercise = EuropeanExercise(style="european")
    if barrier and isinstance(barrier.monitoring, list):
        if times := left(barrier.monitoring):
            barrier = barrier.model_copy(update={"monitoring": times})
        elif barrier.type.endswith("out"):
            barrier = None
    return {"exercise": exercise, "barrier": barrier}


def _fields(given: Schema, price: str, dates: str, valuation_date: date | None) -> dict[str, Any]:
    fields = given.model_dump()
    if 0 < abs(fields[price]) < _LEAST_PRICE:
        raise InputError(f"{price} is too small: give at least {_LEAST_PRICE:g}.", (price,))
    if isinstance(fields[dates], list):
        fields[dates] = _all_years(fields[dates], valuation_date, (dates,))
    return fields


def _exercise(exercise: Exercise, valuation_date: date | None) -> clauses.Exercise:
    if isinstance(exercise, AmericanExercise):
        # A lockout that ended before today no longer binds.
        start = max(0.0, years(exercise.start, valuation_date, ("start",), past=True))
        return clauses.Exercise(style="american", start=start)
    if isinstance(exercise, BermudanExercise):
        times = None if exercise.times is None else _all_years(exercise.times, valuation_date, ("times",))
        return clauses.Exercise(style="bermudan", count=exercise.count, times=times)
    return clauses.Exercise(style="european")


def _all_years(times: Sequence[float | date], valuation_date: date | None, loc: Location) -> list[float]:
    return [years(time, valuation_date, (*loc, index)) for index, time in enumerate(times)]
