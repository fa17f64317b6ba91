"""Implied volatilities: series named for a pivot, for one of Cboe's indices or for an underlying."""

import re
from collections.abc import Mapping

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from service.files.history.labels import DAYS_IN
from service.files.names import name_from_filename, plain_ticker
from service.files.notes import Notes, quoted
from service.files.tables.sheet import label

Pivot = tuple[int, float]
"""Calendar days and a call's delta."""

PIVOT = re.compile(
    r"(?:(?P<name>.+)[ _])?(?P<count>\d{1,5})(?P<unit>[dwmy])"
    r"[ _-]+(?P<delta>atm|\d?\d(?:\.\d+)?)d?(?P<side>[cp]?)",
    re.IGNORECASE,
)
# Cboe's volatility indices, as what each measures and over how many days.
INDICES = {
    "VIX1D": ("SPX", 1), "VIX9D": ("SPX", 9), "VIX": ("SPX", 30), "VIX3M": ("SPX", 93), "VIX6M": ("SPX", 184),
    "VIX1Y": ("SPX", 366), "VXN": ("NDX", 30), "RVX": ("RUT", 30), "VXD": ("DJI", 30), "OVX": ("USO", 30),
    "GVZ": ("GLD", 30), "VXEEM": ("EEM", 30), "VXEWZ": ("EWZ", 30), "VXTLT": ("TLT", 30), "VXGS": ("GS", 30),
    **dict.fromkeys(("VXAPL", "VXAP"), ("AAPL", 30)), **dict.fromkeys(("VXAZN", "VXAZ"), ("AMZN", 30)),
    **dict.fromkeys(("VXGOG", "VXGO"), ("GOOG", 30)), **dict.fromkeys(("VXIBM", "VXIB"), ("IBM", 30)),
}  # fmt: skip
_HIGHEST_DECIMAL, _HIGHEST = 3.0, 9.9


def volatility_surfaces(
    series: Mapping[str, Floats], underlying: str | None, filename: str, notes: Notes
) -> tuple[dict[str, dict[Pivot, Floats]], dict[str, Floats]]:
    """The surfaces by underlying, and the series that may be prices."""
    unnamed = underlying or name_from_filename(filename) or ""
    pivots = {name: match for name in series if (match := PIVOT.fullmatch(name))}
    indices = {
        name: INDICES[key] for name in series if (key := plain_ticker(name).removesuffix("CLS")) in INDICES
    }
    prices = {
        unnamed if label(name) in ("spot", "close") else name: series[name]
        for name in series
        if name not in pivots
    }
    if pivots:  # The calls last, since a put of the same delta gives way to them.
        ordered = sorted(pivots.items(), key=lambda pair: pair[1]["side"].lower() != "p")
        places = {name: (match["name"] or unnamed, _pivot(match)) for name, match in ordered}
    elif indices:
        renamed = {"SPX": underlying or "SPX"}
        places = {name: (renamed.get(index, index), (days, 0.5)) for name, (index, days) in indices.items()}
        notes.infer("Each volatility index is taken for the at-the-money volatility of what it measures.")
    else:
        only = underlying if len(series) == 1 else None
        places, prices = {name: (only or name, (30, 0.5)) for name in series}, {}
        notes.infer("Each name's figure is taken for its at-the-money volatility over 30 days.")
    in_percent = np.median([np.nanmedian(series[name]) for name in places]) > _HIGHEST_DECIMAL
    if in_percent:
        notes.infer("The volatilities are read as percentages: 20 is 20%.")
    surfaces: dict[str, dict[Pivot, Floats]] = {}
    for name, (owner, (days, delta)) in places.items():
        if not owner:
            raise InputError(
                "The file doesn't say whose volatilities these are. Name them with `underlying=NAME`."
            )
        if not (0 < delta < 1 and 0 < days <= 36_500):
            raise InputError(f"{quoted(name)} isn't a pivot. It has days and a call's delta, as in 30d_25.")
        values = (series[name] / (100 if in_percent else 1)).round(10)
        is_possible = (values > 0) & (values < _HIGHEST)
        surfaces.setdefault(owner, {})[days, delta] = np.where(is_possible, values, np.nan)
    return surfaces, prices


def _pivot(match: re.Match[str]) -> Pivot:
    delta = 50.0 if match["delta"].isalpha() else float(match["delta"])
    delta /= 100 if delta >= 1 else 1
    days = round(int(match["count"]) * DAYS_IN[match["unit"].lower()])
    return days, round(1 - delta if match["side"].lower() == "p" else delta, 6)
