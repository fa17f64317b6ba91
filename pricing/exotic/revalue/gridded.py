"""One asset and no average: one grid gives the value at every spot, jumps and all."""

import math

import numpy as np

from pricing.exotic.contract import Contract
from pricing.exotic.methods import pde
from pricing.exotic.notices import check_range
from pricing.exotic.revalue.ageing import AgedContract
from pricing.numerics.arrays import Floats

_STEPS = 2048
_MOST_SOLVED_APART = 32
_TABLE_POINTS = 1024
_USUAL_SOLVES = 14


class GridRevaluer:
    def today(self, contract: Contract) -> float:
        return float(_solved(contract, contract.spots)[0])

    def holding(self, aged: AgedContract) -> tuple[Floats, float]:
        """Volatility is interpolated between solves. The small shocks are added, each by a parabola."""
        spots, shocks = aged.spots[0], aged.moves.shocks
        table = np.unique(spots)
        if len(table) > 2 * _TABLE_POINTS:
            evenly = np.geomspace(table[0], table[-1], _TABLE_POINTS)
            table = np.union1d(table[:: len(table) // _TABLE_POINTS], evenly)

        def solved(column: Floats) -> Floats:
            return np.interp(spots, table, _solved(aged.contract(0, column), table))

        if len(np.unique(shocks[:, : 4 * _MOST_SOLVED_APART], axis=1).T) <= _MOST_SOLVED_APART:
            distinct, kinds = np.unique(shocks, axis=1, return_inverse=True)
            if distinct.shape[1] <= _MOST_SOLVED_APART:
                parts = (solved(each) * (kinds == kind) for kind, each in enumerate(distinct.T))
                return sum(parts, np.zeros(len(spots))), 0.0
        values = (still := solved(shocks[:, 0])).copy()
        for row in np.flatnonzero(np.ptp(shocks, axis=1) > 1e-12):
            points = shocks[row] if row else np.log(np.maximum(shocks[0], 0.01))
            low, high, column = points.min(), points.max(), shocks[:, 0].copy()
            count = 3 if row else min(4 + math.ceil(4 * (high - low)), 20)
            nodes = 0.5 * (low + high + (high - low) * np.cos(np.linspace(0.0, math.pi, count)))
            for node in nodes:
                column[row] = node if row else math.exp(node)
                weights = math.prod((points - other) / (node - other) for other in nodes if other != node)
                values += weights * (solved(column) - still)
        return np.maximum(values, 0.0), 0.0

    def seconds(self, contract: Contract, scenarios: int, shocked: bool) -> float:
        steps = max(_STEPS, 4 * len(pde.periods_of(contract)))
        solves = (_USUAL_SOLVES if shocked else 2) * (2 if contract.barrier else 1)
        return solves * (pde.seconds(contract, steps) + 1e-7 * scenarios)


def _solved(contract: Contract, spots: Floats) -> Floats:
    check_range(contract, simulated=False)
    return pde.values_at(contract, spots, _STEPS)
