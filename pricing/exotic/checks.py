"""Checks on the fields of a contract."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from pricing.errors import LimitError, require

MAX_DATES = 2000
"""The most exercise dates, and the most fixings, of one contract."""


def only(name: str, owner: str) -> str:
    return f"{name} is for {owner} only; leave it out."


def freeze(instance: object, name: str) -> tuple[float, ...]:
    """Replace a field's list or array by a tuple, so that the instance can't change and can be hashed."""
    values = tuple(float(value) for value in getattr(instance, name))
    object.__setattr__(instance, name, values)
    return values


def check_choice(instance: object, name: str, choices: Sequence[str]) -> None:
    require(getattr(instance, name) in choices, f"{name} must be one of {', '.join(choices)}.", name)


def check_years(times: Sequence[object], name: str) -> None:
    is_dated = any(isinstance(time, date | np.datetime64 | str) for time in times)
    require(not is_dated, f"Give {name} in years from today, such as days / 365, and not as a date.", name)


def check_dates(instance: object, name: str) -> None:
    dates = getattr(instance, name)
    if isinstance(dates, str):
        require(dates == "continuous", f'{name} must be a count, a list of times or "continuous".', name)
        return
    if isinstance(dates, np.integer):
        object.__setattr__(instance, name, dates := int(dates))
    check_years(dates if np.ndim(dates) else [dates], name)
    dates = dates if isinstance(dates, int) else freeze(instance, name)
    count = len(dates) if isinstance(dates, tuple) else dates
    require(count >= 1, f"{name} must give at least one date.", name)
    if count > MAX_DATES:
        raise LimitError(f"{count} dates are more than the limit of {MAX_DATES}.", (name,))
    if isinstance(dates, tuple):
        require(all(0 <= time < math.inf for time in dates), f"{name} must be zero or more years.", name)
