"""The inputs of two margin runs, mixed: some causes as they were before, and the others as they are after."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace

import numpy as np

from pricing.errors import require
from pricing.numerics.arrays import Bools
from pricing.vanilla.revalue import Tables
from risk.checks import digest_of
from risk.clearing.mixing.changes import Changes, State
from risk.clearing.mixing.markets import MixedMarkets
from risk.clearing.mixing.runs import Run, restated
from risk.clearing.mixing.series import MixedSeries
from risk.history.factor_history import FactorHistory
from risk.history.series import History
from risk.margin.component import ScenarioNeed
from risk.margin.matrices import MarginMatrices
from risk.market.market import Market
from risk.matrix.loss_matrix import BlockCache
from risk.portfolio.books import Books
from risk.scenarios.generation import factor_history
from risk.scenarios.scenario_set import ScenarioSet

CAUSES = "trades", "spot", "volatility", "rates", "fx", "time", "scenarios", "policy"


class BetweenRuns:
    def __init__(self, before: Run, after: Run, cache: BlockCache | None, tables: Tables | None) -> None:
        self._given_markets = before.snapshot.market, after.snapshot.market
        before = restated(before, after)
        self._runs, self._cache, self._tables = (before, after), cache, tables
        self._histories: dict[tuple[bool, bool], FactorHistory | None] = {}
        one, two = before.snapshot.market, after.snapshot.market
        differ = f"It is {two.currency} here and {one.currency} before. Give both runs the same."
        require(one.currency == two.currency, differ, "after", "market", "currency")
        dates = one.valuation_date, two.valuation_date
        days = (dates[1] - dates[0]).days if dates[0] and dates[1] else 0
        changes = Changes()
        self._markets = MixedMarkets(one, two, days, changes)
        # A new day's spot is a return that the scenarios learn, whether or not the history has it yet.
        has_new_history = _known(before.history, one) != _known(after.history, two)
        self._scenarios_date_themselves = has_new_history or bool(days and "spot" in changes)
        self._series = MixedSeries(before, after, days, changes)
        differs = {
            "rates": bool(self._markets.revised_dividends),
            "time": any(self._series.expired),
            "scenarios": self._scenarios_date_themselves
            or list(one.by_id) != list(two.by_id)
            or not np.array_equal(np.array(one.correlation), np.array(two.correlation)),
            "policy": before.policy != after.policy,
        }
        self.changed = [cause for cause in CAUSES[1:] if cause in changes or differs.get(cause)]

    def matrices(self, state: State) -> MarginMatrices | None:
        """Of the series that are alive, on the underlyings that have scenarios. None if there are none."""
        market, policy = self._markets.market(state), self._runs["policy" in state].policy
        if (snapshot := self._series.snapshot(state, market)) is None:
            return None
        sides = "scenarios" in state, "policy" in state
        if sides not in self._histories:
            self._histories[sides] = factor_history(self._runs[sides[0]].history, policy.volatility_shocks)
        history, dated = self._histories[sides], market
        if self._scenarios_date_themselves:
            own = self._given_markets[sides[0]]
            underlyings = tuple(replace(each, spot=own.by_id[each.id].spot) for each in market.underlyings)
            dated = replace(market, underlyings=underlyings, valuation_date=own.valuation_date)
        horizon = policy.scenarios.horizon(market, history, policy)

        def scenarios_of(need: ScenarioNeed) -> ScenarioSet:
            made = need.make(policy, dated, history)
            if not made.closes:
                return made
            return replace(made, closes=horizon["closes"], horizon_years=horizon["horizon_years"])

        return MarginMatrices.of(snapshot, policy, history, self._cache, self._tables, scenarios_of)

    def books(self, matrices: MarginMatrices | None, state: State) -> tuple[Books, Bools]:
        return self._series.books(state, matrices.snapshot.table if matrices else None)


def _known(history: History | None, market: Market) -> bytes:
    """A hash of the history up to the valuation date."""
    length = history.length_until(market.valuation_date) if history else 0

    def parts(item: object) -> Iterator[object]:
        if isinstance(item, Mapping):
            for name in sorted(item):
                yield from (name, *parts(item[name]))
        else:
            yield item[:length] if isinstance(item, np.ndarray) else item

    return digest_of(*parts(history and {each.name: getattr(history, each.name) for each in fields(history)}))
