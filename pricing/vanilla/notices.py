"""What to warn of in a batch of options."""

from collections.abc import Mapping

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats
from pricing.vanilla.methods.registry import METHODS
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.selection.plan import Plan

NoticeRows = dict[Notice, Bools]
"""Each warning, with the options that it is about."""

_ROUNDING_ERROR = 1e-14
_HIGH_VOLATILITY = Notice("A volatility is above 300%. It is a decimal: 0.2 means 20%.", "suspect_unit")
_LONG_EXPIRY = Notice("An expiry is more than 50 years away. It is in years, not days.", "suspect_unit")
_ODD_RATE, _ODD_YIELD = (
    Notice(f"A {name} is 100% or more, or below −20%. It is a decimal: 0.05 means 5%.", "suspect_unit")
    for name in ("rate", "dividend yield")
)
_RUINOUS = Notice(
    "The cash dividends add up to the spot or more. The spot is taken to stop at zero.",
    "dividends_exceed_spot",
)


def unit_notices(options: Options) -> NoticeRows:
    """Inputs that are valid but more likely in the wrong unit."""
    notices = {_HIGH_VOLATILITY: options.volatility > 3.0, _LONG_EXPIRY: options.expiry > 50.0}
    for notice, values in ((_ODD_RATE, options.rate), (_ODD_YIELD, options.dividend_yield)):
        notices[notice] = (values >= 1.0) | (values < -0.2)
    if options.dividends is not None:
        notices[_RUINOUS] = options.per_schedule(lambda each: sum(cash for _, cash in each)) >= options.spot
    return notices


def handover_notices(options: Options, pricer: Pricer, plan: Plan) -> NoticeRows:
    """Why a method other than those asked for prices an option."""
    asked = pricer.candidates or (() if pricer.method == "auto" else (pricer.method,))
    if not asked:
        return {}
    notices = {}
    subject = " or ".join(dict.fromkeys(asked))
    domains = "; ".join(dict.fromkeys(METHODS[name].domain for name in asked))
    for used, rows in plan.groups():
        if used in asked:
            continue
        paying = rows & options.has_dividends
        european = rows & ~paying & ~options.is_american & (used == "bsm")
        start = f"{used} was used in place of {subject}, which"
        notices[f"{start} can't price cash dividends."] = paying
        notices[f"{start} is for American exercise. bsm is exact for a European option."] = european
        notices[f"{start} does not apply: it needs {domains}."] = rows & ~paying & ~european
    return {Notice(message, "method_replaced", "info"): rows for message, rows in notices.items()}


def tolerance_notices(pricer: Pricer, plan: Plan, errors: Floats) -> NoticeRows:
    """Where the tolerance may not have been kept, given the methods' own estimates of their errors."""
    missed = ~(np.maximum(np.maximum(errors, plan.errors), _ROUNDING_ERROR) <= plan.tolerance)
    if not missed.any():
        return {}
    if pricer.tolerance is None:
        # The default asks less of pde.
        missed &= ~plan.uses("pde") | ~(errors <= 10.0 * plan.tolerance)
    if pricer.candidates:
        why = "no candidate is known to be that accurate here, and the best was used"
    elif pricer.method in ("auto", "alo", "pde"):
        why = "the method could not confirm that accuracy at these inputs"
    else:
        why = f"{pricer.method} has an error of its own. Use auto to keep a tolerance"
    return {
        Notice(f"The tolerance of {plan.tolerance:g} may not be kept: {why}.", "tolerance_not_kept"): missed
    }


def counted(notices: Mapping[Notice, Bools]) -> tuple[Notice, ...]:
    """One warning for each notice that applies, saying to how many options and where to find the first."""
    warnings = []
    for message, rows in notices.items():
        if count := np.count_nonzero(rows):
            first = int(np.argmax(rows))
            where = f"option {first}" if count == 1 else f"{count:,} options, the first being option {first}"
            warnings.append(
                message.reworded(f"{message} This concerns {where}.") if len(rows) > 1 else message
            )
    return tuple(warnings)
