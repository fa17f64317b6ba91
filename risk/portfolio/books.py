"""Many portfolios as one sparse array."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

import numpy as np

from pricing.errors import InputError, Location
from pricing.lazy import cached_property
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel
from risk.checks import some_of
from risk.instruments.table import InstrumentTable
from risk.market.snapshot import MarketSnapshot

Positions = Mapping[str, float]
"""Contracts held of each instrument; negative is short."""

Locator = Callable[[int, str], Location]

LARGEST_QUANTITY = 1e15
_ACCOUNTS_AT_ONCE = 256


def _in_portfolios(account: int, name: str) -> Location:
    return "portfolios", account, "positions", name


@dataclass(frozen=True, eq=False)
class Books:
    """Account a holds quantities[starts[a]:starts[a + 1]] of those rows, which ascend.

    Sums therefore run in one order, whatever else is asked for and however the matrix is cut.
    """

    starts: Ints
    rows: Ints
    quantities: Floats
    members: Sequence[str] = ()
    """Whose each account is, where that is known."""

    @classmethod
    def of(
        cls, table: InstrumentTable, portfolios: Sequence[Positions], loc: Locator = _in_portfolios
    ) -> "Books":
        """`loc` gives the place of an account's position in the caller's input, for an error."""
        counts = [len(held) for held in portfolios]
        starts = np.array([0, *accumulate(counts)])
        rows, quantities = np.empty(starts[-1], np.int64), np.empty(starts[-1])
        # A few accounts at a time, so that the working copies stay small.
        for first in range(0, len(portfolios), _ACCOUNTS_AT_ONCE):
            some = slice(first, first + _ACCOUNTS_AT_ONCE)
            found = table.rows_of(list(chain.from_iterable(portfolios[some])))
            if None in found:
                raise _unknown_instruments(table, portfolios, loc)
            amounts = np.fromiter(
                chain.from_iterable(held.values() for held in portfolios[some]), np.float64, len(found)
            )
            if not np.abs(amounts).max(initial=0.0) <= LARGEST_QUANTITY:
                raise InputError(f"A quantity must be finite, and within ±{LARGEST_QUANTITY:g}.")
            unsorted = np.fromiter(found, np.int64, len(found))
            order = ((np.arange(len(counts[some])).repeat(counts[some]) << 32) | unsorted).argsort()
            span = slice(starts[first], starts[first] + len(order))
            rows[span], quantities[span] = unsorted[order], amounts[order]
        return cls(starts, rows, quantities)

    @classmethod
    def from_entries(cls, count: int, accounts: Ints, rows: Ints, quantities: Floats) -> "Books":
        """Books from (account, row, quantity) in any order, with each account and row paired once."""
        order = np.argsort((accounts << 32) | rows)
        starts = np.searchsorted(accounts[order], np.arange(count + 1))
        return cls(starts, rows[order], quantities[order])

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def accounts(self) -> Ints:
        """The account of each position."""
        return np.repeat(np.arange(len(self)), self.starts[1:] - self.starts[:-1])

    def owned_by(self, members: Sequence[str]) -> "Books":
        return Books(self.starts, self.rows, self.quantities, members)

    def span(self, account: int) -> slice:
        return slice(int(self.starts[account]), int(self.starts[account + 1]))

    def batch(self, first: int, count: int) -> "Books":
        if first == 0 and count >= len(self):
            return self
        starts = self.starts[first : first + count + 1]
        held = slice(starts[0], starts[-1])
        return Books(
            starts - starts[0], self.rows[held], self.quantities[held], self.members[first : first + count]
        )

    def taken(self, order: Ints) -> "Books":
        """The same accounts in another order."""
        books = Books.from_entries(len(self), order.argsort()[self.accounts], self.rows, self.quantities)
        return books.owned_by([self.members[account] for account in order])

    def only(self, positions: Ints | slice) -> "Books":
        """The same accounts with only these positions, which ascend; a slice must take them all."""
        if isinstance(positions, slice):
            return self
        return Books(
            np.searchsorted(positions, self.starts), self.rows[positions], self.quantities[positions]
        )

    def totals(self, amounts: Floats) -> Floats:
        """The sum for each account of an amount for each position."""
        return sums_by(self.accounts, amounts, len(self))

    def added_to(self, held: "Books") -> "Books":
        """The one book in `held`, and then that book with each of these added to it."""
        books = _merged(held.rows, held.quantities, self.starts, self.rows, self.quantities)
        return Books(*books, [*held.members] * (len(self) + 1))

    def narrowed(
        self, snapshot: MarketSnapshot, *, repair: bool | None = None
    ) -> tuple[MarketSnapshot, "Books"]:
        """The same books, of a snapshot of only what they hold and the futures that options need."""
        rows, places = np.unique(self.rows, return_inverse=True)
        narrow = MarketSnapshot(snapshot.market, snapshot.instruments(rows.tolist(), repair=repair))
        new_rows = np.array(narrow.table.rows_of([snapshot.table.ids[row] for row in rows]), dtype=np.int64)
        books = Books.from_entries(len(self), self.accounts, new_rows[places], self.quantities)
        return narrow, books.owned_by(self.members)

    def by_driver(self, table: InstrumentTable) -> tuple["Books", Ints]:
        """Each account split into a book for each driver, and the place here of each of their positions."""
        pairs = (self.accounts << 32) | table.driver_of_row[self.rows]
        order = np.argsort(pairs, kind="stable")
        starts = np.append(np.unique(pairs[order], return_index=True)[1], len(order))
        return Books(starts, self.rows[order], self.quantities[order]), order


@kernel
def _merged(held: Ints, sizes: Floats, starts: Ints, rows: Ints, added: Floats) -> tuple[Ints, Ints, Floats]:
    """The starts, rows and quantities of one book, and then of it with each of the others added."""
    room, count = len(starts) * len(held) + len(rows), 0
    ends, all_rows, quantities = np.zeros(len(starts) + 1, np.int64), np.empty(room, np.int64), np.zeros(room)
    for book in range(len(starts)):
        own, other = 0, starts[max(book - 1, 0)]
        while own < len(held) or other < starts[book]:
            is_own = other == starts[book] or (own < len(held) and held[own] <= rows[other])
            all_rows[count] = held[own] if is_own else rows[other]
            if is_own:
                quantities[count], own = sizes[own], own + 1
            if other < starts[book] and rows[other] == all_rows[count]:
                quantities[count], other = quantities[count] + added[other], other + 1
            count += 1
        ends[book + 1] = count
    return ends, all_rows[:count], quantities[:count]


def sums_by(groups: Ints, amounts: Floats, count: int) -> Floats:
    return np.bincount(groups, amounts, count).astype(np.float64, copy=False)


def _unknown_instruments(table: InstrumentTable, portfolios: Sequence[Positions], loc: Locator) -> InputError:
    unknown = [
        (index, name) for index, held in enumerate(portfolios) for name in held if table.row_of(name) is None
    ]
    names = some_of(dict.fromkeys(name for _, name in unknown))
    return InputError(
        f"Unknown instrument: {names}. Add it to the instruments, or correct the position's id.",
        loc(*unknown[0]),
    )
