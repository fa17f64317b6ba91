"""The unit loss matrix."""

import copy
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from pricing.numerics.arrays import Ints
from pricing.numerics.work import Part
from pricing.vanilla.pricer import Pricer
from risk.blocks import Block, cut_into_blocks, decode_text, encode_text
from risk.catalogue import Catalogue, Run
from risk.checks import distinct, require
from risk.residents import Residents
from risk.revaluation.rows import Outlook, Rows
from risk.scenarios.base import Scenarios


class BlockCache(Protocol):
    @property
    def notes(self) -> MutableMapping[Any, Any]:
        """Weakly keyed, and emptied whenever a block leaves process memory."""

    def get_or_build(self, key: str, build: Callable[[], Part]) -> tuple[Part, bool]:
        """The block under `key`, and whether it had to be built."""

    def has(self, keys: Iterable[str]) -> list[bool]: ...

    def in_memory(self, keys: list[str]) -> list[Part] | None:
        """The blocks, if all are in process memory."""

    def count_hits(self, blocks: int) -> None: ...


class Reading:
    """What came of reading blocks: how many cells had to be priced, and the pricers' warnings."""

    def __init__(self) -> None:
        self.cells_priced = 0
        self.warnings: list[str] = []

    def as_part(self) -> Part:
        return {"cells_priced": np.array([self.cells_priced]), "warnings": encode_text(self.warnings)}


class LossMatrix:
    """For one long contract of each instrument, today's value less its value in each scenario.

    Blocks are priced when first read, and kept in `cache`, or in the matrix itself if there is none.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        scenarios: Scenarios,
        pricer: Pricer | None = None,
        cache: BlockCache | None = None,
    ) -> None:
        self.catalogue = catalogue
        self.scenarios = scenarios
        self.scenario_count = len(scenarios)
        self.blocks: list[Block] = []
        self.outlook = Outlook(
            market=catalogue.market, scenarios=scenarios, futures=catalogue.futures, pricer=pricer or Pricer()
        )
        self._cache = cache
        self._kept: dict[Block, Part] = {}
        self.block_of_row = self.place_in_block = np.empty(0, dtype=np.int64)
        self._add(catalogue.runs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed or repaired before pricing."""
        market = self.catalogue.market
        correlated = any(len(driver) > 1 for driver in self.catalogue.drivers)
        return distinct([*self.scenarios.warnings, *(market.correlations[1] if correlated else ())])

    def extended(self, catalogue: Catalogue) -> "LossMatrix":
        """The matrix of an extension of this one's catalogue. The blocks that it has are shared."""
        larger = copy.copy(self)
        larger.catalogue, larger.blocks = catalogue, [*self.blocks]
        larger.outlook = replace(self.outlook, futures=catalogue.futures)
        larger._add(catalogue.runs[len(self.catalogue.runs) :])
        return larger

    def read(self, index: int, reading: Reading) -> Part:
        """The priced block at `index`."""
        block = self.blocks[index]
        if self._cache is not None:
            part, built = self._cache.get_or_build(block.key, block.build)
        elif built := block not in self._kept:
            part = self._kept[block] = block.build()
        else:
            part = self._kept[block]
        if built:
            reading.cells_priced += part["losses"].size
        if len(part["warnings"]):
            reading.warnings += decode_text(part["warnings"])
        return part

    def read_at_once(self, indices: Ints, reading: Reading) -> Residents | None:
        """Where these blocks are, if the cache has them all in process memory."""
        if self._cache is None or (residents := self._residents(self._cache, indices)) is None:
            return None
        self._cache.count_hits(len(indices))
        reading.warnings += residents.warnings(indices)
        return residents

    def seconds_to_price(self, indices: Ints) -> float:
        """A rough time for those of these blocks that are not priced yet."""
        if self._cache is not None and self._residents(self._cache, indices):
            return 0.0
        blocks = [self.blocks[index] for index in indices.tolist()]
        if self._cache is None:
            return sum(block.seconds for block in blocks if block not in self._kept)
        found = self._cache.has(block.key for block in blocks)
        return sum(block.seconds for block, there in zip(blocks, found, strict=True) if not there)

    def rows(self, instrument_ids: Sequence[str]) -> Rows:
        """These instruments' values today, and their losses."""
        values, reading = np.empty(len(instrument_ids)), Reading()
        losses = np.empty((len(values), self.scenario_count), dtype=np.float32)
        for place, name in enumerate(instrument_ids):
            row = self.catalogue.row_of(name)
            require(row is not None, f"The matrix has no instrument {name}.")
            part, within = self.read(int(self.block_of_row[row]), reading), self.place_in_block[row]
            values[place], losses[place] = part["values"][within], part["losses"][within]
        return Rows(values, losses, distinct(reading.warnings))

    def _residents(self, cache: BlockCache, indices: Ints) -> Residents | None:
        notes = cache.notes
        residents = notes.get(self) or notes.setdefault(self, Residents(len(self.blocks)))
        if unknown := residents.unknown(indices):
            if (parts := cache.in_memory([self.blocks[index].key for index in unknown])) is None:
                return None
            for index, part in zip(unknown, parts, strict=True):
                residents.add(index, part)
        return residents

    def _add(self, runs: Sequence[Run]) -> None:
        # Without a cache no other worker can use a block, so estimating its time would only cost time.
        by_time = self._cache is not None
        new = [block for run in runs for block in cut_into_blocks(run, self.outlook, by_time=by_time)]
        sizes = [len(block.instruments) for block in new]
        numbers = np.arange(len(self.blocks), len(self.blocks) + len(new))
        self.block_of_row = np.concatenate([self.block_of_row, np.repeat(numbers, sizes)])
        self.place_in_block = np.concatenate([self.place_in_block, *map(np.arange, sizes)])
        self.blocks += new
