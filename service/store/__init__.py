"""What the service keeps: durable records, and blocks of numbers that can be rebuilt."""

from dataclasses import dataclass

from pricing.vanilla.revalue import Tables
from service.settings import Settings
from service.store.blocks import Blocks
from service.store.connection import Connection
from service.store.recent import Recent
from service.store.records import MemoryRecords, Records, RedisRecords
from service.store.shared_blocks import SharedBlocks


@dataclass(frozen=True)
class Store:
    records: Records
    blocks: Blocks
    decoded: Recent[object]
    """Records as objects that are ready for use, by id. Ids are hashes of content, so none goes stale."""
    tables: Tables

    def delete(self, kind: str, id: str, owner: str) -> None:
        if self.records.delete(kind, id, owner):
            self.decoded.discard([id])

    @classmethod
    def in_memory(cls, settings: Settings) -> "Store":
        """A store that lasts as long as the process, for work without a server."""
        return cls(
            MemoryRecords(),
            Blocks(settings.cache_bytes),
            _decoded(settings),
            Tables(settings.cache_bytes // 2),
        )

    @classmethod
    def on_redis(cls, connection: Connection, settings: Settings) -> "Store":
        shared = SharedBlocks(connection, settings.block_ttl_seconds)
        blocks = Blocks(settings.cache_bytes, shared)
        return cls(
            RedisRecords(connection, settings), blocks, _decoded(settings), Tables(settings.cache_bytes // 2)
        )


def _decoded(settings: Settings) -> Recent[object]:
    return Recent(settings.cache_bytes // 8, keep_last=True)
