"""Stocks."""

import numpy as np

from risk.instruments.table import Rows
from risk.revaluation.revaluer import PricedRows, Revaluer
from risk.revaluation.scenario_market import Requirements, ScenarioMarket, Valuation


class StockRevaluer(Revaluer):
    def requirements(self, rows: Rows, valuation: Valuation) -> Requirements:
        # A cash dividend lowers the spot by what the holder receives, so it does not appear.
        return Requirements(underlying=("spot",))

    def revalue(self, rows: Rows, market: ScenarioMarket) -> PricedRows:
        (underlying,) = market.underlyings
        values = rows.terms["multiplier"] * underlying.spot
        return PricedRows(
            values, (-values[:, None] * np.expm1(market.returns(underlying))).astype(np.float32)
        )
