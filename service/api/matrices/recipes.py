"""Recipes: the stored requests from which matrices are built, and rebuilt when their blocks are gone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Generic, Protocol, Self, TypeVar, cast

import orjson

from pricing.errors import inside, require
from pricing.notices import Notice, distinct
from risk.checks import spelled
from risk.market.snapshot import MarketSnapshot
from risk.market.update import MarketUpdate
from risk.matrix.loss_matrix import BlockCache, LossMatrix
from risk.portfolio.work import Outcome
from risk.version import engine_version
from service.api.exotic.terms import without_past_dates
from service.api.histories.inputs import KIND as HISTORY
from service.api.histories.inputs import Histories, content_id, history_ids
from service.api.market.schemas import Updates
from service.api.matrices.schemas import Recipe
from service.api.matrices.updates import UpdateRecord, changes_of, is_update, update_of
from service.errors import NotFound, StoreUnavailable
from service.operation import Context
from service.store.records import Keep

_BYTES_PER_INSTRUMENT = 300
_BYTES_PER_MOVE = 48
_BYTES_PER_BLOCK = 200
_EXPIRED = Notice(
    "{subjects} expired before the new valuation date, and left the matrices.", "expired", "info"
)


class Layout(Protocol):
    """A recipe as objects, with no scenario made and nothing priced yet."""

    @property
    def all(self) -> Sequence[LossMatrix]: ...

    @property
    def warnings(self) -> tuple[Notice, ...]: ...

    def updated(self, snapshot: MarketSnapshot, cache: BlockCache, *notices: Notice) -> Self: ...


def warnings_after(layout: Layout, snapshot: MarketSnapshot, *more: Notice) -> tuple[Notice, ...]:
    """A layout's warnings, with an updated market's in place of its own market's."""
    stale = layout.all[0].snapshot.market.notices
    return *(notice for notice in layout.warnings if notice not in stale), *snapshot.market.notices, *more


Asked = TypeVar("Asked", bound=Recipe)
Built = TypeVar("Built", bound=Layout)


@dataclass(frozen=True)
class Prepared(Generic[Built]):
    id: str
    layout: Built
    record: UpdateRecord | None = None
    save: Callable[[], None] | None = None
    """Stores what came with the request. It is called once the work has succeeded."""
    is_new: bool = False
    """Whether the request had the whole recipe, all of which is then priced."""
    notices: tuple[Notice, ...] = ()
    fields: dict[str, Any] = field(default_factory=dict)
    """More for the answer."""

    def unsaved(self) -> "Prepared[Built]":
        return replace(self, save=None)

    def provenance(self, outcome: Outcome) -> dict[str, object]:
        """Store the recipe if the store allows, and give the fields of a CachedAnswer."""
        unsaved = []
        try:
            if self.save:
                self.save()
        except StoreUnavailable as error:
            text = f"The figures stand, but the store kept nothing, so the id can't be used later. {error}"
            unsaved = [Notice(text, "not_stored")]
        return self.fields | {
            "cached": outcome.cells_priced == 0,
            "cells_priced": outcome.cells_priced,
            "engine_version": engine_version(),
            "warnings": distinct([*self.layout.warnings, *self.notices, *outcome.warnings, *unsaved]),
        }


@dataclass(frozen=True)
class Recipes(Generic[Asked, Built]):
    """A record is the request's JSON, with ids in place of histories, or else an update to one."""

    kind: str
    prefix: str
    """Starts each id."""
    schema: type[Asked]
    lay_out: Callable[[Asked, Histories, Context], Built]

    def prepare(
        self, recipe: Asked, histories: Histories, context: Context, keep: Keep = "incidental"
    ) -> Prepared[Built]:
        payload = recipe.as_payload()
        id = content_id(self.prefix, payload)
        prepared = self._cached(id, context, lambda: Prepared(id, self.lay_out(recipe, histories, context)))
        needs = [(HISTORY, history) for history in history_ids(recipe)]

        def save() -> None:
            histories.save(keep)
            blocks = [block.key for matrix in prepared.layout.all for block in matrix.blocks if block.key]
            context.store.records.put(
                self.kind, id, payload, context.owner, keep=keep, needs=needs, blocks=blocks
            )

        return replace(prepared, save=save, is_new=True)

    def find(self, id: str, context: Context) -> Prepared[Built]:
        if not context.store.records.exists(self.kind, id):
            raise self._unknown(id)
        return self._load(id, context)

    def recipe(self, id: str, context: Context) -> tuple[Asked, UpdateRecord | None]:
        """What an id stands for: a recipe, and any updates to it."""
        if not context.store.records.exists(self.kind, id):
            raise self._unknown(id)
        payload = self._payload(id, context)
        record = self._record(payload, context) if is_update(payload) else None
        return self.schema.model_validate_json(
            self._payload(record.base, context) if record else payload
        ), record

    def updated(self, parent: Prepared[Built], updates: Updates, context: Context) -> Prepared[Built]:
        record, layout = parent.record or UpdateRecord(parent.id), parent.layout
        day = record.valuation_date
        if updates.valuation_date not in (None, layout.all[0].snapshot.market.valuation_date):
            day = str(updates.valuation_date)
            with inside("updates", "valuation_date"):
                layout = self._layout_of(replace(record, valuation_date=day), context)
        snapshot, repair = layout.all[0].snapshot, layout.all[0].scenarios.conventions.repairs_prices
        changes, notices = changes_of(updates, snapshot, repair, context.pool)
        with inside("updates"):
            snapshot = update_of(changes, snapshot.market.valuation_date).applied_to(snapshot)
        later = layout.updated(snapshot, context.store.blocks.transient)
        prepared = self._with_record(record.followed_by(parent.id, changes, day), later, parent, context)
        return replace(prepared, notices=spelled(notices))

    def with_updates(self, base: Prepared[Built], record: UpdateRecord, context: Context) -> Prepared[Built]:
        """Another recipe's updates, on a new one of the same market."""
        if base.save:
            base.save()
        record = UpdateRecord(base.id, record.valuation_date, record.all_changes)
        return self._with_record(record, self._layout_of(record, context), base.unsaved(), context)

    def delete(self, id: str, context: Context) -> None:
        context.store.delete(self.kind, id, context.owner)

    def _with_record(
        self, record: UpdateRecord, layout: Built, parent: Prepared[Built], context: Context
    ) -> Prepared[Built]:
        id = content_id(self.prefix, record.payload)
        needs = [(self.kind, needed) for needed in (record.base, record.checkpoint) if needed]

        def save() -> None:
            if parent.save:
                parent.save()
            context.store.records.put(
                self.kind, id, record.payload, context.owner, keep="update", needs=needs
            )

        return replace(self._cached(id, context, lambda: Prepared(id, layout, record)), save=save)

    def _load(self, id: str, context: Context) -> Prepared[Built]:
        def decode() -> Prepared[Built]:
            if is_update(payload := self._payload(id, context)):
                record = self._record(payload, context)
                return Prepared(id, self._layout_of(record, context), record)
            recipe = self.schema.model_validate_json(payload)
            return Prepared(id, self.lay_out(recipe, Histories(context), context))

        return self._cached(id, context, decode)

    def _record(self, payload: bytes, context: Context) -> UpdateRecord:
        record = UpdateRecord(**orjson.loads(payload))
        if record.checkpoint is None:
            return record
        return replace(
            record, checkpoint_changes=orjson.loads(self._payload(record.checkpoint, context))["changes"]
        )

    def _layout_of(self, record: UpdateRecord, context: Context) -> Built:
        layout, changes = self._load(record.base, context).layout, record.all_changes
        if record.valuation_date is not None:
            layout = self._on_day(record.base, layout, date.fromisoformat(record.valuation_date), context)
        snapshot = layout.all[0].snapshot
        update = update_of(changes, snapshot.market.valuation_date).without_unlisted(snapshot)
        return layout.updated(update.applied_to(snapshot), context.store.blocks.transient)

    def _on_day(self, id: str, first: Built, day: date, context: Context) -> Built:
        """The recipe on another valuation date. Its prices keep what they implied on its own."""
        recipe = self.schema.model_validate_json(self._payload(id, context))
        expired = [
            item.id
            for item in recipe.instruments
            if isinstance(expiry := getattr(item, "expiry", None), date) and expiry < day
        ]
        gone = set(expired)
        instruments = [_carried_to(day, item) for item in recipe.instruments if item.id not in gone]
        require(bool(instruments), f"Every instrument expires before {day}.")
        market = recipe.market.model_copy(update={"valuation_date": day})
        recipe = recipe.model_copy(update={"market": market, "instruments": instruments})
        layout, before = self.lay_out(recipe, Histories(context), context), first.all[0]
        implied = MarketUpdate.implied_by(before.snapshot, before.scenarios.conventions.repairs_prices)
        snapshot = implied.without_unlisted(layout.all[0].snapshot).applied_to(layout.all[0].snapshot)
        notices = spelled([_EXPIRED.about(expired)] if expired else [])
        return layout.updated(snapshot, context.store.blocks.transient, *notices)

    def _cached(self, id: str, context: Context, make: Callable[[], Prepared[Built]]) -> Prepared[Built]:
        if (known := context.store.decoded.get(id)) is not None:
            return cast(Prepared[Built], known)
        prepared = make()
        context.store.decoded.put(id, prepared, _bytes_of(prepared))
        return prepared

    def _payload(self, id: str, context: Context) -> bytes:
        if (payload := context.store.records.get(self.kind, id)) is None:
            raise self._unknown(id)
        return payload

    def _unknown(self, id: str) -> NotFound:
        return NotFound(f"There is no {self.kind} with the id {id!r}. Send the whole request again.")


def _carried_to(day: date, item: Any) -> Any:
    if item.type == "exotic":
        return item.model_copy(update=without_past_dates(item.exercise, item.barrier, day))
    return item.model_copy(update={"price": None}) if getattr(item, "price", None) is not None else item


def _bytes_of(prepared: Prepared[Any]) -> int:
    """Roughly. An update shares with its parent all but its record and the names whose blocks are new."""
    matrices: Sequence[LossMatrix] = prepared.layout.all
    size = (
        4 * len(prepared.record.payload)
        if prepared.record
        else _BYTES_PER_INSTRUMENT * len(matrices[0].table)
    )
    for matrix in matrices:
        names = {block.rows.group.driver for block in matrix.blocks if block.key is None}
        size += _BYTES_PER_BLOCK * len(matrix.blocks) + _BYTES_PER_MOVE * matrix.scenario_count * len(names)
        if not prepared.record and matrix.scenarios.past is not None:
            size += 16 * len(matrix.scenarios.past.dates) * len(matrix.scenarios.names)
    return size
