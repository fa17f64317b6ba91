"""A least margin for short options, which may be too far from the money for any scenario to reach."""

import numpy as np

from risk.margin.charge import Charge
from risk.margin.component import MarginComponent
from risk.margin.run import MarginRun


def _charge(run: MarginRun) -> Charge:
    minimum, snapshot, rows = run.policy.short_option_minimum, run.snapshot, run.books.rows
    assert minimum is not None
    table, by_id = snapshot.table, snapshot.market.by_id
    spots = np.array([sum(by_id[name].spot for name in driver) / len(driver) for driver in table.drivers])
    spots = spots[table.driver_of_row[rows]]
    notionals = table.terms["multiplier"][rows] * spots * snapshot.exchange_rates(rows)
    short = np.maximum(-run.books.quantities, 0.0) * table.is_option(rows)
    least = short * (minimum.per_contract + minimum.share_of_notional * notionals)
    return run.add_on(least).beyond(run.total)


COMPONENT = MarginComponent(
    name="short_option_minimum",
    description="What it takes to reach the minimum.",
    is_used=lambda policy: policy.short_option_minimum,
    charge=_charge,
)
