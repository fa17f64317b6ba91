"""Contract terms in columns, with no quotes, in the order of a matrix's rows."""

import copy
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.errors import InputError
from pricing.numerics.arrays import Bools, Ints
from risk.checks import require_unique, some_of
from risk.instruments.terms import Exotic, Future, Instrument, Option, Stock

Driver = tuple[str, ...]
"""The underlyings whose moves decide an instrument's loss: one, except for some exotics."""

TermColumns = NDArray[np.void]
"""An array with the columns of `COLUMNS`."""

COLUMNS = np.dtype(
    [(name, np.float64) for name in ("multiplier", "expiry", "strike")]
    + [(name, np.bool_) for name in ("is_option", "is_call", "is_american", "is_physical")]
)


@dataclass(frozen=True)
class FutureTerms:
    id: str = field(repr=False)
    expiry: float
    basis: float
    """The logarithm of its price over the spot carried to expiry."""


class RowGroup(NamedTuple):
    """Neighbouring rows that one revaluer prices together. An exotic is a group of its own."""

    kind: type[Instrument]
    driver: Driver
    start: int
    stop: int
    future: str | None
    """What the options are written on, if not the underlying itself."""
    exotic: Exotic | None


class Rows(NamedTuple):
    """Some neighbouring rows of a group."""

    group: RowGroup
    span: slice
    ids: list[str]
    terms: TermColumns


class InstrumentTable:
    """Rows are grouped by driver, so that a move in one underlying touches only its own."""

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.terms: TermColumns = np.empty(0, COLUMNS)
        self.groups: list[RowGroup] = []
        self.drivers: dict[Driver, int] = {}
        self.driver_of_row = self.group_of_row = np.empty(0, dtype=np.int64)
        self._futures: dict[str, Future] = {}
        self._rows: dict[str, int] = {}
        self._added_rows: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self.ids)

    def extended(
        self, instruments: Sequence[Instrument], underlyings: Collection[str]
    ) -> tuple["InstrumentTable", list[Instrument]]:
        """A table with these after the present rows, and the same instruments in the order of their rows."""
        require_unique((instrument.id for instrument in instruments), "instrument", ("instruments",))
        larger = copy.copy(self)
        # Where a future shares an underlying's id, options are on the underlying.
        futures = (item for item in instruments if isinstance(item, Future) and item.id not in underlyings)
        larger._futures = self._futures | {future.id: future for future in futures}
        members: dict[Any, list[Instrument]] = defaultdict(list)
        for index, item in enumerate(instruments):
            members[larger._group_of(item, index, underlyings)].append(item)
        larger.groups, larger.drivers = [*self.groups], {**self.drivers}
        ordered: list[Instrument] = []
        numbers = []
        for (kind, driver, future, _), items in members.items():
            start, exotic = len(self) + len(ordered), items[0] if isinstance(items[0], Exotic) else None
            larger.groups.append(RowGroup(kind, driver, start, start + len(items), future, exotic))
            number = larger.drivers.setdefault(tuple(sorted(driver)), len(larger.drivers))
            numbers.append((number, len(larger.groups) - 1))
            ordered += items
        drivers, groups = np.repeat(np.array(numbers), list(map(len, members.values())), axis=0).T
        larger.driver_of_row = np.concatenate([self.driver_of_row, drivers])
        larger.group_of_row = np.concatenate([self.group_of_row, groups])
        # As plain bytes, which are quicker to copy than records.
        columns = np.array(list(map(_terms_of, ordered)), COLUMNS)
        larger.terms = np.concatenate([self.terms.view(np.uint8), columns.view(np.uint8)]).view(COLUMNS)
        rows = {item.id: row for row, item in enumerate(ordered, len(self))}
        larger.ids = [*self.ids, *rows]
        # A few added series shouldn't cost a copy of all the others.
        larger._rows, larger._added_rows = (self._rows, self._added_rows | rows) if self.ids else (rows, {})
        return larger, ordered

    def row_of(self, instrument_id: str) -> int | None:
        return self._rows.get(instrument_id, self._added_rows.get(instrument_id))

    def rows_of(self, instrument_ids: Sequence[str]) -> list[int | None]:
        rows = list(map(self._rows.get, instrument_ids))
        if self._added_rows:
            return list(map(self._added_rows.get, instrument_ids, rows))
        return rows

    def group_at(self, row: int) -> RowGroup:
        return self.groups[self.group_of_row[row]]

    def rows(self, group: RowGroup, start: int | None = None, stop: int | None = None) -> Rows:
        span = slice(group.start if start is None else start, group.stop if stop is None else stop)
        return Rows(group, span, self.ids[span], self.terms[span])

    def is_option(self, rows: Ints) -> Bools:
        """Exotics count."""
        return self.terms["is_option"][rows]

    def underlyings_of(self, rows: Ints) -> list[str]:
        """Those whose moves decide these rows."""
        drivers = list(self.drivers)
        return list(
            dict.fromkeys(name for driver in np.unique(self.driver_of_row[rows]) for name in drivers[driver])
        )

    def _group_of(self, item: Instrument, index: int, underlyings: Collection[str]) -> tuple[Any, ...]:
        future = self._futures.get(item.underlying) if isinstance(item, Option) else None
        if isinstance(item, Option) and future and item.expiry > future.expiry:
            message = f"{item.id} expires after its future, {future.id}."
            raise InputError(message, ("instruments", index, "expiry"))
        driver = item.underlyings if isinstance(item, Exotic) else ((future or item).underlying,)
        for name in driver:
            if name not in underlyings:
                raise InputError(
                    f"{item.id} is on {name}, which is not in the market (it has {some_of(underlyings)}).",
                    ("instruments", index, "underlyings" if isinstance(item, Exotic) else "underlying"),
                )
        return type(item), driver, future and future.id, isinstance(item, Exotic) and item.id


def _terms_of(item: Instrument) -> tuple[float, float, float, bool, bool, bool, bool]:
    if isinstance(item, Option):
        is_physical = item.is_american if item.settlement is None else item.settlement == "physical"
        return item.multiplier, item.expiry, item.strike, True, item.is_call, item.is_american, is_physical
    if isinstance(item, Exotic):
        return item.multiplier, item.terms.expiry, 0.0, True, False, False, False
    return item.multiplier, 0.0 if isinstance(item, Stock) else item.expiry, 0.0, False, False, False, False
