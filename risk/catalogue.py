"""A market's instruments, in the order of a matrix's rows."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Ints
from risk.checks import require, require_unique, some_of
from risk.instruments import Exotic, Future, Instrument, Option
from risk.market import Market

Driver = tuple[str, ...]
"""The underlyings whose moves decide an instrument's loss: one, except for some exotics."""


@dataclass(frozen=True)
class Run:
    """Neighbouring rows with one driver. An exotic is a run of its own."""

    driver: Driver
    instruments: tuple[Instrument, ...]


class Catalogue:
    """Checked instruments, grouped by driver so that a move in one underlying touches only its rows."""

    def __init__(self, market: Market, instruments: Sequence[Instrument]) -> None:
        require(bool(instruments), "Give at least one instrument.", "instruments")
        self.market = market
        self.instruments: list[Instrument] = []
        self.runs: list[Run] = []
        self.futures: dict[str, Future] = {}
        self.drivers: dict[Driver, int] = {}
        self.driver_of_row = np.empty(0, dtype=np.int64)
        self._rows: dict[str, int] = {}
        self._added_rows: dict[str, int] = {}
        self._append(instruments, self._rows)

    def __len__(self) -> int:
        return len(self.instruments)

    def extended(self, instruments: Sequence[Instrument]) -> "Catalogue":
        """A catalogue with these after the present rows. Any that it already holds must be unchanged."""
        new = []
        for index, instrument in enumerate(instruments):
            row = self.row_of(instrument.id)
            if row is None:
                new.append(instrument)
            elif self.instruments[row] != instrument:
                raise InputError(
                    f"The matrices already hold {instrument.id} with other terms. Give this one another id.",
                    ("instruments", index, "id"),
                )
        larger = copy.copy(self)
        larger.instruments, larger.runs = [*self.instruments], [*self.runs]
        larger.futures, larger.drivers = {**self.futures}, {**self.drivers}
        larger._added_rows = {**self._added_rows}
        larger._append(new, larger._added_rows)
        return larger

    def row_of(self, instrument_id: str) -> int | None:
        return self._rows.get(instrument_id, self._added_rows.get(instrument_id))

    def rows_of(self, instrument_ids: Sequence[str]) -> list[int | None]:
        rows = list(map(self._rows.get, instrument_ids))
        if self._added_rows:
            return list(map(self._added_rows.get, instrument_ids, rows))
        return rows

    def underlyings_of(self, rows: Ints) -> list[str]:
        """Those whose moves decide these rows."""
        drivers = list(self.drivers)
        return list(
            dict.fromkeys(name for driver in np.unique(self.driver_of_row[rows]) for name in drivers[driver])
        )

    def _append(self, instruments: Sequence[Instrument], rows: dict[str, int]) -> None:
        require_unique((instrument.id for instrument in instruments), "instrument", ("instruments",))
        # Where a future shares an underlying's id, options are on the underlying.
        self.futures |= {
            item.id: item
            for item in instruments
            if isinstance(item, Future) and item.id not in self.market.by_id
        }
        groups: dict[tuple[Driver, str], list[Instrument]] = defaultdict(list)
        for index, instrument in enumerate(instruments):
            apart = instrument.id if isinstance(instrument, Exotic) else ""
            groups[self._driver(instrument, index), apart].append(instrument)
        driver_numbers = [self.driver_of_row]
        for (driver, _), members in groups.items():
            self.runs.append(Run(driver, tuple(members)))
            rows.update((member.id, row) for row, member in enumerate(members, len(self.instruments)))
            self.instruments += members
            number = self.drivers.setdefault(tuple(sorted(driver)), len(self.drivers))
            driver_numbers.append(np.full(len(members), number))
        self.driver_of_row = np.concatenate(driver_numbers)

    def _driver(self, instrument: Instrument, index: int) -> Driver:
        if isinstance(instrument, Exotic):
            driver, field = instrument.underlyings, "underlyings"
        else:
            driver, field = (instrument.underlying,), "underlying"
        if isinstance(instrument, Option) and (future := self.futures.get(instrument.underlying)):
            if instrument.expiry > future.expiry:
                raise InputError(
                    f"{instrument.id} expires after its future, {future.id}.",
                    ("instruments", index, "expiry"),
                )
            driver = (future.underlying,)
        for name in driver:
            if name not in self.market.by_id:
                raise InputError(
                    f"{instrument.id} is on {name}, which is not in the market "
                    f"(it has {some_of(self.market.by_id)}).",
                    ("instruments", index, field),
                )
        return driver
