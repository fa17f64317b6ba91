"""Warnings about prices that can be read but look wrong."""

import math
from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats
from risk.checks import some_of
from risk.history.series import Dates, History

_STALE_RUN = 6
_LONGEST_DAILY_STEP = 4
_LONGEST_CLOSURE = 31
# Each ratio, with how far the same day's ordinary move may take the jump from it. Real falls of a third
# are common enough that 3-for-2 must fit closely; any jump beyond the last ratio is suspect.
_SPLITS = ((1.5, 0.015), (2.0, 0.07))
_ALWAYS_SUSPECT = 2.4
# Smaller actions are told by standing out from the days around them. Only a reverse split is a rise.
_LEAST_FALL, _LEAST_RISE, _DEVIATIONS, _AROUND = 0.135, 0.2, 5.0, 20
_FAR_RATIO = 1.5


def quality_warnings(dates: Dates, prices: Mapping[str, Floats]) -> list[Notice]:
    """Likely actions, stale runs and a calendar that isn't daily. `prices` have NaN for gaps."""
    splits, stale, jumps = [], [], {}
    for name, series in prices.items():
        known = ~np.isnan(series)
        if known.sum() > 1:
            days, closes = dates[known], series[known]
            falls = closes[:-1] / closes[1:]
            is_split = _fit_splits(falls)
            splits += _split_warning(name, days, closes, is_split)
            stale += _stale_warning(name, days, closes)
            if found := _lone_jumps(-np.log(falls), is_split):
                listed = (f"{1 / falls[day] - 1:+.0%} on {days[day + 1]}" for day in found)
                jumps[name] = f"{_shown(name)} ({some_of(listed, 3)})"
    calendar = _calendar_warning(dates) if prices and len(dates) > 3 else []
    text = (
        f"Suspect jumps, which an unadjusted split or special dividend would make: "
        f"{some_of(jumps.values())}. They are kept as real moves; if one wasn't, add it to the actions."
    )
    return calendar + splits + ([Notice(text, "suspect_jump", subjects=jumps)] if jumps else []) + stale


def suspect_prices(
    history: History | None, names: Iterable[str], day: date | None, window: int
) -> list[Notice]:
    """The warnings for these names in the `window` days up to `day`, and in the 1,000 that estimates use."""
    if history is None:
        return []
    end = history.length_until(day)
    used = slice(max(end - max(window, 1000) - 1, 0), end)
    prices = {name: history.prices[name][used] for name in names if name in history.prices}
    return quality_warnings(history.dates[used], prices)


def far_spot(name: str, spot: float, close: tuple[np.datetime64, float] | None) -> list[Notice]:
    if close is None or abs(math.log(spot / close[1])) <= math.log(_FAR_RATIO):
        return []
    text = (
        f"The spot of {name}, {spot:g}, is far from its last close, {close[1]:g} on {close[0]}. "
        "Check its unit, and whether a split is missing from the history's actions."
    )
    return [Notice(text, "far_spot", "serious", [name])]


def _calendar_warning(dates: Dates) -> list[Notice]:
    steps = np.diff(dates).astype(int)
    if (step := np.median(steps)) > _LONGEST_DAILY_STEP:
        text = f"The dates are about {step:.0f} days apart, but each row is taken for one trading day."
        return [Notice(text, "not_daily")]
    gap = steps.argmax()
    if steps[gap] > _LONGEST_CLOSURE:
        text = f"No price lies between {dates[gap]} and {dates[gap + 1]}. Check that neither is mistyped."
        return [Notice(text, "history_gap")]
    return []


def _stale_warning(name: str, dates: Dates, prices: Floats) -> list[Notice]:
    starts = np.flatnonzero(np.diff(prices, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(prices))
    first, length = starts[lengths.argmax()], lengths.max()
    if length < _STALE_RUN:
        return []
    others = int((lengths >= _STALE_RUN).sum()) - 1
    text = (
        f"{_shown(name)} looks stale: its price is unchanged at {prices[first]:g} for {length} days, "
        f"from {dates[first]} to {dates[first + length - 1]}"
    )
    more = f", and in {others:,} other run{'s' * (others > 1)}" if others else ""
    return [Notice(f"{text}{more}.", "stale_prices", subjects=[name])]


def _fit_splits(falls: Floats) -> Bools:
    jumps = np.maximum(falls, 1 / falls)
    suspect = jumps >= _ALWAYS_SUSPECT
    for ratio, slack in _SPLITS:
        suspect |= np.abs((jumps if ratio >= 2 else falls) / ratio - 1) <= slack
    return suspect


def _split_warning(name: str, dates: Dates, prices: Floats, suspect: Bools) -> list[Notice]:
    if not suspect.any():
        return []
    day = int(np.argmax(np.abs(np.diff(np.log(prices))) * suspect))
    before, after = prices[day : day + 2].tolist()
    jump = max(before / after, after / before)
    halves = round(2 * jump) if jump < 2.7 else 2 * round(jump)
    more, fewer = (halves, 2) if halves % 2 else (halves // 2, 1)
    split = f"{more}-for-{fewer}" if before > after else f"{fewer}-for-{more} reverse"
    others = int(suspect.sum()) - 1
    too = f" ({others:,} other day{'s' * (others > 1)} too)" if others else ""
    text = (
        f"{_shown(name)} goes from {before:g} to {after:g} on {dates[day + 1]}, which looks like an "
        f"unadjusted {split} split{too}. It is kept as a real move; if it wasn't one, use adjusted prices."
    )
    return [Notice(text, "suspect_split", subjects=[name])]


def _lone_jumps(returns: Floats, is_split: Bools) -> list[int]:
    """The days of large returns that stand out from their neighbours, newest first."""
    found = []
    for day in np.flatnonzero(((returns <= -_LEAST_FALL) | (returns >= _LEAST_RISE)) & ~is_split).tolist():
        near = slice(max(day - _AROUND, 0), day + _AROUND + 1)
        around = returns[near][~is_split[near]]
        if returns[day] ** 2 * (len(around) - 1) > _DEVIATIONS**2 * (around @ around - returns[day] ** 2):
            found.append(day)
    return found[::-1]


def _shown(name: str) -> str:
    """A name may come from a file, and hold anything."""
    return "".join(char if char.isprintable() else " " for char in name[:60].strip()) + "…" * (len(name) > 60)
