"""The inputs at which a price can be computed in floating point."""

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import brief_kernel, inline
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


def check_range(options: Options) -> None:
    """Refuse the first option that is out of range."""
    market = options.rate, options.dividend_yield, options.volatility
    row, fault = _first_outside(options.spot, options.strike, *market, options.expiry)
    if fault:
        raise InputError(demand(fault), (row, list(_DEMANDS)[fault - 1]))


def demand(fault: int) -> str:
    return "{} must be {}.".format(*list(_DEMANDS.items())[fault - 1])


@inline
def fault_of(spot: float, strike: float, rate: float, carry: float, volatility: float, expiry: float) -> int:
    """Which of the first five is out of range, counting from one; zero if none is."""
    if not 1 / _LARGEST_AMOUNT <= spot <= _LARGEST_AMOUNT:
        return 1
    if not 1 / _LARGEST_AMOUNT <= strike <= _LARGEST_AMOUNT:
        return 2
    if not -_LARGEST_GROWTH <= rate * expiry <= _LARGEST_TOTAL:
        return 3
    if not -_LARGEST_GROWTH <= carry * expiry <= _LARGEST_TOTAL:
        return 4
    return 0 if volatility * volatility * expiry <= _LARGEST_TOTAL else 5


@brief_kernel
def _first_outside(
    spot: Floats, strike: Floats, rate: Floats, carry: Floats, volatility: Floats, expiry: Floats
) -> tuple[int, int]:
    for row in range(len(spot)):
        fault = fault_of(spot[row], strike[row], rate[row], carry[row], volatility[row], expiry[row])
        if fault:
            return row, fault
    return 0, 0
