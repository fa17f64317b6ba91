"""Net Greeks by account and underlying, from the same revaluation as the margin."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Part
from risk.factors import Kind, RiskFactor
from risk.instruments.terms import Option
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.single_names import SingleNameMoves, position_losses
from risk.scenarios.stress import Move, shock, stress_scenarios

GREEKS = "delta", "gamma", "vega", "theta", "rho"
# The first two are relative.
_SPOT, _VOLATILITY, _RATE = 2**-8, 2**-5, 1e-3


class NetGreeks:
    """Delta is in units of the underlying. Vega, theta and rho are in the market's currency."""

    def __init__(self, matrix: LossMatrix, books: Books) -> None:
        market, conventions = matrix.snapshot.market, matrix.scenarios.conventions
        steps: tuple[tuple[Kind, float], ...] = ("spot", _SPOT), ("volatility", _VOLATILITY)
        bumps = [_bump(kind, sign * step) for kind, step in steps for sign in (-1, 1)]
        self._bumps = SingleNameMoves(matrix, matrix.table.underlyings_of(books.rows), bumps)
        rates = [shock(market, rate=sign * _RATE) for sign in (-1, 1)]
        self._rates = matrix.under(stress_scenarios(rates, market, 0, conventions))
        self._next_day = matrix.under(stress_scenarios([{}], market, 1, conventions))
        self.names = self._bumps.names

    def measure(self, books: Books) -> Part:
        """`greeks` and `greek_names` for each account's underlyings in turn, and their `greek_counts`."""
        snapshot, log = self._rates.snapshot, PricingLog()
        positions, names, losses = self._bumps.losses(books, log)
        rows, (down, up, calmer, wilder) = books.rows[positions], losses.T
        underlyings = [snapshot.market.by_id[name] for name in self.names]
        step = _SPOT * np.array([each.spot for each in underlyings])[names]
        converted, terms = step * snapshot.exchange_rates(rows), snapshot.table.terms[rows]
        is_linear, units = ~terms["is_option"], books.quantities[positions] * terms["multiplier"]
        delta = np.where(is_linear & (terms["expiry"] == 0), units, (down - up) / (2 * converted))
        gamma = np.where(is_linear, 0.0, -(down + up) / (step * converted))
        own = self._own_volatilities(books)[rows]
        of_underlying = np.array([each.volatility for each in underlyings])[names]
        volatilities = np.where(np.isnan(own), of_underlying, own)
        vega = (calmer - wilder) / (2 * _VOLATILITY * np.maximum(volatilities, 1e-12))
        # An exotic's theta and rho are shared equally among its underlyings.
        sharers = np.bincount(positions)[positions]
        decay = position_losses(self._next_day, books, log)[positions, 0]
        theta = -decay / self._next_day.scenarios.horizon_years / sharers
        rho = position_losses(self._rates, books, log)[positions] @ (1, -1) / (2 * _RATE) / sharers
        pairs, places = np.unique((books.accounts[positions] << 32) | names, return_inverse=True)
        net = np.zeros((len(pairs), len(GREEKS)))
        np.add.at(net, places, np.column_stack([delta, gamma, vega, theta, rho]))
        counts = np.bincount(pairs >> 32, minlength=len(books))
        return {"greeks": net, "greek_names": pairs & 0xFFFFFFFF, "greek_counts": counts}

    def by_account(self, figures: Part) -> list[dict[str, dict[str, float]]]:
        entries = zip(figures["greek_names"].tolist(), (figures["greeks"] + 0.0).tolist(), strict=True)
        return [
            {self.names[name]: dict(zip(GREEKS, net, strict=True)) for name, net in islice(entries, count)}
            for count in figures["greek_counts"].tolist()
        ]

    def _own_volatilities(self, books: Books) -> Floats:
        snapshot, repair = self._rates.snapshot, self._rates.scenarios.conventions.repairs_prices
        own = np.full(len(snapshot.table), np.nan)
        for place in np.unique(snapshot.table.group_of_row[books.rows]):
            group = snapshot.table.groups[place]
            # Whoever holds what can't be priced is refused by the margin.
            with suppress(InputError):
                if group.kind is Option:
                    own[group.start : group.stop] = snapshot.own_volatilities(group, repair)
        return own


def _bump(kind: Kind, change: float) -> Callable[[str], Move]:
    return lambda name: {RiskFactor(kind, name): math.log1p(change)}
