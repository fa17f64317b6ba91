"""Price a batch of calls and puts, with any method or with the choice left to `auto`."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.methods import bsm
from pricing.vanilla.notices import NoticeRows, counted, handover_notices, tolerance_notices, unit_notices
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.ranges import check_range
from pricing.vanilla.selection.evaluation import Evaluation, evaluate, plan_seconds
from pricing.vanilla.selection.plan import Plan, check_pricer, select

_CHUNK_OPTIONS = 16_384
_CHUNK_SECONDS = 0.02
_AUTO = Pricer()


@dataclass(frozen=True)
class Prices:
    price: Floats
    method: np.ndarray
    """The name of the method that priced each option."""
    warnings: tuple[str, ...]
    plan: Plan
    """Pass it to `evaluation.evaluate` to reprice with the same methods and settings."""


def price(options: Options, pricer: Pricer = _AUTO, *, pool: Pool = SERIAL) -> Prices:
    """An option's price depends on neither the rest of the batch nor the number of threads."""
    options = as_priced(options, pricer)
    starts = range(0, max(len(options), 1), _CHUNK_OPTIONS)
    chunks = (options.take(slice(start, start + _CHUNK_OPTIONS)) for start in starts)
    pieces = [
        piece for planned in pool.map(lambda chunk: _pieces(chunk, pricer), chunks) for piece in planned
    ]
    prices, errors, plan = _joined(list(pool.map(lambda piece: evaluate(*piece), pieces)))
    notices = (
        unit_notices(options)
        | handover_notices(options, pricer, plan)
        | tolerance_notices(pricer, plan, errors)
    )
    if plan.raw:
        notices |= _under_european(options, prices)
    return Prices(prices, plan.methods, counted(notices), plan)


def estimated_seconds(options: Options, pricer: Pricer) -> float:
    """A rough time for `price` on one core. It raises what `price` would for a bad pricer."""
    options = as_priced(options, pricer)
    return float(plan_seconds(options, select(options, pricer)).sum())


def as_priced(options: Options, pricer: Pricer) -> Options:
    """Check the inputs, and give the options as the pricer sees them: to `bsm` all are European."""
    check_pricer(pricer)
    check_range(options)
    if pricer.method == "bsm":
        return replace(options, is_american=np.zeros(len(options), dtype=np.bool_))
    return options


def _pieces(options: Options, pricer: Pricer) -> list[tuple[Options, Plan]]:
    """Plan a chunk, and cut it further where its options are slow to price."""
    plan = select(options, pricer)
    elapsed = np.cumsum(plan_seconds(options, plan))
    if not len(options) or elapsed[-1] < 2.0 * _CHUNK_SECONDS:
        return [(options, plan)]
    cuts = [0, *(np.flatnonzero(np.diff(elapsed // _CHUNK_SECONDS)) + 1), len(options)]
    return [(options.take(rows), plan.take(rows)) for rows in map(slice, cuts, cuts[1:])]


def _joined(parts: list[Evaluation]) -> Evaluation:
    if len(parts) == 1:
        return parts[0]
    prices, errors, plans = zip(*parts, strict=True)
    columns = zip(*((plan.indices, plan.settings, plan.errors) for plan in plans), strict=True)
    indices, settings, bounds = map(np.concatenate, columns)
    plan = replace(plans[0], indices=indices, settings=settings, errors=bounds)
    return Evaluation(np.concatenate(prices), np.concatenate(errors), plan)


def _under_european(options: Options, prices: Floats) -> NoticeRows:
    margin = 1e-6 * np.maximum(options.spot, options.strike)
    below = options.is_american & ~options.has_dividends & (prices < bsm.prices(options) - margin)
    message = "With these steps the tree's price is under the European price. Use more steps, or auto."
    return {Notice(message, "tree_under_european"): below}
