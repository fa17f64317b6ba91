"""Price a batch of calls and puts, with any method or with the choice left to `auto`."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.methods import bsm
from pricing.vanilla.notices import NoticeRows, counted, handover_notices, tolerance_notices, unit_notices
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.ranges import check_range
from pricing.vanilla.selection.evaluation import evaluate, plan_seconds
from pricing.vanilla.selection.plan import NAME_ARRAY, Plan, check_pricer, select

_CHUNK_OPTIONS = 16_384
_CHUNK_SECONDS = 0.02
_AUTO = Pricer()

_Piece = tuple[slice, Options, Plan]
_Found = list[tuple[Notice, slice, Bools]]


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
    count = len(options)
    prices, methods = np.empty(count), np.empty(count, NAME_ARRAY.dtype)
    indices, settings = np.empty((2, count), np.int64)
    whole = Plan(indices, settings, np.empty(count), pricer.allowed_error, pricer.steps is not None)

    def finish(piece: _Piece) -> _Found:
        rows, some, planned = piece
        prices[rows], errors, plan = evaluate(some, planned)
        whole.indices[rows], whole.settings[rows], whole.errors[rows] = (
            plan.indices,
            plan.settings,
            plan.errors,
        )
        NAME_ARRAY.take(plan.indices, out=methods[rows], mode="clip")
        found = (
            unit_notices(some)
            | handover_notices(some, pricer, plan)
            | tolerance_notices(pricer, plan, errors)
        )
        found |= _under_european(some, prices[rows]) if plan.raw else {}
        return [(notice, rows, concerned) for notice, concerned in found.items() if concerned.any()]

    def begin(start: int) -> tuple[_Found, list[_Piece]]:
        pieces = _pieces(start, options.take(slice(start, start + _CHUNK_OPTIONS)), pricer)
        return (finish(pieces[0]), []) if len(pieces) == 1 else ([], pieces)

    # A quick chunk is planned and priced in one task, so that next to nothing is left to the calling thread.
    begun = list(pool.map(begin, range(0, count, _CHUNK_OPTIONS)))
    later = pool.map(finish, (piece for _, pieces in begun for piece in pieces))
    notices: NoticeRows = {}
    for notice, rows, concerned in chain(*(found for found, _ in begun), *later):
        notices.setdefault(notice, np.zeros(count, np.bool_))[rows] = concerned
    return Prices(prices, methods, counted(notices), whole)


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


def _pieces(start: int, options: Options, pricer: Pricer) -> list[_Piece]:
    """Plan the chunk that begins at `start`, and cut it further where its options are slow to price."""
    plan = select(options, pricer)
    elapsed = np.cumsum(plan_seconds(options, plan))
    if elapsed[-1] < 2.0 * _CHUNK_SECONDS:
        return [(slice(start, start + len(options)), options, plan)]
    cuts = [0, *(np.flatnonzero(np.diff(elapsed // _CHUNK_SECONDS)) + 1), len(options)]
    return [
        (slice(start + rows.start, start + rows.stop), options.take(rows), plan.take(rows))
        for rows in map(slice, cuts, cuts[1:])
    ]


def _under_european(options: Options, prices: Floats) -> NoticeRows:
    margin = 1e-6 * np.maximum(options.spot, options.strike)
    below = options.is_american & ~options.has_dividends & (prices < bsm.prices(options) - margin)
    message = "With these steps the tree's price is under the European price. Use more steps, or auto."
    return {Notice(message, "tree_under_european"): below}
