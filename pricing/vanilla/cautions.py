"""What to warn of, or refuse, in a batch of options."""

from collections.abc import Mapping

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Bools, Floats
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.registry import METHODS
from pricing.vanilla.selection import Plan

Cautions = dict[str, Bools]
"""Each warning, with the options that it is about."""

# Past these, discount factors and ratios leave the range of a float.
_LARGEST_GROWTH = 200.0
_LARGEST_AMOUNT = 1e100
_LARGEST_TOTAL = 1e8
_AMOUNTS = f"from {1 / _LARGEST_AMOUNT:g} to {_LARGEST_AMOUNT:g}"
_TOTALS = f"from {-_LARGEST_GROWTH:g} to {_LARGEST_TOTAL:g} when multiplied by the expiry"
_RANGES = (
    ("spot", 1 / _LARGEST_AMOUNT, _LARGEST_AMOUNT, _AMOUNTS),
    ("strike", 1 / _LARGEST_AMOUNT, _LARGEST_AMOUNT, _AMOUNTS),
    ("rate", -_LARGEST_GROWTH, _LARGEST_TOTAL, _TOTALS),
    ("dividend_yield", -_LARGEST_GROWTH, _LARGEST_TOTAL, _TOTALS),
    ("volatility", 0.0, _LARGEST_TOTAL, f"at most {_LARGEST_TOTAL**0.5:g} over √expiry"),
)
_LEAST, _MOST = np.array([limits[1:3] for limits in _RANGES]).T[..., None]
_ROUNDING_ERROR = 1e-14


def check_range(options: Options) -> None:
    """Refuse options whose price can't be computed in floating point."""
    with np.errstate(over="ignore", invalid="ignore"):
        paces = options.rate, options.dividend_yield, options.volatility**2
        values = np.array([options.spot, options.strike, *paces])
        values[2:] *= options.expiry
    inside = (values >= _LEAST) & (values <= _MOST)
    if not inside.all():
        index, row = np.argwhere(~inside)[0].tolist()
        field, _, _, demand = _RANGES[index]
        raise InputError(f"{field} must be {demand}.", (row, field))


def slips(options: Options) -> Cautions:
    """Inputs that are valid but more likely in the wrong unit."""
    cautions = {
        "A volatility is above 300%. It is a decimal: 0.2 means 20%.": options.volatility > 3.0,
        "An expiry is more than 50 years away. It is in years, not days.": options.expiry > 50.0,
    }
    for name, values in (("rate", options.rate), ("dividend yield", options.dividend_yield)):
        message = f"A {name} is 100% or more, or below −20%. It is a decimal: 0.05 means 5%."
        cautions[message] = (values >= 1.0) | (values < -0.2)
    if options.dividends is not None:
        paid = np.array([sum(amount for _, amount in schedule) for schedule in options.dividends])
        message = "The cash dividends add up to the spot or more. The spot is taken to stop at zero."
        cautions[message] = paid >= options.spot
    return cautions


def handovers(options: Options, pricer: Pricer, plan: Plan) -> Cautions:
    """Why a method other than those asked for prices an option."""
    asked = pricer.candidates or (() if pricer.method == "auto" else (pricer.method,))
    if not asked:
        return {}
    cautions: Cautions = {}
    subject = " or ".join(dict.fromkeys(asked))
    domains = "; ".join(dict.fromkeys(METHODS[name].domain for name in asked))
    for used, rows in plan.groups():
        if used in asked:
            continue
        paying = rows & options.has_dividends
        european = rows & ~paying & ~options.is_american & (used == "bsm")
        start = f"{used} was used in place of {subject}, which"
        cautions[f"{start} can't price cash dividends."] = paying
        cautions[f"{start} is for American exercise. bsm is exact for a European option."] = european
        cautions[f"{start} does not apply: it needs {domains}."] = rows & ~paying & ~european
    return cautions


def misses(pricer: Pricer, plan: Plan, errors: Floats) -> Cautions:
    """Where the tolerance may not have been kept, given the methods' own estimates of their errors."""
    missed = ~(np.maximum(np.maximum(errors, plan.errors), _ROUNDING_ERROR) <= plan.tolerance)
    if not missed.any():
        return {}
    if pricer.tolerance is None:
        # The default asks less of pde.
        missed &= ~plan.uses("pde") | ~(errors <= 10.0 * plan.tolerance)
    start = f"The tolerance of {plan.tolerance:g} may not be kept"
    if pricer.candidates:
        return {f"{start}: no candidate is known to be that accurate here, and the best was used.": missed}
    if pricer.method in ("auto", "alo", "pde"):
        return {f"{start}: the method could not confirm that accuracy at these inputs.": missed}
    return {f"{start}: {pricer.method} has an error of its own. Use auto to keep a tolerance.": missed}


def counted(cautions: Mapping[str, Bools]) -> tuple[str, ...]:
    """One warning for each caution that applies, saying to how many options and where to find the first."""
    warnings = []
    for message, rows in cautions.items():
        if count := np.count_nonzero(rows):
            first = int(np.argmax(rows))
            where = f"option {first}" if count == 1 else f"{count:,} options, the first being option {first}"
            warnings.append(f"{message} This concerns {where}." if len(rows) > 1 else message)
    return tuple(warnings)
