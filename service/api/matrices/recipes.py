"""Recipes: the stored requests from which matrices are built, and rebuilt when their blocks are gone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar, cast

from risk.book_work import Outcome
from risk.checks import distinct
from risk.matrix import LossMatrix
from risk.version import engine_version
from service.api.histories.inputs import Histories, content_id
from service.errors import NotFound, StoreUnavailable
from service.operation import Context
from service.schema import Schema

_BYTES_PER_INSTRUMENT = 500
_BYTES_PER_MOVE = 16


class Layout(Protocol):
    """A recipe as objects, with its scenarios made and nothing priced yet."""

    @property
    def all(self) -> Sequence[LossMatrix]: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...


Recipe = TypeVar("Recipe", bound=Schema)
Built = TypeVar("Built", bound=Layout)


@dataclass(frozen=True)
class Prepared(Generic[Built]):
    id: str
    layout: Built
    save: Callable[[], None] | None = None
    """Stores a recipe that came with the request. It is called once the work has succeeded."""

    @property
    def is_new(self) -> bool:
        return self.save is not None

    def unsaved(self) -> "Prepared[Built]":
        return Prepared(self.id, self.layout)

    def provenance(self, outcome: Outcome) -> dict[str, object]:
        """Store the recipe if the store allows, and give the fields of a CachedAnswer."""
        unsaved = []
        try:
            if self.save:
                self.save()
        except StoreUnavailable as error:
            unsaved = [
                f"The figures stand, but the store kept nothing, so the id can't be used later. {error}"
            ]
        return {
            "cached": outcome.cells_priced == 0,
            "cells_priced": outcome.cells_priced,
            "engine_version": engine_version(),
            "warnings": distinct([*self.layout.warnings, *outcome.warnings, *unsaved]),
        }


@dataclass(frozen=True)
class Recipes(Generic[Recipe, Built]):
    """A record is the request's JSON, with ids in place of histories."""

    kind: str
    prefix: str
    """Starts each id."""
    schema: type[Recipe]
    lay_out: Callable[[Recipe, Histories, Context], Built]

    def prepare(self, recipe: Recipe, histories: Histories, context: Context) -> Prepared[Built]:
        payload = recipe.model_dump_json(exclude_none=True).encode()
        id = content_id(self.prefix, payload)

        def save() -> None:
            histories.save()
            context.store.records.put(self.kind, id, payload, context.owner)

        return Prepared(id, self._layout(id, lambda: recipe, histories, context), save)

    def find(self, id: str, context: Context) -> Prepared[Built]:
        if not context.store.records.exists(self.kind, id):
            raise self._unknown(id)
        return Prepared(id, self._layout(id, lambda: self.recipe(id, context), Histories(context), context))

    def recipe(self, id: str, context: Context) -> Recipe:
        if (payload := context.store.records.get(self.kind, id)) is None:
            raise self._unknown(id)
        return self.schema.model_validate_json(payload)

    def delete(self, id: str, context: Context) -> None:
        """Drop the caller's claim on the recipe, and with the last claim its blocks."""
        try:
            matrices = self.find(id, context).layout.all
        except (NotFound, ValueError):
            # A recipe that can't be laid out any more must still be deletable. Its blocks expire.
            matrices = []
        if context.store.records.delete(self.kind, id, context.owner):
            context.store.decoded.discard([id])
            context.store.blocks.discard(block.key for matrix in matrices for block in matrix.blocks)

    def _layout(self, id: str, recipe: Callable[[], Recipe], histories: Histories, context: Context) -> Built:
        if (known := context.store.decoded.get(id)) is not None:
            return cast(Built, known)
        layout = self.lay_out(recipe(), histories, context)
        context.store.decoded.put(id, layout, sum(map(_bytes_of, layout.all)))
        return layout

    def _unknown(self, id: str) -> NotFound:
        return NotFound(f"There is no {self.kind} with the id {id!r}. Send the whole request again.")


def _bytes_of(matrix: LossMatrix) -> int:
    scenarios = matrix.scenarios
    moves = matrix.scenario_count * len(scenarios.returns)
    if scenarios.daily is not None and scenarios.days is not None:
        moves += scenarios.days.size + 2 * scenarios.daily.unaligned.size
    return _BYTES_PER_INSTRUMENT * len(matrix.catalogue) + _BYTES_PER_MOVE * moves
