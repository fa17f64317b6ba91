"""Daily price histories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from risk.checks import require, some_of

Dates = NDArray[np.datetime64]
_SERIES = ("prices", "closes", "volumes")


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """Series on one calendar, oldest first, with NaN where a name has no figure. Make one with `of`."""

    dates: Dates
    prices: Mapping[str, Floats]
    """What returns are taken from: the adjusted close where there is one."""
    closes: Mapping[str, Floats] = field(default_factory=dict)
    """The plain close, for names whose prices are adjusted."""
    volumes: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        *,
        dates: Sequence[date] | Dates,
        prices: Mapping[str, Sequence[float | None] | Floats],
        closes: Mapping[str, Sequence[float | None] | Floats] | None = None,
        volumes: Mapping[str, Sequence[float | None] | Floats] | None = None,
    ) -> "History":
        """Check the series and sort them by date. None and NaN mark a gap."""
        days = np.array(dates, dtype="datetime64[D]")
        require(len(days) >= 2, "A history needs at least two dates.", "dates")
        require(bool(prices), "A history needs the prices of at least one name.", "prices")
        order = np.argsort(days, kind="stable")
        repeated = np.unique(days[order][1:][np.diff(days[order]) == np.timedelta64(0)])
        require(not len(repeated), f"Each date must appear once; repeated: {some_of(repeated)}.", "dates")
        series = {
            kind: {
                name: _checked(kind, name, figures, days)[order] for name, figures in (given or {}).items()
            }
            for kind, given in zip(_SERIES, (prices, closes, volumes), strict=True)
        }
        for name, figures in series["prices"].items():
            require(not np.isnan(figures).all(), f"{name} has no price on any date.", "prices", name)
        return cls(dates=days[order], **series)

    @classmethod
    def joined(cls, histories: Sequence["History"]) -> "History":
        """The histories on the union of their dates. Where two give a name on one date, they must agree."""
        if len(histories) == 1:
            return histories[0]
        dates = np.unique(np.concatenate([history.dates for history in histories]))
        series: dict[str, dict[str, Floats]] = {kind: {} for kind in _SERIES}
        for history in histories:
            rows = np.searchsorted(dates, history.dates)
            for kind in _SERIES:
                for name, figures in getattr(history, kind).items():
                    target = series[kind].setdefault(name, np.full(len(dates), np.nan))
                    clash = np.abs(target[rows] - figures) > 1e-6 * figures
                    if kind == "prices" and clash.any():
                        raise InputError(
                            f"Two of the histories give {name} different prices on "
                            f"{history.dates[clash][0]}. Give only one of them."
                        )
                    target[rows] = np.where(np.isnan(target[rows]), figures, target[rows])
        return cls(dates=dates, **series)

    def length_until(self, last: date | None) -> int:
        """How many dates are on or before `last`."""
        if last is None:
            return len(self.dates)
        return int(np.searchsorted(self.dates, np.datetime64(last, "D"), side="right"))

    def price_on(self, name: str, day: date | None) -> tuple[np.datetime64, float] | None:
        """The last price of `name` on or before `day`, with its date."""
        known = np.flatnonzero(~np.isnan(self.prices[name][: self.length_until(day)]))
        return (self.dates[known[-1]], float(self.prices[name][known[-1]])) if len(known) else None


def _checked(kind: str, name: str, figures: Sequence[float | None] | Floats, days: Dates) -> Floats:
    values = np.array(figures, dtype=np.float64)
    require(
        values.shape == days.shape,
        f"{name} has {values.size} {kind} for {len(days)} dates. Give one for each date, null for a gap.",
        kind,
        name,
    )
    wrong = np.isinf(values) | (values < 0 if kind == "volumes" else values <= 0)
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"{name} is {values[row]:g} on {days[row]}, but {kind} must be above zero. Use null for a gap.",
            (kind, name, row),
        )
    return values
