"""Histories as stored records, and the ids that stand for them in requests."""

import hashlib
from datetime import date
from typing import Any, TypeVar

import numpy as np
import orjson

from pricing.errors import inside, require
from risk.checks import without_none
from risk.history.actions import Action
from risk.history.series import History
from service.api.histories.schemas import HistoryData, HistorySource
from service.errors import NotFound
from service.operation import Context
from service.schema import Schema
from service.store.records import Keep

KIND = "history"

Holder = TypeVar("Holder", bound=Schema)


def content_id(prefix: str, payload: bytes) -> str:
    return f"{prefix}_{hashlib.sha256(payload).hexdigest()[:32]}"


def history_of(data: HistoryData) -> History:
    nested = data.model_dump(mode="json", include={"surfaces", "rates", "actions"})
    return history_from(dict(data) | nested)


def history_from(document: dict[str, Any]) -> History:
    """From the shape of HistoryData, as plain JSON."""
    parts = dict(document)
    for kind, figures in (("surfaces", "volatilities"), ("rates", "rates")):
        parts[kind] = {}
        for name, pivots in (document.get(kind) or {}).items():
            keys = [each.get("years") or (each["days"], each["delta"]) for each in pivots]
            require(len(set(keys)) == len(keys), f"{name} has a pivot twice. Give each once.", kind, name)
            parts[kind][name] = {key: each[figures] for key, each in zip(keys, pivots, strict=True)}
    parts["actions"] = []
    for index, action in enumerate(document.get("actions") or ()):
        with inside("actions", index):
            parts["actions"].append(Action(**action | {"date": date.fromisoformat(action["date"])}))
    return History.of(**parts)


def history_document(history: History) -> dict[str, Any]:
    """The history in the shape of HistoryData. orjson writes its gaps, which are NaN, as null."""
    parts: dict[str, Any] = history.as_given() | {
        "surfaces": {
            name: [
                {"days": float(days), "delta": float(delta), "volatilities": figures}
                for (days, delta), figures in pivots.items()
            ]
            for name, pivots in history.surfaces.items()
        },
        "rates": {
            currency: [{"years": float(years), "rates": figures} for years, figures in pivots.items()]
            for currency, pivots in history.rates.items()
        },
    }
    parts["actions"] = [without_none(vars(each)) | {"date": str(each.date)} for each in history.all_actions]
    dates = np.datetime_as_string(history.dates).tolist()
    return {"dates": dates} | {kind: part for kind, part in parts.items() if part}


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
        series = sum(history.series_count for history in histories)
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
        history = history_from(orjson.loads(payload))
        store.decoded.put(id, history, len(payload))
        return history


def _unknown(id: str) -> NotFound:
    return NotFound(
        f"There is no history with the id {id!r}. Post it to /v1/histories, which answers its id."
    )
