"""A batch of vanilla options, as arrays."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing.errors import InputError
from pricing.lazy import cached_property
from pricing.numerics.arrays import Bools, Floats, Ints

Schedule = tuple[tuple[float, float], ...]
"""Cash dividends as (years to the ex-date, amount), in time order."""

_IN_YEARS = "It is in years: give (day - today).days / 365, or use `import clearrisk`, which takes dates."


@dataclass(frozen=True, kw_only=True)
class Options:
    """Contiguous arrays of shape (n,). Times are in years; rates are continuously compounded.

    Make one with `Options.of`, which broadcasts and validates.
    """

    is_call: Bools
    is_american: Bools
    spot: Floats
    strike: Floats
    expiry: Floats
    rate: Floats
    volatility: Floats
    dividend_yield: Floats
    dividends: tuple[Schedule, ...] | None = None
    """A schedule for each option, of the dividends in (0, expiry]; None if no option has any."""

    @classmethod
    def of(
        cls,
        *,
        is_call: ArrayLike,
        spot: ArrayLike,
        strike: ArrayLike,
        expiry: ArrayLike,
        rate: ArrayLike,
        volatility: ArrayLike,
        dividend_yield: ArrayLike = 0.0,
        is_american: ArrayLike = True,
        dividends: Sequence[Sequence[tuple[float, float]]] | None = None,
    ) -> "Options":
        """Broadcast numbers and arrays to one batch. `dividends` has a list of (time, amount) per option."""
        given: dict[str, Any] = {
            "is_call": _flags("is_call", is_call),
            "is_american": _flags("is_american", is_american),
            "spot": _numbers("spot", spot, "above zero"),
            "strike": _numbers("strike", strike, "above zero"),
            "expiry": _numbers("expiry", expiry, "zero or more"),
            "rate": _numbers("rate", rate),
            "volatility": _numbers("volatility", volatility, "zero or more"),
            "dividend_yield": _numbers("dividend_yield", dividend_yield),
        }
        sizes = {len(array) for array in given.values()} - {1}
        if len(sizes) > 1:
            raise InputError(f"The arrays must have one length, but have {sorted(sizes)}.")
        size = sizes.pop() if sizes else 1
        arrays: dict[str, Any] = {name: np.full(size, array) for name, array in given.items()}
        return cls(**arrays, dividends=_live_schedules(dividends, arrays["expiry"]))

    def __len__(self) -> int:
        return len(self.spot)

    @cached_property
    def has_dividends(self) -> Bools:
        if self.dividends is None:
            return np.zeros(len(self), dtype=np.bool_)
        return np.fromiter(map(bool, self.dividends), np.bool_, len(self))

    def per_schedule(self, measure: Callable[[Schedule], float]) -> Floats:
        """A number for each option's dividends, worked out once for those that share them."""
        schedules = self.dividends or ((),) * len(self)
        distinct = {
            key: measure(schedule)
            for key, schedule in dict(zip(map(id, schedules), schedules, strict=True)).items()
        }
        return np.fromiter(map(distinct.__getitem__, map(id, schedules)), np.float64, len(self))

    def take(self, rows: Ints | Bools | slice) -> "Options":
        """The options at these rows."""
        arrays: dict[str, Any] = {name: np.ascontiguousarray(getattr(self, name)[rows]) for name in _ARRAYS}
        if self.dividends is not None:
            schedules = tuple(map(self.dividends.__getitem__, np.arange(len(self))[rows].tolist()))
            arrays["dividends"] = schedules if any(schedules) else None
        return Options(**arrays)

    def after(self, years: float) -> "Options":
        """The same options this much later, without the dividends that have gone ex by then."""
        expiry = np.maximum(self.expiry - years, 0.0)
        if self.dividends is None:
            return replace(self, expiry=expiry)
        later = {
            schedule: tuple((time - years, amount) for time, amount in schedule if time > years)
            for schedule in set(self.dividends)
        }
        schedules = tuple(map(later.__getitem__, self.dividends))
        return replace(self, expiry=expiry, dividends=schedules if any(schedules) else None)


_ARRAYS = tuple(field.name for field in fields(Options) if field.name != "dividends")


def _flags(name: str, values: ArrayLike) -> Bools:
    array = np.atleast_1d(values)
    if array.ndim != 1 or (array.size and array.dtype != np.bool_):
        raise InputError(f"{name} must be a boolean or a flat array of booleans.", (name,))
    return array.astype(np.bool_)


def _numbers(name: str, values: ArrayLike, bound: str = "") -> Floats:
    try:
        array = np.atleast_1d(values)
        if array.dtype.kind in "mM":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        advice = f" {_IN_YEARS}" if name == "expiry" else ""
        raise InputError(f"{name} must be a number or a flat array of numbers.{advice}", (name,)) from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a number or a flat array.", (name,))
    valid = np.isfinite(array)
    if bound:
        valid &= array > 0 if bound == "above zero" else array >= 0
    if not valid.all():
        row = int(np.argmin(valid))
        demand = f"finite and {bound}" if bound else "finite"
        raise InputError(f"{name} must be {demand}, but is {array[row]}.", (row, name))
    return array


def _live_schedules(
    dividends: Sequence[Sequence[tuple[float, float]]] | None, expiry: Floats
) -> tuple[Schedule, ...] | None:
    if dividends is None:
        return None
    if len(dividends) != len(expiry):
        raise InputError(f"dividends needs a list for each of the {len(expiry)} options.", ("dividends",))
    schedules = []
    for row, (payments, end) in enumerate(zip(dividends, expiry.tolist(), strict=True)):
        by_time: dict[float, float] = {}
        for time, amount in payments:
            if not isinstance(time, float | Real):
                raise InputError(f"A dividend's time must be a number. {_IN_YEARS}", (row, "dividends"))
            if not (math.isfinite(time) and 0 <= amount < math.inf):
                raise InputError("A dividend needs a finite time and amount ≥ 0.", (row, "dividends"))
            # A dividend that goes ex today is already out of today's spot.
            if 0 < time <= end and amount > 0:
                by_time[float(time)] = by_time.get(time, 0.0) + float(amount)
        schedules.append(tuple(sorted(by_time.items())))
    return tuple(schedules) if any(schedules) else None
