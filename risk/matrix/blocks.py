"""Blocks: the pieces in which a loss matrix is built and cached."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice
from pricing.numerics.work import Part
from risk.checks import digest_of, some_of
from risk.instruments.table import RowGroup, Rows
from risk.matrix.log import UNPRICEABLE, encode_notices
from risk.revaluation.registry import REVALUERS
from risk.revaluation.revaluer import PricedRows
from risk.revaluation.scenario_market import ScenarioMarket, Valuation
from risk.version import engine_version

MOST_CELLS = 2_000_000
MOST_SECONDS = 1.0
# Of the estimate from cold. With its tables at hand, such a block takes a few milliseconds.
_QUICK_SECONDS = 0.1


@dataclass(eq=False, slots=True)
class Block:
    """Some rows of one group. Matrices that would price them alike share the object, and so what it knows."""

    rows: Rows
    seconds: float | None = None
    key: str | None = None
    market: ScenarioMarket | None = None
    """What the key was made from, until the block is first read."""
    part: Part | None = None
    """Its numbers, where there is no cache to keep them."""
    located: tuple[Callable[[], object], tuple[int, int]] | None = None
    """A weak reference to the losses that the cache last gave, and their part's addresses."""
    is_local: bool = False
    """Whether it is quick to build here, and so not worth looking for in other processes."""

    def moved(self) -> "Block":
        """The same rows after an update."""
        is_known = self.is_local or self.key is not None
        return Block(self.rows, self.seconds, is_local=is_known and (self.seconds or 0) < _QUICK_SECONDS)

    def key_in(self, valuation: Valuation) -> str:
        """A hash of all that decides the block's numbers, and of nothing else: not of its rows' ids."""
        if self.key is None:
            group = self.rows.group
            exotic = group.exotic and (group.exotic.terms, group.exotic.settlement)
            lenient = valuation.scenarios.conventions.repairs_prices
            facts = engine_version(), group.kind.__name__, exotic, lenient
            self.market = market = scenario_market_of(self.rows, valuation)
            self.key = digest_of(facts, self.rows.terms, market).hex()[:40]
        return self.key

    def seconds_in(self, valuation: Valuation) -> float:
        if self.seconds is None:
            self.seconds = 0.0
            # What can't be priced is refused where it is held.
            with suppress(InputError):
                self.seconds = REVALUERS[self.rows.group.kind].seconds(self.rows, valuation)
        return self.seconds

    def build(self, valuation: Valuation) -> Part:
        """`values` (rows,), float32 `losses` (rows, scenarios) and encoded `notices`."""
        market = self.market or scenario_market_of(self.rows, valuation)
        priced = _priced(self.rows, valuation, market)
        notices = encode_notices([notice for shifts in market.all_shifts for notice in shifts.notices])
        if priced.warnings:
            notices = np.concatenate([notices, encode_notices(priced.warnings, self.rows.ids)])
        return {"values": priced.values, "losses": np.ascontiguousarray(priced.losses), "notices": notices}


def cut_into_blocks(group: RowGroup, valuation: Valuation, *, by_time: bool) -> list[Block]:
    """Equal blocks that are small enough to store and, if `by_time`, quick enough to be a job's chunk."""
    table, scenarios = valuation.snapshot.table, valuation.scenarios
    for name in group.driver:
        if name not in scenarios.names:
            raise InputError(
                f"The scenarios have no moves of {name}, which {table.ids[group.start]} needs. "
                f"Add {name} to the history, or to the explicit returns."
            )
    whole, count = Block(table.rows(group)), group.stop - group.start
    seconds = whole.seconds_in(valuation) if by_time else None
    if (pieces := max(count * len(scenarios) / MOST_CELLS, (seconds or 0) / MOST_SECONDS)) <= 1:
        return [whole]
    size = math.ceil(count / math.ceil(pieces))
    return [
        Block(table.rows(group, start, min(start + size, group.stop)), seconds and seconds * size / count)
        for start in range(group.start, group.stop, size)
    ]


def scenario_market_of(rows: Rows, valuation: Valuation) -> ScenarioMarket:
    return ScenarioMarket(valuation, rows, REVALUERS[rows.group.kind].requirements(rows, valuation))


def _priced(rows: Rows, valuation: Valuation, market: ScenarioMarket) -> PricedRows:
    """Where bad input is to stop only its holders, the rows at fault are found by halving."""
    try:
        return _checked(rows, market)
    except InputError as error:
        if not valuation.scenarios.conventions.repairs_prices:
            raise
        if len(rows.ids) == 1:
            notice = Notice(
                f"{{subjects}} can't be priced. {error.message}", UNPRICEABLE, "serious", rows.ids
            )
            return PricedRows(np.full(1, np.nan), np.zeros((1, market.count), np.float32), (notice,))
    table, middle = valuation.snapshot.table, (rows.span.start + rows.span.stop) // 2
    halves = table.rows(rows.group, rows.span.start, middle), table.rows(rows.group, middle, rows.span.stop)
    one, two = (_priced(half, valuation, scenario_market_of(half, valuation)) for half in halves)
    values, losses = np.concatenate([one.values, two.values]), np.concatenate([one.losses, two.losses])
    return PricedRows(values, losses, (*one.warnings, *two.warnings))


def _checked(rows: Rows, market: ScenarioMarket) -> PricedRows:
    with np.errstate(over="ignore", invalid="ignore"):
        priced = REVALUERS[rows.group.kind].revalue(rows, market)
        if getattr(market, "horizon", None) == 0:
            # Where nothing moves nothing is lost, whatever interpolation makes of it.
            priced.losses[:, market.unmoved()] = 0
        # One quick pass. Finite losses may overflow their sum, so a failure is looked at again.
        is_sound = math.isfinite(np.einsum("ij->", priced.losses) + priced.values.sum())
    if (
        not is_sound
        and not (finite := np.isfinite(priced.losses).all(axis=1) & np.isfinite(priced.values)).all()
    ):
        raise InputError(
            f"The losses of {some_of(rows.ids[row] for row in np.flatnonzero(~finite))} are too large to "
            "hold. Check the rate, yield, expiry and multiplier.",
            ("instruments",),
        )
    return priced
