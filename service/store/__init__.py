"""What the service keeps: durable records, and blocks of numbers that can be rebuilt."""

from pricing.vanilla.revalue import Tables
from service.settings import Settings
from service.store.blocks import Blocks
from service.store.connection import Connection
from service.store.lru import LRUCache
from service.store.records import MemoryRecords, Records, RedisRecords
from service.store.shared_blocks import SharedBlocks


class Store:
    """Without a connection it lasts as long as the process, for work without a server."""

    def __init__(self, settings: Settings, connection: Connection | None = None) -> None:
        self.records: Records = RedisRecords(connection, settings) if connection else MemoryRecords(settings)
        self.blocks = Blocks(settings.cache_bytes, SharedBlocks(connection, settings) if connection else None)
        self.decoded: LRUCache[object] = LRUCache(settings.cache_bytes // 8, keep_last=True)
        """Records as objects that are ready for use, by id. Ids are hashes of content, so none goes stale."""
        self.tables = Tables(settings.cache_bytes // 2)

    def delete(self, kind: str, id: str, owner: str) -> None:
        """Drop the owner's claim on a record, and the blocks that no other record lists."""
        self.blocks.discard(self.records.delete(kind, id, owner))
        self.decoded.discard([id])
