"""Work on books in two stages: price the blocks, then measure the accounts in batches."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice, distinct
from pricing.numerics.work import Part, Result, Stages, Work
from risk.checks import spelled
from risk.instruments.table import InstrumentTable
from risk.matrix.aggregation import needed_blocks
from risk.matrix.log import UNPRICEABLE, PricingLog, decode_notices
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.chunks import chunks_of_all, chunks_of_moved

BATCH_CELLS = 6_000_000
MOST_WARNINGS = 50
# With fewer positions than this, handing out a chunk for each block costs more than the sums.
_FEW_POSITIONS = 5000
_MANY_POSITIONS = 500_000
_SECONDS_PER_PRODUCT = 2e-10
_SECONDS_PER_LOSS = 1e-8
_WORTH_SHARING = 0.1
_BYTES_PER_LOSS = 32


@dataclass(frozen=True, kw_only=True)
class Outcome:
    cells_priced: int
    """Zero if every block that was read came from the cache."""
    warnings: tuple[Notice, ...]
    refused: dict[int, Notice] = field(default_factory=dict)
    """Why each of these accounts has no figures. Its entries in the arrays mean nothing."""

    def after(self, warnings: Iterable[str]) -> "Outcome":
        """The same outcome, with these warnings first."""
        return replace(self, warnings=distinct([*warnings, *self.warnings]))


class BookWork(Work[Result]):
    """`whole` prices every block, not only those that the books hold.

    `passes` is how many loss distributions an account takes from each matrix: its own, and its parts'.
    """

    may_refuse = False
    """Whether an account that can't be priced is left to the caller to report, or raises an error."""

    def __init__(self, matrices: Sequence[LossMatrix], books: Books, *, whole: bool, passes: int = 1) -> None:
        self.books, self._table = books, matrices[0].table
        needed = [
            (each, np.arange(len(each.blocks)) if whole else needed_blocks(each, books)) for each in matrices
        ]
        self._pricing_seconds = self.memory = 0.0
        for matrix, indices in needed:
            if seconds := matrix.seconds_to_price(indices):
                self._pricing_seconds += seconds
                self.memory += matrix.bytes_to_price(indices)
        is_large = whole or len(books.rows) > _FEW_POSITIONS
        self._to_price = chunks_of_all(needed) if is_large else chunks_of_moved(needed)
        scenarios = sum(matrix.scenario_count for matrix in matrices)
        cells = BATCH_CELLS
        if matrices[0].has_cache and len(books.rows) > _MANY_POSITIONS:
            # Each batch reads the matrices through once, so a service gives it memory in step with those.
            cells = min(max(cells // 6, len(self._table) * scenarios // 40), 4 * cells)
        self.batch_size = max(1, cells // (passes * scenarios))
        self._account_seconds = scenarios * (
            min(passes, 2) * len(books.rows) * _SECONDS_PER_PRODUCT + passes * len(books) * _SECONDS_PER_LOSS
        )
        if self._account_seconds > _WORTH_SHARING:
            # Equal batches, and an even number of them, so that two threads finish together.
            self.batch_size = math.ceil(len(books) / (2 * math.ceil(len(books) / self.batch_size / 2)))
        self.batch_starts: Sequence[int] = range(0, len(books), self.batch_size)
        self.seconds = self._pricing_seconds + self._account_seconds
        self.memory += _BYTES_PER_LOSS * passes * scenarios * min(len(books), self.batch_size)

    @abstractmethod
    def measure(self, books: Books, log: PricingLog) -> Part:
        """Arrays for a batch of accounts, which can be joined end to end with the other batches'."""

    @abstractmethod
    def result(self, figures: Part, outcome: Outcome) -> Result: ...

    def place_of(self, account: int) -> int:
        """Among the caller's portfolios."""
        return account

    def chunk_count(self, done: Stages) -> int:
        counts = [len(self._to_price), len(self.batch_starts)]
        return [*filter(None, counts), 0][len(done)]

    def stage_shares(self) -> Sequence[float]:
        pricing = [self._pricing_seconds + 1e-3] if self._to_price else []
        return [*pricing, self._account_seconds + 1e-6]

    def run_chunk(self, done: Stages, index: int) -> Part:
        log = PricingLog()
        if self._to_price and not done:
            self._to_price[index](log)
            return log.as_part()
        first, end, *_ = *self.batch_starts[index : index + 2], len(self.books)
        return self.measure(self.books.batch(first, end - first), log) | log.as_part()

    def finish(self, done: Stages) -> Result:
        parts = [part for stage in done for part in stage]
        notices = [notice for part in parts for notice in decode_notices(part["notices"])]
        refused = refusals(notices, self._table, self.books)
        if refused and not (self.may_refuse and len(refused) < len(self.books)):
            raise InputError(refused[min(refused)], ("portfolios", self.place_of(min(refused))))
        cells = sum(int(part["cells_priced"][0]) for part in parts)
        outcome = Outcome(cells_priced=cells, warnings=spelled(notices, MOST_WARNINGS), refused=refused)
        return self.result(join_parts(done[-1]) if len(self.books) else {}, outcome)


class BuildWork(BookWork[Outcome]):
    """Price every block, and measure nothing."""

    def __init__(self, matrices: Sequence[LossMatrix]) -> None:
        nothing = np.empty(0, dtype=np.int64)
        super().__init__(matrices, Books(np.zeros(1, dtype=np.int64), nothing, np.empty(0)), whole=True)

    def measure(self, books: Books, log: PricingLog) -> Part:
        return {}

    def result(self, figures: Part, outcome: Outcome) -> Outcome:
        return outcome


def refusals(notices: Iterable[Notice], table: InstrumentTable, books: Books) -> dict[int, Notice]:
    """The accounts that hold something with no price, each with a reason."""
    refused: dict[int, Notice] = {}
    for notice in distinct(notice for notice in notices if notice.code == UNPRICEABLE):
        for position in np.flatnonzero(
            np.isin(books.rows, np.array(table.rows_of(notice.subjects)))
        ).tolist():
            reason = spelled([notice.about([table.ids[books.rows[position]]])])[0]
            refused.setdefault(int(books.accounts[position]), reason)
    return refused


def join_parts(parts: Sequence[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
