"""What the service keeps: durable records, and blocks of numbers that can be rebuilt."""

from dataclasses import dataclass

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

    @classmethod
    def in_memory(cls, settings: Settings) -> "Store":
        """A store that lasts as long as the process, for work without a server."""
        return cls(MemoryRecords(), Blocks(settings.cache_bytes), _decoded(settings))

    @classmethod
    def on_redis(cls, connection: Connection, settings: Settings) -> "Store":
        shared = SharedBlocks(connection, settings.block_ttl_seconds)
        blocks = Blocks(settings.cache_bytes, shared)
        return cls(RedisRecords(connection, settings), blocks, _decoded(settings))


def _decoded(settings: Settings) -> Recent[object]:
    return Recent(settings.cache_bytes // 8, keep_last=True)
