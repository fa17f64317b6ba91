"""Histories as stored records, and the ids that stand for them in requests."""

import hashlib
from typing import Any, TypeVar

import numpy as np
import orjson

from pricing.errors import inside
from pricing.notices import Notice
from risk.history.series import History
from risk.market import estimation
from risk.market.market import Market
from service.api.histories.schemas import HistoryData, HistorySource
from service.errors import NotFound
from service.files.history.checks import quality_warnings
from service.operation import Context
from service.schema import Schema
from service.store.records import Keep

KIND = "history"

Holder = TypeVar("Holder", bound=Schema)


def content_id(prefix: str, payload: bytes) -> str:
    return f"{prefix}_{hashlib.sha256(payload).hexdigest()[:32]}"


def history_of(data: HistoryData) -> History:
    return History.of(dates=data.dates, prices=data.prices, closes=data.closes, volumes=data.volumes)


def history_document(history: History) -> dict[str, Any]:
    """The history in the shape of HistoryData. orjson writes its gaps, which are NaN, as null."""
    series = {"prices": history.prices, "closes": history.closes, "volumes": history.volumes}
    dates = np.datetime_as_string(history.dates).tolist()
    return {"dates": dates} | {kind: figures for kind, figures in series.items() if figures}


def suspect_prices(history: History | None, market: Market, window: int) -> list[Notice]:
    """Likely splits and stale prices in the newest `window` days, and in those that estimates use."""
    if history is None:
        return []
    end = history.length_until(market.valuation_date)
    used = slice(max(end - max(window, estimation.WINDOW) - 1, 0), end)
    prices = {name: history.prices[name][used] for name in market.by_id if name in history.prices}
    return list(map(Notice.of, quality_warnings(history.dates[used], prices)))


def history_ids(holder: Schema) -> list[str]:
    """The stored histories that a schema names, at any depth."""
    ids: list[str] = []
    for field, value in holder:
        if field == "history" and isinstance(value, str | list):
            ids += [value] if isinstance(value, str) else value
        elif isinstance(value, Schema):
            ids += history_ids(value)
    return list(dict.fromkeys(ids))


class Histories:
    """The histories of one request. Those that came with it are stored by `save`."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._sent: dict[str, tuple[History, bytes]] = {}

    def add(self, history: History) -> str:
        payload = orjson.dumps(history_document(history), option=orjson.OPT_SERIALIZE_NUMPY)
        id = content_id("hi", payload)
        self._sent[id] = history, payload
        return id

    def by_reference(self, holder: Holder) -> Holder:
        """The schema with an id in place of every history inside it. An id that it has must be stored."""
        changes: dict[str, object] = {}
        for field, value in holder:
            if isinstance(value, HistoryData):
                with inside(field):
                    changes[field] = self.add(history_of(value))
            elif isinstance(value, Schema):
                with inside(field):
                    changes[field] = self.by_reference(value)
            elif field == "history" and value is not None:
                for id in [value] if isinstance(value, str) else dict.fromkeys(value):
                    self._require_stored(id)
        return holder.model_copy(update=changes)

    def stored(self, id: str) -> History:
        self._require_stored(id)
        return self._one(id)

    def load(self, source: HistorySource) -> History:
        if isinstance(source, HistoryData):
            return history_of(source)
        ids = [source] if isinstance(source, str) else dict.fromkeys(source)
        histories = [self._one(id) for id in ids]
        series = sum(len(history.prices) for history in histories)
        days = len(np.unique(np.concatenate([history.dates for history in histories])))
        self._context.settings.check("max_moves", series * days, "prices (names × dates)", ("history",))
        with inside("history"):
            return History.joined(histories)

    def save(self, keep: Keep = "stored") -> None:
        for id, (_, payload) in self._sent.items():
            self._context.store.records.put(KIND, id, payload, self._context.owner, keep=keep)

    def _require_stored(self, id: str) -> None:
        if not self._context.store.records.exists(KIND, id):
            raise _unknown(id)

    def _one(self, id: str) -> History:
        if id in self._sent:
            return self._sent[id][0]
        store = self._context.store
        if isinstance(history := store.decoded.get(id), History):
            return history
        if (payload := store.records.get(KIND, id)) is None:
            raise _unknown(id)
        history = History.of(**orjson.loads(payload))
        store.decoded.put(id, history, len(payload))
        return history


def _unknown(id: str) -> NotFound:
    return NotFound(
        f"There is no history with the id {id!r}. Post it to /v1/histories, which answers its id."
    )
