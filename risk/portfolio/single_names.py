"""Losses when each underlying moves alone."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from risk.matrix.aggregation import weighted_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.scenarios.stress import Move, stress_scenarios


class NameLosses(NamedTuple):
    """An entry for each position and each of its underlyings."""

    positions: Ints
    names: Ints
    """Places in `SingleNameMoves.names`."""
    losses: Floats
    """(entries, moves)"""


class SingleNameMoves:
    """Names that share no instrument move in the same scenario, so a few scenarios serve any number."""

    def __init__(
        self, matrix: LossMatrix, names: Sequence[str], moves: Sequence[Callable[[str], Move]]
    ) -> None:
        self.names, self._count = list(names), len(moves)
        places = {name: place for place, name in enumerate(names)}
        self._drivers = [[places.get(name, -1) for name in driver] for driver in matrix.table.drivers]
        self._turns = np.zeros(len(names), np.int64)
        baskets = [driver for driver in self._drivers if len(driver) > 1 and -1 not in driver]
        for place in sorted({place for basket in baskets for place in basket}):
            taken = {self._turns[each] for one in baskets if place in one for each in one if each < place}
            self._turns[place] = min(set(range(len(taken) + 1)) - taken)
        scenarios: list[Move] = [{} for _ in range(len(moves) * (self._turns.max(initial=0) + 1))]
        for name, turn in zip(names, self._turns.tolist(), strict=True):
            for index, move in enumerate(moves):
                scenarios[turn * len(moves) + index] |= move(name)
        market, conventions = matrix.snapshot.market, matrix.scenarios.conventions
        self.matrix = matrix.under(stress_scenarios(scenarios, market, 0, conventions))

    def losses(self, books: Books, log: PricingLog) -> NameLosses:
        """The books may hold nothing on other names."""
        drivers = self.matrix.table.driver_of_row[books.rows]
        sizes = np.array([len(driver) for driver in self._drivers])
        positions = np.arange(len(drivers)).repeat(sizes[drivers])
        within = np.arange(len(positions)) - np.searchsorted(positions, positions)
        names = np.concatenate(self._drivers)[(sizes.cumsum() - sizes)[drivers[positions]] + within]
        losses = position_losses(self.matrix, books, log)
        by_turn = losses.reshape(len(drivers), losses.shape[1] // self._count, self._count)
        return NameLosses(positions, names, by_turn[positions, self._turns[names]])


def position_losses(matrix: LossMatrix, books: Books, log: PricingLog) -> Floats:
    """Each position's loss in each of a few scenarios."""
    every = np.broadcast_to(np.arange(matrix.scenario_count)[:, None], (len(books), matrix.scenario_count, 1))
    return weighted_losses(matrix, books, every, np.ones(1), log)
