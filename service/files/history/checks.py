"""Warnings about prices that can be read but look wrong."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Floats
from service.files.notes import counted, shorten

Dates = NDArray[np.datetime64]

_STALE_RUN = 6
_LONGEST_DAILY_STEP = 4
_LONGEST_CLOSURE = 31
# Each ratio, with how far the same day's ordinary move may take the jump from it. Real falls of a third
# are common enough that 3-for-2 must fit closely; any jump beyond the last ratio is suspect.
_SPLITS = ((1.5, 0.015), (2.0, 0.07))
_ALWAYS_SUSPECT = 2.4


def quality_warnings(dates: Dates, prices: Mapping[str, Floats]) -> list[str]:
    """Stale runs, likely splits and a calendar that isn't daily. `prices` are positive, with NaN for gaps."""
    warnings = _calendar_warning(dates) if len(dates) > 3 else []
    splits, stale = [], []
    for name, series in prices.items():
        known = ~np.isnan(series)
        if known.sum() > 1:
            splits += _split_warning(shorten(name), dates[known], series[known])
            stale += _stale_warning(shorten(name), dates[known], series[known])
    return warnings + splits + stale


def _calendar_warning(dates: Dates) -> list[str]:
    steps = np.diff(dates).astype(int)
    if (step := np.median(steps)) > _LONGEST_DAILY_STEP:
        return [f"The dates are about {step:.0f} days apart, but each row is taken for one trading day."]
    gap = steps.argmax()
    if steps[gap] > _LONGEST_CLOSURE:
        return [f"No price lies between {dates[gap]} and {dates[gap + 1]}. Check that neither is mistyped."]
    return []


def _stale_warning(name: str, dates: Dates, prices: Floats) -> list[str]:
    starts = np.flatnonzero(np.diff(prices, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(prices))
    first, length = starts[lengths.argmax()], lengths.max()
    if length < _STALE_RUN:
        return []
    others = int((lengths >= _STALE_RUN).sum()) - 1
    return [
        f"{name} looks stale: its price is unchanged at {prices[first]:g} for {length} days, "
        f"from {dates[first]} to {dates[first + length - 1]}"
        + (f", and in {counted(others, 'other run')}." if others else ".")
    ]


def _split_warning(name: str, dates: Dates, prices: Floats) -> list[str]:
    falls = prices[:-1] / prices[1:]
    jumps = np.maximum(falls, 1 / falls)
    suspect = jumps >= _ALWAYS_SUSPECT
    for ratio, slack in _SPLITS:
        suspect |= np.abs((jumps if ratio >= 2 else falls) / ratio - 1) <= slack
    if not suspect.any():
        return []
    day = int(np.argmax(jumps * suspect))
    halves = round(2 * jumps[day]) if jumps[day] < 2.7 else 2 * round(jumps[day])
    more, fewer = (halves, 2) if halves % 2 else (halves // 2, 1)
    split = f"{more}-for-{fewer}" if falls[day] > 1 else f"{fewer}-for-{more} reverse"
    others = int(suspect.sum()) - 1
    return [
        f"{name} goes from {prices[day]:g} to {prices[day + 1]:g} on {dates[day + 1]}, which looks like an "
        f"unadjusted {split} split" + (f" ({counted(others, 'other day')} too)" if others else "") + ". "
        "It is kept as a real move; if it wasn't one, use adjusted prices."
    ]
