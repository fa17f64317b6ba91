"""Rate curves: series named for their tenors, and zero rates from par yields."""

import re
from collections.abc import Mapping

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from service.files.currencies import ANY_CODE, CODES
from service.files.history.labels import DAYS_IN
from service.files.notes import Notes
from service.files.options import ReadOptions

_TENOR = re.compile(
    rf"(?:(?P<currency>{ANY_CODE}|US)[ _-]?)?(?P<source>DGS|BC_|SVENY|SVENPY|(?:YC\.\S+\.)?(?:SR|PY)_)?"
    r"(?P<count>\d{1,5}(?:[._,]\d{1,6})?)[ _-]?(?P<unit>D|DAY|W|WK|WEEK"
    r"|M|MO|MTH|MONTH|Y|YR|YEAR)?S?(?: ?\(?%\)?)?"
)
# FRED's and the Treasury's constant maturities, the Federal Reserve's fitted curve, and the ECB's.
_SOURCES = {
    "DGS": ("USD", "par"), "BC_": ("USD", "par"), "SVENY": ("USD", "zero"), "SVENPY": ("USD", "par"),
    "SR_": ("EUR", "zero"), "PY_": ("EUR", "par"),
}  # fmt: skip
_COUPON_PERIOD = 0.5
_HIGHEST_DECIMAL = 0.25


def tenor_of(name: str) -> re.Match[str] | None:
    match = _TENOR.fullmatch(name.upper())
    return match if match and 0 < _years(match) <= 100 else None


def rate_curves(
    series: Mapping[str, Floats], filename: str, options: ReadOptions, notes: Notes
) -> dict[str, dict[float, Floats]]:
    """Zero rates by currency and years. The currency is blank if nothing tells it."""
    tenors = {name: match for name in series if (match := tenor_of(name))}
    words = re.split(r"[^A-Z]+", filename.upper())
    is_treasury = "TREASURY" in words or any(name.endswith((" Mo", " Yr")) for name in tenors)
    usual = options.currency or next((word for word in words if word in CODES), "USD" * is_treasury)
    largest = max(np.nanquantile(np.abs(series[name]), 0.9) for name in tenors)
    is_marked = any(match["source"] or "%" in match[0] for match in tenors.values())
    in_percent = largest > _HIGHEST_DECIMAL or is_marked
    is_zero = not in_percent or bool({"ZERO", "ZEROS", "SPOT"} & set(words))
    given: dict[tuple[str, str], dict[float, Floats]] = {}
    for name, match in tenors.items():
        source = (match["source"] or "").rpartition(".")[2]
        currency, kind = _SOURCES.get(source, (match["currency"] or usual, "zero" if is_zero else "par"))
        curve = given.setdefault(("USD" if currency == "US" else currency, options.rate_type or kind), {})
        curve[_years(match)] = series[name] / (100 if in_percent else 1)
    curves = {}
    for (currency, kind), curve in sorted(given.items()):
        years = sorted(curve)
        table = np.column_stack([curve[time] for time in years])
        if np.nanmax(np.abs(table)) > 1:
            raise InputError("A rate is beyond 100% a year. Correct it, or leave it blank.")
        table = zero_rates(np.array(years), table) if kind == "par" else table
        curves[currency] = dict(zip(years, table.round(10).T, strict=True))
        unit, other = "percent" if in_percent else "decimals", "zero" if kind == "par" else "par"
        what = "par yields, which become zero rates" if kind == "par" else "continuous zero rates"
        notes.infer(f"The figures are in {unit}, and are {what}; if not, set `rate_type={other}`.")
    return curves


def _years(tenor: re.Match[str]) -> float:
    count = float(re.sub("[_,]", ".", tenor["count"]))
    return round(count * DAYS_IN[(tenor["unit"] or "y")[0].lower()] / 365, 6)


def zero_rates(years: Floats, par: Floats) -> Floats:
    """Continuously compounded. `par` is [date, tenor], by rising tenor, with NaN for a gap, which stays.

    Up to six months a yield is simple interest. Beyond, it is the half-yearly coupon of a bond worth par,
    and is linear between the tenors that the day has.
    """
    coupon_dates = _COUPON_PERIOD * np.arange(1, np.ceil(years[-1] / _COUPON_PERIOD) + 1)
    coupons = np.zeros((len(par), len(coupon_dates)))
    for day, known in enumerate(~np.isnan(par)):
        if known.any():
            coupons[day] = _COUPON_PERIOD * np.interp(coupon_dates, years[known], par[day, known])
    annuity, zeros = np.zeros(len(par)), np.empty_like(coupons)
    with np.errstate(all="ignore"):
        for index, time in enumerate(coupon_dates):
            discount = (1 - coupons[:, index] * annuity) / (1 + coupons[:, index])
            annuity += discount
            zeros[:, index] = -np.log(discount) / time
        bonds = np.array([np.interp(years, coupon_dates, row) for row in zeros])
        found = np.where(years <= _COUPON_PERIOD, np.log1p(par * years) / years, bonds)
    return np.where(np.isnan(par) | ~np.isfinite(found), np.nan, found)
