"""The cost of closing out: from the middle of each spread to its far side."""

import numpy as np

from risk.margin.charge import Charge
from risk.margin.component import MarginComponent
from risk.margin.run import MarginRun


def _charge(run: MarginRun) -> Charge:
    snapshot, rows = run.snapshot, run.books.rows
    spreads = np.fmax(snapshot.bid_asks[rows], 0.0) * snapshot.exchange_rates(rows)
    return run.add_on(0.5 * spreads * np.abs(run.books.quantities) * snapshot.table.terms["multiplier"][rows])


COMPONENT = MarginComponent(
    name="liquidation",
    description="Half the `bid_ask` of each unit held.",
    is_used=lambda policy: policy.liquidation,
    charge=_charge,
)
