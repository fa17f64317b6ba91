"""A charge for positions that are too large to close within the horizon."""

import math

import numpy as np

from pricing.errors import require
from risk.checks import some_of
from risk.margin.charge import Charge
from risk.margin.component import MarginComponent, ScenarioNeed
from risk.margin.run import MarginRun
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import account_losses
from risk.scenarios.scenario_set import instant_scenarios

_BUMP = 0.01
_BUMPS = ScenarioNeed(lambda policy, market, _: instant_scenarios(market, np.log1p([-_BUMP, _BUMP]), policy))


def _check(snapshot: MarketSnapshot) -> None:
    names = [driver[0] for driver in snapshot.table.drivers if len(driver) == 1]
    unknown = [name for name in names if snapshot.market.by_id[name].daily_volume is None]
    require(
        not unknown,
        f"The concentration add-on needs the daily_volume of {some_of(unknown)}. "
        "Give it in the market, or use a history with volumes.",
        *("market", "underlyings"),
    )


def _charge(run: MarginRun) -> Charge:
    assert run.policy.concentration is not None
    snapshot, (books, _, margins) = run.snapshot, run.standalone
    # An exotic on several underlyings is no position in any one market.
    drivers = ([snapshot.market.by_id[name] for name in each] for each in snapshot.table.drivers)
    traded = [math.inf if others else one.spot * (one.daily_volume or math.inf) for one, *others in drivers]
    rows = books.rows[books.starts[:-1]]
    daily_values = np.array(traded)[snapshot.table.driver_of_row[rows]] * snapshot.exchange_rates(rows)
    down, up = account_losses(run.matrices[_BUMPS], books, run.log)[1].T
    days_to_close = np.abs(down - up) / (2 * _BUMP) / (run.policy.concentration.participation * daily_values)
    scale = np.sqrt(days_to_close / max(run.policy.scenarios.horizon_days, 1))
    return run.gathered(margins * np.maximum(scale - 1, 0.0))


COMPONENT = MarginComponent(
    name="concentration",
    description="For the days that closing a position takes beyond the horizon.",
    is_used=lambda policy: policy.concentration,
    charge=_charge,
    needs=(_BUMPS,),
    reads_standalone=True,
    check=_check,
)
