"""A crisis day by day: today's books through a past period, as if it began tomorrow.

A filtered margin depends on the path, so each day's moves join the history before that day's margin is set.
"""

import copy
import threading
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pricing.errors import InputError, require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Part, Stages, Work
from risk.checks import some_of, spelled
from risk.clearing.next_day import can_age, next_day, with_deliverables
from risk.history.alignment import TRADING_DAYS
from risk.history.continuation import continued
from risk.history.factor_history import FactorHistory
from risk.history.series import Dates, History
from risk.margin.matrices import MarginMatrices
from risk.margin.work import MarginWork, initial_margins
from risk.market.calendar import trading_calendar
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import account_losses
from risk.matrix.log import PricingLog, decode_notices
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.var import Details
from risk.portfolio.work import MOST_WARNINGS, join_parts, refusals
from risk.scenarios.generation import factor_history
from risk.scenarios.replay import Replay
from risk.scenarios.stress import Move, replay, stress_scenarios
from risk.scenarios.volatility import HistoryShocks

# RiskMetrics' estimate of volatility, which is independent of any policy's filter.
_DECAY, _REMEMBERED_DAYS = 0.94, 250
_SECONDS_PER_DAY, _SECONDS_PER_BLOCK = 1e-3, 3e-4
_NOT_AGED = Notice(
    "An exotic with dates of its own keeps today's terms on every day: {subjects}.", "exotic_not_aged"
)
_UNMOVED = Notice(
    "The period lacks prices of {subjects}. On those days a name follows its proxy, or else stands still.",
    "period_not_covered",
    "serious",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """Arrays of (accounts, dates). The first date stands for today."""

    dates: Dates
    margins: Floats
    losses: Floats
    volatilities: Floats
    """Of each account's underlyings, weighted by today's gross notional."""
    cells_priced: int
    warnings: tuple[Notice, ...]

    @property
    def calls(self) -> Floats:
        """The day's loss and its rise in margin. A negative one is paid back."""
        return self.losses + np.diff(self.margins, prepend=self.margins[:, :1])


@dataclass(frozen=True, eq=False)
class _Day:
    snapshot: MarketSnapshot
    books: Books
    losses: Floats


class SimulationWork(Work[Simulation]):
    def __init__(self, today: MarginMatrices, history: History, books: Books, start: date, end: date) -> None:
        require(len(books.rows) > 0, "The portfolios hold nothing to take through the period.", "portfolios")
        self._today, self._books, self._history, policy = today, books, history, today.policy
        market, self._names = today.snapshot.market, today.snapshot.table.underlyings_of(books.rows)
        first = FactorHistory(history).today(market)
        require(start < end, "start must be before end.", "start")
        require(end <= first, f"The period ends after today, {first}.", "end")
        self.dates = self._priced_dates(start, end)
        later = trading_calendar(market.calendar).after(first, len(self.dates) - 1)
        self._days = np.append(np.datetime64(first), later)
        spots = {item.id: item.spot for item in market.underlyings}
        self._continued = continued(history, self.dates, self._days, spots)
        if isinstance(shocks := policy.volatility_shocks, HistoryShocks):
            shocks = replace(shocks, history=continued(shocks.history, self.dates, self._days, {}))
        self._policy = replace(policy, volatility_shocks=shocks)
        past = factor_history(self._continued, shocks)
        assert past is not None
        self._past = FactorHistory(past.history, past.volatility_series, live=False)
        self._whole_move = self._move_until(len(self.dates) - 1)
        self._path: list[_Day] = []
        self._so_far: Move = {}
        self._lock = threading.Lock()
        margin = MarginWork(today, books, Details())
        blocks = [today.base.blocks[index] for index in np.unique(today.base.block_of_row[books.rows])]
        pricing = sum(block.seconds_in(today.base.valuation) + _SECONDS_PER_BLOCK for block in blocks)
        self._batch_size, self.memory = margin.batch_size, margin.memory
        self.seconds = len(self.dates) * (_SECONDS_PER_DAY + max(margin.seconds, pricing * len(today.all)))

    def chunk_count(self, done: Stages) -> int:
        return 0 if done else len(self.dates)

    def run_chunk(self, done: Stages, index: int) -> Part:
        day, matrices, books, log = self._day(index), self._today, self._books, PricingLog()
        if index:
            tables, books = matrices.base.valuation.tables, day.books
            matrices = MarginMatrices.of(day.snapshot, self._policy, self._past, tables=tables)
        firsts = range(0, len(books), self._batch_size)
        margins = [initial_margins(matrices, books.batch(first, self._batch_size), log) for first in firsts]
        for account, reason in refusals(log.notices, matrices.snapshot.table, books).items():
            raise InputError(reason, ("portfolios", account))
        # Later days would repeat today's notices with other dates in them.
        log.notices = [each for each in log.notices if not index or each.severity == "serious"]
        return {"margins": np.concatenate(margins)[None], "losses": day.losses[None]} | log.as_part()

    def finish(self, done: Stages) -> Simulation:
        figures, snapshot = join_parts(done[0]), self._today.snapshot
        held = (snapshot.table.group_at(row).exotic for row in np.unique(self._books.rows))
        fixed = [each.id for each in held if each and not can_age(each.terms)]
        whole = self._whole_move
        own = [each for each in whole.notices if set(each.subjects).isdisjoint(whole.unknown)]
        own += [each.about(names) for each, names in ((_NOT_AGED, fixed), (_UNMOVED, whole.unknown)) if names]
        first = {(each.code, each.subjects): each for each in reversed(decode_notices(figures["notices"]))}
        return Simulation(
            dates=self.dates,
            margins=np.ascontiguousarray(figures["margins"].T),
            losses=np.ascontiguousarray(figures["losses"].T) + 0.0,
            volatilities=self._volatilities(),
            cells_priced=int(figures["cells_priced"].sum()),
            warnings=spelled([*self._today.warnings, *own, *reversed(first.values())], MOST_WARNINGS),
        )

    def _priced_dates(self, start: date, end: date) -> Dates:
        market, history = self._today.snapshot.market, self._history
        names = {each for name in self._names for each in (name, market.by_id[name].proxy)}
        within = slice(history.dates.searchsorted(np.datetime64(start)), history.length_until(end))
        is_priced = np.zeros(len(history.dates[within]), np.bool_)
        for name in history.prices.keys() & names:
            is_priced |= ~np.isnan(history.prices[name][within])
        few = f"The history has fewer than two closes of {some_of(self._names)} from {start} to {end}."
        require(is_priced.sum() > 1, few, "start")
        return history.dates[within][is_priced]

    def _move_until(self, day: int) -> Replay:
        market, policy = self._today.snapshot.market, self._today.policy
        start, end = self.dates[[0, day]].tolist()
        return replay(market, self._names, self._history, start, end, policy.volatility_shocks, policy)

    def _day(self, index: int) -> _Day:
        """Each day follows from the one before, which takes little beside its margin."""
        with self._lock:
            if not self._path:
                self._path.append(self._first_day())
            while len(self._path) <= index:
                self._path.append(self._after(self._path[-1], len(self._path)))
            return self._path[index]

    def _first_day(self) -> _Day:
        snapshot, books = self._books.narrowed(self._today.snapshot, repair=self._policy.repairs_prices)
        snapshot.market = replace(snapshot.market, valuation_date=self._days[0].item())
        return _Day(with_deliverables(snapshot), books, np.zeros(len(books)))

    def _after(self, earlier: _Day, index: int) -> _Day:
        """The days' moves are differences of moves from the start, so that they add up to a replay's."""
        whole = self._move_until(index)
        move = copy.copy(whole)
        move.update({factor: shift - self._so_far.get(factor, 0.0) for factor, shift in whole.items()})
        move.history, self._so_far = self._continued, self._so_far | whole
        conventions = replace(self._policy, time_decay="calendar")
        scenario = stress_scenarios([move], earlier.snapshot.market, 1, conventions)
        tables = self._today.base.valuation.tables
        matrix = LossMatrix(earlier.snapshot, scenario, self._policy.pricer, None, tables)
        losses = account_losses(matrix, earlier.books, PricingLog())[1][:, 0]
        return _Day(*next_day(matrix.valuation, earlier.books, self._days[index].item()), losses)

    def _volatilities(self) -> Floats:
        snapshot, books, market = self._today.snapshot, self._books, self._today.snapshot.market
        calendar = trading_calendar(market.calendar).until(self._days[0].item(), _REMEMBERED_DAYS + 1)
        calendar, weights = np.append(calendar, self._days[1:]), _DECAY ** np.arange(_REMEMBERED_DAYS)
        weights *= TRADING_DAYS / weights.sum()
        notionals = np.abs(books.quantities) * snapshot.table.terms["multiplier"][books.rows]
        notionals *= snapshot.exchange_rates(books.rows)
        drivers = snapshot.table.driver_of_row[books.rows]
        names, sums = list(snapshot.table.drivers), np.zeros((len(books), len(self.dates) + 1))
        order = np.argsort(drivers, kind="stable")
        for positions in np.split(order, np.flatnonzero(np.diff(drivers[order])) + 1):
            for name in (driver := names[drivers[positions[0]]]):
                squares = self._past.spot_moves(name, market, calendar).moves ** 2
                path = np.append(np.sqrt(np.convolve(squares, weights, "valid")), 1.0)
                shares = notionals[positions] * market.by_id[name].spot / len(driver)
                np.add.at(sums, books.accounts[positions], np.outer(shares, path))
        return sums[:, :-1] / np.maximum(sums[:, -1:], 1e-300)
