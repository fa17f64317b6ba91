"""The inputs at which a price can be computed in floating point."""

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import brief_kernel
from pricing.vanilla.options import Options

# Past these, discount factors and ratios leave the range of a float.
_LARGEST_GROWTH = 200.0
_LARGEST_AMOUNT = 1e100
_LARGEST_TOTAL = 1e8
_AMOUNTS = f"from {1 / _LARGEST_AMOUNT:g} to {_LARGEST_AMOUNT:g}"
_TOTALS = f"from {-_LARGEST_GROWTH:g} to {_LARGEST_TOTAL:g} when multiplied by the expiry"
_DEMANDS = {
    "spot": _AMOUNTS,
    "strike": _AMOUNTS,
    "rate": _TOTALS,
    "dividend_yield": _TOTALS,
    "volatility": f"at most {_LARGEST_TOTAL**0.5:g} over √expiry",
}


def check_range(options: Options, **changed: Floats) -> None:
    """Refuse the first option that is out of range, with the `changed` fields in place of its own."""
    row, index = _first_outside(*map((vars(options) | changed).__getitem__, (*_DEMANDS, "expiry")))
    if row >= 0:
        field = list(_DEMANDS)[index]
        raise InputError(f"{field} must be {_DEMANDS[field]}.", (row, field))


@brief_kernel
def _first_outside(
    spot: Floats, strike: Floats, rate: Floats, dividend_yield: Floats, volatility: Floats, expiry: Floats
) -> tuple[int, int]:
    """Its row and the place of its field in `_DEMANDS`, or −1."""
    for row in range(len(spot)):
        if not 1 / _LARGEST_AMOUNT <= spot[row] <= _LARGEST_AMOUNT:
            return row, 0
        if not 1 / _LARGEST_AMOUNT <= strike[row] <= _LARGEST_AMOUNT:
            return row, 1
        if not -_LARGEST_GROWTH <= rate[row] * expiry[row] <= _LARGEST_TOTAL:
            return row, 2
        if not -_LARGEST_GROWTH <= dividend_yield[row] * expiry[row] <= _LARGEST_TOTAL:
            return row, 3
        if not volatility[row] * volatility[row] * expiry[row] <= _LARGEST_TOTAL:
            return row, 4
    return -1, -1
