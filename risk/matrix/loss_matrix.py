"""The unit loss matrix."""

import copy
from collections.abc import Callable, Collection, Iterable, MutableMapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from pricing.errors import InputError, require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import Tables
from risk.checks import spelled
from risk.instruments.table import InstrumentTable, RowGroup
from risk.market.snapshot import MarketSnapshot
from risk.matrix.addresses import BlockAddresses
from risk.matrix.blocks import Block, cut_into_blocks
from risk.matrix.log import UNPRICEABLE, PricingLog, decode_notices
from risk.revaluation.revaluer import PricedRows
from risk.revaluation.scenario_market import Valuation
from risk.scenarios.scenario_set import ScenarioSet

TABLE_BYTES = 512 * 2**20
"""For the pricers' tables of matrices that are given none to share."""
SECONDS_PER_MOVE = 6e-8
_BYTES_PER_SHIFT = 12
_BYTES_PER_SCENARIO = 100
# Finding blocks' keys makes their scenarios, so a plan does it only to rule out much work at little cost.
_WORTH_A_LOOK, _LOOK_SHARE, _LOOK_SECONDS = 0.05, 5e-4, 0.1


class BlockCache(Protocol):
    @property
    def notes(self) -> MutableMapping[Any, Any]:
        """Weakly keyed, and emptied whenever a block leaves process memory."""

    def get_or_build(self, key: str, build: Callable[[], Part], is_local: bool = False) -> tuple[Part, bool]:
        """The block under `key`, and whether it had to be built. A local one is sought in memory alone."""

    def has(self, keys: Iterable[str]) -> list[bool]: ...

    def in_memory(self, keys: list[str]) -> list[Part] | None:
        """The blocks, if all are in process memory."""

    def count_hits(self, blocks: int) -> None: ...


class LossMatrix:
    """For one long contract of each instrument, today's value less its value in each scenario.

    Blocks are priced when first read, and kept in `cache`, or in the matrix itself if there is none.
    """

    def __init__(
        self,
        snapshot: MarketSnapshot,
        scenarios: ScenarioSet,
        pricer: Pricer | None = None,
        cache: BlockCache | None = None,
        tables: Tables | None = None,
    ) -> None:
        tables = Tables(TABLE_BYTES) if tables is None else tables
        self.valuation = Valuation(snapshot, scenarios, pricer or Pricer(), tables)
        self.scenario_count = len(scenarios)
        self.blocks: list[Block] = []
        self.block_of_row = self.place_in_block = np.empty(0, dtype=np.int64)
        self._blocks_of: dict[str, tuple[int, ...]] = {}
        self._extremes = np.empty((0, 3))
        self.keeps_blocks = True
        self._cache, self.is_update = cache, False
        self._add(snapshot.table.groups)

    @property
    def snapshot(self) -> MarketSnapshot:
        return self.valuation.snapshot

    @property
    def has_cache(self) -> bool:
        return self._cache is not None

    @property
    def table(self) -> InstrumentTable:
        return self.valuation.snapshot.table

    @property
    def scenarios(self) -> ScenarioSet:
        return self.valuation.scenarios

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What was assumed or repaired before pricing."""
        correlated = max(map(len, self.table.drivers)) > 1
        return spelled(
            [*self.scenarios.notices, *(self.snapshot.market.correlations[1] if correlated else ())]
        )

    def under(self, scenarios: ScenarioSet, *, cached: bool = True) -> "LossMatrix":
        """The same instruments in other scenarios."""
        pricer, tables = self.valuation.pricer, self.valuation.tables
        return LossMatrix(self.snapshot, scenarios, pricer, self._cache if cached else None, tables)

    def extended(self, snapshot: MarketSnapshot) -> "LossMatrix":
        """The matrix of an extension of this one's snapshot. The blocks that it has are shared."""
        larger = copy.copy(self)
        larger.valuation, larger.blocks = replace(self.valuation, snapshot=snapshot), [*self.blocks]
        larger._add(snapshot.table.groups[len(self.table.groups) :])
        return larger

    def updated(
        self, snapshot: MarketSnapshot, changed: Collection[str] | None, cache: BlockCache | None = None
    ) -> "LossMatrix":
        """After an update on the same day, which `changed` these underlyings, or perhaps any."""
        market, later = snapshot.market, copy.copy(self)
        if changed is None:
            moved = set(market.by_id)
            scenarios = replace(self.scenarios, market=market)
        else:
            moved = set(changed)
            while followers := {name for name, proxy in market.proxies if proxy in moved} - moved:
                moved |= followers
            scenarios = self.scenarios.in_market(market, moved)
        later.valuation = replace(self.valuation, snapshot=snapshot, scenarios=scenarios)
        later.blocks, later._extremes = [*self.blocks], self._extremes.copy()
        indices = {index for name in moved for index in self._blocks_of.get(name, ())}
        for index in indices:
            later.blocks[index] = self.blocks[index].moved()
            later._extremes[self.table.driver_of_row[self.blocks[index].rows.span.start]] = np.nan
        later._cache, later.is_update = self._cache if cache is None else cache, True
        if later._cache is not None and (addresses := (notes := later._cache.notes).get(self)):
            notes[later] = addresses.without(indices)
        return later

    def key(self, index: int) -> str:
        return self.blocks[index].key_in(self.valuation)

    def spot_extremes(self, drivers: Ints) -> Floats:
        """The `extremes` of each driver's first spot, (drivers, 3). With no shifts, its move is infinite."""
        if len(unknown := drivers[np.isnan(self._extremes[drivers, 2])]):
            names = list(self.table.drivers)
            for driver in np.unique(unknown).tolist():
                spot = self.scenarios.shifts("spot", names[driver][0])
                self._extremes[driver] = spot.extremes if spot else (0, 0, np.inf)
        return self._extremes[drivers]

    def read(self, index: int, log: PricingLog) -> Part:
        """The priced block at `index`."""
        block = self.blocks[index]
        if self._cache is not None:
            build = partial(block.build, self.valuation)
            part, built = self._cache.get_or_build(self.key(index), build, block.is_local)
            block.market = None
        else:
            part, built = block.part or block.build(self.valuation), block.part is None
            block.part = part if self.keeps_blocks else None
        if built:
            log.cells_priced += part["losses"].size
        if len(part["notices"]):
            log.notices += decode_notices(part["notices"], block.rows.ids)
        return part

    def unread(self, indices: Ints) -> list[int]:
        """Those of these blocks that nobody has asked for, as after an update that changed them."""
        return [index for index in self._not_at_hand(indices) if self.blocks[index].key is None]

    def read_at_once(self, indices: Ints, log: PricingLog) -> BlockAddresses | None:
        """Where these blocks are, if the cache has them all in process memory."""
        if self._cache is None or (addresses := self._addresses(self._cache, indices)) is None:
            return None
        self._cache.count_hits(len(indices))
        log.add_encoded(addresses.notices(indices))
        return addresses

    def seconds_to_price(self, indices: Ints) -> float:
        """A rough time for those of these blocks that are not priced yet, their scenarios included."""
        if self._cache is not None and self._addresses(self._cache, indices):
            return 0.0
        blocks = [block for index in self._not_at_hand(indices) if (block := self.blocks[index]).part is None]
        unseen = {block for block in blocks if block.key is None}
        names = {name for block in unseen for name in block.rows.group.driver}
        making = SECONDS_PER_MOVE * self.scenario_count * len(names)
        if self._cache is not None:
            pricing = sum(block.seconds_in(self.valuation) for block in unseen)
            if (
                not self.is_update
                and pricing > _WORTH_A_LOOK
                and making < min(_LOOK_SHARE * pricing, _LOOK_SECONDS)
            ):
                unseen, making = set(), 0.0
            seen = [block for block in blocks if block not in unseen]
            found = self._cache.has(block.key_in(self.valuation) for block in seen)
            blocks = [*unseen, *(block for block, there in zip(seen, found, strict=True) if not there)]
        return making + sum(block.seconds_in(self.valuation) for block in blocks)

    def bytes_to_price(self, indices: Ints) -> float:
        """A rough size of the scenarios that these blocks have yet to make, and of their workings."""
        names = {name for index in self.unread(indices) for name in self.blocks[index].rows.group.driver}
        shifts = len(names) * len(self.scenarios.sources)
        return self.scenario_count * (_BYTES_PER_SHIFT * shifts + _BYTES_PER_SCENARIO * bool(names))

    def rows(self, instrument_ids: Sequence[str]) -> PricedRows:
        """These instruments' values today, and their losses, each in its own currency."""
        values, log = np.empty(len(instrument_ids)), PricingLog()
        losses = np.empty((len(values), self.scenario_count), dtype=np.float32)
        for place, name in enumerate(instrument_ids):
            row = self.table.row_of(name)
            require(row is not None, f"The matrix has no instrument {name}.")
            part, within = self.read(int(self.block_of_row[row]), log), self.place_in_block[row]
            values[place], losses[place] = part["values"][within], part["losses"][within]
        notices = spelled(log.notices)
        for notice in notices:
            if notice.code == UNPRICEABLE and not set(notice.subjects).isdisjoint(instrument_ids):
                raise InputError(notice, ("instruments",))
        return PricedRows(values, losses, notices)

    def _not_at_hand(self, indices: Ints) -> list[int]:
        addresses = None if self._cache is None else self._cache.notes.get(self)
        return indices.tolist() if addresses is None else addresses.unknown(indices)

    def _addresses(self, cache: BlockCache, indices: Ints) -> BlockAddresses | None:
        notes = cache.notes
        addresses = notes.get(self) or notes.setdefault(self, BlockAddresses(len(self.blocks)))
        if unknown := addresses.unknown(indices):
            keys = [key for index in unknown if (key := self.blocks[index].key)]
            if len(keys) < len(unknown) or (parts := cache.in_memory(keys)) is None:
                return None
            addresses.add(unknown, parts, self.blocks)
        return addresses

    def _add(self, groups: Sequence[RowGroup]) -> None:
        # Without a cache no other worker can use a block, so estimating its time would only cost time.
        by_time = self._cache is not None
        new = [block for group in groups for block in cut_into_blocks(group, self.valuation, by_time=by_time)]
        sizes = [len(block.rows.ids) for block in new]
        numbers = np.arange(len(self.blocks), len(self.blocks) + len(new))
        self.block_of_row = np.concatenate([self.block_of_row, np.repeat(numbers, sizes)])
        self.place_in_block = np.concatenate([self.place_in_block, *map(np.arange, sizes)])
        self.blocks += new
        self._blocks_of = {**self._blocks_of}
        for index, block in zip(numbers.tolist(), new, strict=True):
            for name in block.rows.group.driver:
                self._blocks_of[name] = *self._blocks_of.get(name, ()), index
        unknown = np.full((len(self.table.drivers) - len(self._extremes), 3), np.nan)
        self._extremes = np.concatenate([self._extremes, unknown])
