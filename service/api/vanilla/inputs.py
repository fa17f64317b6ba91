"""From a request's options to a batch of arrays, and from the batch's faults back to the request."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from operator import itemgetter
from typing import Any

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice
from pricing.vanilla.methods import pde
from pricing.vanilla.notices import counted
from pricing.vanilla.options import Options
from pricing.vanilla.ranges import check_range
from service.schema import Dividend, years

_ALREADY_EX = Notice(
    "A dividend that goes ex today or earlier is taken to be out of the spot already, and left out.",
    "past_dividends",
    "info",
)
_TOO_MUCH_CARRY = (
    f"With cash dividends, the expiry times the rate or the yield may be at most {pde.LARGEST_CARRY:g}. "
    "Rates are decimals and times are years."
)


def to_batch(rows: Sequence[Mapping[str, Any]], today: date | None) -> tuple[Options, tuple[str, ...]]:
    """The batch, and warnings about what it leaves out. A quoted option gets a volatility of zero."""

    def column(name: str, kind: type = float) -> np.ndarray:
        return np.fromiter(map(itemgetter(name), rows), kind, len(rows))

    try:
        expiry = column("expiry")
    except TypeError:
        expiry = np.array([years(row["expiry"], today, (index, "expiry")) for index, row in enumerate(rows)])
    dividends, warnings = _dividends([row.get("dividends") for row in rows], today)
    batch = Options.of(
        is_call=column("right", object) == "call",
        is_american=column("exercise", object) == "american",
        expiry=expiry,
        volatility=column("volatility") if rows and "volatility" in rows[0] else 0.0,
        dividends=dividends,
        **{name: column(name) for name in ("spot", "strike", "rate", "dividend_yield")},
    )
    check_range(batch)
    unpriceable = batch.has_dividends & ~pde.applies(batch)
    if unpriceable.any():
        raise InputError(_TOO_MUCH_CARRY, (int(np.argmax(unpriceable)), "expiry"))
    return batch, warnings


@contextmanager
def rows_in(field: str, *, is_list: bool = True) -> Iterator[None]:
    """Locates a fault in a row of the batch under the request's field."""
    try:
        yield
    except InputError as error:
        if not error.loc or not isinstance(error.loc[0], int):
            raise
        raise type(error)(error.message, (field, *(error.loc if is_list else error.loc[1:]))) from None


def _dividends(
    given: Sequence[Sequence[Dividend] | None], today: date | None
) -> tuple[list[list[tuple[float, float]]] | None, tuple[str, ...]]:
    if not any(given):
        return None, ()
    schedules = [
        [
            (years(dividend.time, today, (row, "dividends", index, "time"), past=True), dividend.amount)
            for index, dividend in enumerate(dividends or ())
        ]
        for row, dividends in enumerate(given)
    ]
    already_ex = np.array([any(time <= 0.0 < amount for time, amount in each) for each in schedules])
    return schedules, counted({_ALREADY_EX: already_ex})
