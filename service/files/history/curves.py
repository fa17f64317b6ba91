"""Zero rates from par yields, as the US Treasury publishes them."""

import numpy as np

from pricing.numerics.arrays import Floats

_COUPON_PERIOD = 0.5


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
