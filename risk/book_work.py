"""Work on books in two stages: price the blocks, then measure the accounts in batches."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.numerics.work import Part, Result, Stages, Work
from risk.aggregation import needed_blocks
from risk.blocks import decode_text
from risk.books import Books
from risk.checks import distinct
from risk.matrix import LossMatrix, Reading

BATCH_CELLS = 6_000_000
MOST_WARNINGS = 50
# With fewer positions than this, handing out a chunk for each block costs more than the sums.
_FEW_POSITIONS = 5000
_SECONDS_PER_PRODUCT = 2e-10
_SECONDS_PER_LOSS = 1e-8


@dataclass(frozen=True, kw_only=True)
class Outcome:
    cells_priced: int
    """Zero if every block that was read came from the cache."""
    warnings: tuple[str, ...]

    def after(self, warnings: Iterable[str]) -> "Outcome":
        """The same outcome, with these warnings first."""
        return Outcome(cells_priced=self.cells_priced, warnings=distinct([*warnings, *self.warnings]))


class BookWork(Work[Result]):
    """`whole` prices every block, not only those that the books hold.

    `passes` is how many loss distributions an account takes from each matrix: its own, and its parts'.
    """

    def __init__(self, matrices: Sequence[LossMatrix], books: Books, *, whole: bool, passes: int = 1) -> None:
        self.books = books
        self._to_price: list[tuple[LossMatrix, int]] = []
        self._pricing_seconds = 0.0
        for matrix in matrices:
            indices = np.arange(len(matrix.blocks)) if whole else needed_blocks(matrix, books)
            self._pricing_seconds += matrix.seconds_to_price(indices)
            if whole or len(books.rows) > _FEW_POSITIONS:
                self._to_price += [(matrix, index) for index in indices.tolist()]
        scenarios = sum(matrix.scenario_count for matrix in matrices)
        self.batch_size = max(1, BATCH_CELLS // (passes * scenarios))
        self._account_seconds = scenarios * (
            min(passes, 2) * len(books.rows) * _SECONDS_PER_PRODUCT + passes * len(books) * _SECONDS_PER_LOSS
        )
        self.seconds = self._pricing_seconds + self._account_seconds

    @abstractmethod
    def measure(self, books: Books, reading: Reading) -> Part:
        """Arrays for a batch of accounts, which can be joined end to end with the other batches'."""

    @abstractmethod
    def result(self, figures: Part, outcome: Outcome) -> Result: ...

    def chunk_count(self, done: Stages) -> int:
        counts = [len(self._to_price), math.ceil(len(self.books) / self.batch_size)]
        return [*filter(None, counts), 0][len(done)]

    def stage_shares(self) -> Sequence[float]:
        pricing = [self._pricing_seconds + 1e-3] if self._to_price else []
        return [*pricing, self._account_seconds + 1e-6]

    def run_chunk(self, done: Stages, index: int) -> Part:
        reading = Reading()
        if self._to_price and not done:
            matrix, block = self._to_price[index]
            matrix.read(block, reading)
            return reading.as_part()
        figures = self.measure(self.books.batch(index * self.batch_size, self.batch_size), reading)
        return figures | reading.as_part()

    def finish(self, done: Stages) -> Result:
        parts = [part for stage in done for part in stage]
        priced = distinct(line for part in parts for line in decode_text(part["warnings"]))
        if len(priced) > MOST_WARNINGS:
            priced = (*priced[:MOST_WARNINGS], f"{len(priced) - MOST_WARNINGS:,} more warnings from pricing.")
        outcome = Outcome(cells_priced=sum(int(part["cells_priced"][0]) for part in parts), warnings=priced)
        return self.result(join_parts(done[-1]) if len(self.books) else {}, outcome)


class BuildWork(BookWork[Outcome]):
    """Price every block, and measure nothing."""

    def __init__(self, matrices: Sequence[LossMatrix]) -> None:
        nothing = np.empty(0, dtype=np.int64)
        super().__init__(matrices, Books(np.zeros(1, dtype=np.int64), nothing, np.empty(0)), whole=True)

    def measure(self, books: Books, reading: Reading) -> Part:
        return {}

    def result(self, figures: Part, outcome: Outcome) -> Outcome:
        return outcome


def join_parts(parts: Sequence[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
