"""A backtest as work: the margin engine itself, run on batches of past dates."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.errors import InputError, require
from pricing.notices import Notice, distinct, prefixed
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part, Stages, Work
from pricing.vanilla.revalue import Tables
from pricing.vanilla.revalue.shocked import uses_tables
from risk.backtest.rolling import RollingBook, Sizing
from risk.backtest.statistics import Breaches
from risk.checks import some_of, spelled
from risk.history.factor_history import FactorHistory
from risk.history.series import Dates
from risk.instruments.terms import Option, Stock
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Policy
from risk.margin.work import MarginWork, initial_margins
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import account_losses
from risk.matrix.blocks import Block
from risk.matrix.log import PricingLog, decode_notices, encode_notices
from risk.matrix.loss_matrix import TABLE_BYTES, LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.var import Details
from risk.portfolio.work import join_parts, refusals
from risk.scenarios.models.base import HistoryModel

FEWEST_DAYS = 20
"""Of returns before a date that is tested."""
_YEAR = 250
_CHUNK_SECONDS = 0.5
# So that progress moves in small steps.
_FEWEST_CHUNKS = 25
_SECONDS_PER_DATE = 5e-4
_SECONDS_PER_BLOCK = 4e-5
_SECONDS_PER_OPTION_BLOCK = 1.5e-3
_SECONDS_PER_TABLED_CELL = 5e-8
_MOST_PRICING_WARNINGS = 5


@dataclass(frozen=True, kw_only=True, eq=False)
class Backtest:
    dates: Dates
    steps: Ints
    """Each date's place in the trading calendar."""
    margins: Floats
    """At each date's close, (accounts, dates)."""
    losses: Floats
    """Over the horizon that followed, (accounts, dates)."""
    policy: Policy
    warnings: tuple[str, ...]

    def breaches(self, account: int) -> Breaches:
        return Breaches(
            breached=self.losses[account] > self.margins[account],
            steps=self.steps,
            horizon=self.policy.scenarios.horizon_days,
            probability=1 - self.policy.confidence,
        )


class BacktestWork(Work[Backtest]):
    """`books` are of `snapshot`, which describes today."""

    def __init__(
        self,
        snapshot: MarketSnapshot,
        books: Books,
        policy: Policy,
        past: FactorHistory,
        *,
        start: date | None = None,
        end: date | None = None,
        sizing: Sizing = "quantity",
        tables: Tables | None = None,
    ) -> None:
        require(policy.scenarios.horizon_days >= 1, "A backtest needs a horizon of a day or more.", "policy")
        require(len(books.rows) > 0, "The portfolios hold nothing to test.", "portfolios")
        snapshot, books = books.narrowed(snapshot)
        self._book = RollingBook(snapshot, policy, past, sizing)
        self._books, self._policy = books, policy
        self._tables = Tables(TABLE_BYTES) if tables is None else tables
        self.days = _tested_days(self._book, policy, start, end)
        first, last = (self._matrices_on(int(day)) for day in self.days[[0, -1]])
        on_first = f"On {self._book.daily.dates[self.days[0]]}, the first date: "
        self._warnings = [
            *self._book.surfaces.notices(self.days),
            *_dividend_warnings(snapshot),
            *self._book.daily.notices(),
            *(prefixed(on_first, text) for text in first.warnings),
        ]
        margin = MarginWork(last, books, Details())
        self._batch_size, self.memory = margin.batch_size, margin.memory
        overheads = sum(_overhead(block) for block in last.base.blocks) * (len(last.all) + 1)
        each_date = margin.seconds + _SECONDS_PER_DATE + overheads
        if uses_tables(policy.pricer):
            each_date -= sum(map(_table_seconds, last.all))
        self._days_per_chunk = math.ceil(min(_CHUNK_SECONDS / each_date, len(self.days) / _FEWEST_CHUNKS))
        self.seconds = margin.seconds + each_date * len(self.days)

    def chunk_count(self, done: Stages) -> int:
        return 0 if done else math.ceil(len(self.days) / self._days_per_chunk)

    def run_chunk(self, done: Stages, index: int) -> Part:
        days = self.days[index * self._days_per_chunk : (index + 1) * self._days_per_chunk].tolist()
        margins, losses = np.empty((2, len(days), len(self._books)))
        log = PricingLog()
        for row, day in enumerate(days):
            matrices = self._matrices_on(day)
            outcome = matrices.base.under(self._book.outcome_after(day, matrices.snapshot.market))
            for first in range(0, len(self._books), self._batch_size):
                batch = self._books.batch(first, self._batch_size)
                margins[row, first : first + len(batch)] = initial_margins(matrices, batch, log)
            losses[row] = account_losses(outcome, self._books, log)[1][:, 0]
        for account, reason in refusals(log.notices, matrices.snapshot.table, self._books).items():
            raise InputError(reason, ("portfolios", account))
        warnings = encode_notices(distinct(log.notices)[:_MOST_PRICING_WARNINGS])
        return {"margins": margins, "losses": losses, "warnings": warnings}

    def finish(self, done: Stages) -> Backtest:
        figures, daily = join_parts(done[0]), self._book.daily
        from_pricing = spelled(decode_notices(figures["warnings"]))[:_MOST_PRICING_WARNINGS]
        return Backtest(
            dates=daily.dates[self.days],
            steps=daily.steps[self.days],
            margins=np.ascontiguousarray(figures["margins"].T),
            losses=np.ascontiguousarray(figures["losses"].T),
            policy=self._policy,
            warnings=distinct([*self._warnings, *from_pricing]),
        )

    def _matrices_on(self, day: int) -> MarginMatrices:
        snapshot, policy = self._book.snapshot_on(day), self._book.policy_on(day)
        return MarginMatrices.of(snapshot, policy, self._book.past, tables=self._tables)


def _dividend_warnings(snapshot: MarketSnapshot) -> list[Notice]:
    affected = [
        group.driver[0]
        for group in snapshot.table.groups
        if snapshot.market.by_id[group.driver[0]].dividends and group.kind is not Stock
    ]
    if not affected:
        return []
    names = dict.fromkeys(affected)
    text = f"The cash dividends of {some_of(names)} were left out on past dates. Only a yield is kept."
    return [Notice(text, "dividends_left_out", subjects=names)]


def _overhead(block: Block) -> float:
    return _SECONDS_PER_OPTION_BLOCK if block.rows.group.kind is Option else _SECONDS_PER_BLOCK


def _table_seconds(matrix: LossMatrix) -> float:
    """The part of a matrix's estimate that solves tables, which the dates share."""
    options = (block for block in matrix.blocks if block.rows.group.kind is Option)
    cell = _SECONDS_PER_TABLED_CELL * matrix.scenario_count
    return sum(max(block.seconds_in(matrix.valuation) - cell * len(block.rows.ids), 0.0) for block in options)


def _tested_days(book: RollingBook, policy: Policy, start: date | None, end: date | None) -> Ints:
    """The days in the period that have enough history before them, and an unbroken horizon after."""
    daily, model = book.daily, policy.scenarios
    days = daily.runs(model.horizon_days + 1)[:, 0]
    days = days[days + 1 >= max(FEWEST_DAYS, 2 * model.horizon_days)]
    if start is None:
        window = model.window if isinstance(model, HistoryModel) else _YEAR
        lead_in = window if len(daily) >= window + _YEAR else min(window, _YEAR, len(daily) // 2)
        days = days[days + 1 >= lead_in]
    else:
        days = days[daily.dates[days] >= np.datetime64(start)]
    if end is not None:
        days = days[daily.dates[days] <= np.datetime64(end)]
    require(
        len(days) > 0,
        f"No date from {start or 'the start'} to {end or 'the end'} can be tested: each needs at least "
        f"{FEWEST_DAYS} daily returns before it, and {model.horizon_days} after. {daily.shortage()}",
        "start" if start else "history",
    )
    return days
