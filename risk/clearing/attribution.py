"""Why a margin changed: each cause's Shapley value, its effect averaged over every order of the causes."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Part, Stages, Work
from risk.checks import spelled
from risk.clearing.between_runs import CAUSES, BetweenRuns
from risk.clearing.mixing.runs import SIDES
from risk.margin.work import MarginWork, initial_margins
from risk.matrix.log import PricingLog, decode_notices, encode_notices
from risk.portfolio.var import Details
from risk.portfolio.work import MOST_WARNINGS, refusals

_SECONDS_PER_SERIES = 2e-5


@dataclass(frozen=True, eq=False)
class Attribution:
    before: Floats
    after: Floats
    causes: Floats
    """(accounts, causes). A row adds up to the account's change."""
    warnings_before: tuple[Notice, ...]
    warnings_after: tuple[Notice, ...]


class AttributionWork(Work[Attribution]):
    """The margin of every account, before and after its trades, in every mix of the causes that changed."""

    def __init__(self, runs: BetweenRuns) -> None:
        self._runs, self._states = runs, 2 ** len(runs.changed)
        self._batch_size, self._count, seconds = 2**62, 0, 0.0
        for state in (set(), set(runs.changed)):
            matrices = runs.matrices(state)
            books = runs.books(matrices, state)[0]
            self._count = len(books)
            if matrices:
                margin = MarginWork(matrices, books, Details())
                pricing = (block.seconds_in(each.valuation) for each in matrices.all for block in each.blocks)
                listing = _SECONDS_PER_SERIES * len(matrices.snapshot.table)
                seconds = max(seconds, max(margin.seconds, sum(pricing)) + listing)
                self._batch_size, self.memory = min(self._batch_size, margin.batch_size), margin.memory
        self._batches = math.ceil(self._count / self._batch_size)
        self.seconds = self._states * seconds

    def chunk_count(self, done: Stages) -> int:
        return 0 if done else self._states * self._batches

    def run_chunk(self, done: Stages, index: int) -> Part:
        """`margins`: NaN for a book that these scenarios lack, and infinite if they don't suit the policy."""
        number, first = index // self._batches, index % self._batches * self._batch_size
        state = {cause for bit, cause in enumerate(self._runs.changed) if number >> bit & 1}
        margins, log = np.zeros(min(self._batch_size, self._count - first)), PricingLog()
        try:
            matrices = self._runs.matrices(state)
            books, lacking = self._runs.books(matrices, state)
            if matrices:
                books = books.batch(first, self._batch_size)
                margins = initial_margins(matrices, books, log)
                for book, reason in refusals(log.notices, matrices.snapshot.table, books).items():
                    raise InputError(reason, (SIDES[(first + book) % 2], "portfolios"))
            margins = np.where(lacking[first : first + len(margins)], np.nan, margins)
        except InputError:
            if len({cause in state for cause in ("scenarios", "policy") if cause in self._runs.changed}) < 2:
                raise
            margins = np.full(len(margins), np.inf)
        return {"margins": margins, "notices": encode_notices(log.notices)}

    def finish(self, done: Stages) -> Attribution:
        players = ["trades", *self._runs.changed]
        found = np.concatenate([part["margins"] for part in done[0]]).reshape(self._states, -1, 2)
        # A row for each set of players, whose number has a bit for each.
        margins = found.transpose(0, 2, 1).reshape(2 * self._states, -1)
        sets, given = np.arange(len(margins)), margins
        scenarios, policy = (
            1 << players.index(name) if name in players else 0 for name in ("scenarios", "policy")
        )
        # A policy then takes its own run's scenarios, and a book its own run's scenarios and perhaps policy.
        suited = sets & ~scenarios | scenarios * (sets & policy > 0)
        margins = np.where(np.isinf(margins), given[suited], margins)
        for bits in (scenarios, scenarios | policy):
            margins = np.where(np.isfinite(margins), margins, given[sets & ~bits | bits * (sets & 1)])
        causes = np.zeros((margins.shape[1], len(CAUSES)))
        causes[:, [CAUSES.index(name) for name in players]] = shapley_values(margins).T
        earlier, later = (
            spelled([each for part in parts for each in decode_notices(part["notices"])], MOST_WARNINGS)
            for parts in (done[0][: self._batches], done[0][-self._batches :])
        )
        return Attribution(margins[0], margins[-1], causes + 0.0, earlier, later)


def shapley_values(worths: Floats) -> Floats:
    """From the worth of each set of players, (2ⁿ, games), each player's share, (n, games)."""
    count, sets = len(worths).bit_length() - 1, np.arange(len(worths))
    weights = np.array([1 / (count * math.comb(count - 1, others)) for others in range(count)])
    shares = []
    for player in range(count):
        without = sets[sets >> player & 1 == 0]
        gains = worths[without | 1 << player] - worths[without]
        shares.append((weights[np.bitwise_count(without), None] * gains).sum(axis=0))
    return np.array(shares)
