"""A least margin for what history shows as riskless: a pegged price, or two names that move as one."""

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from risk.margin.charge import Charge
from risk.margin.component import MarginComponent
from risk.margin.run import MarginRun
from risk.margin.scenario_needs import OWN
from risk.matrix.aggregation import position_losses
from risk.matrix.row_sums import root_sum_shares
from risk.scenarios.models.base import HistoryModel

OWN_SHARE = 0.1
"""Of an underlying's largest move, the part that it may make on its own."""
LEAST_MOVE = 0.02
"""Of any spot or exchange rate, whatever its history."""


def _charge(run: MarginRun) -> Charge:
    matrix, books, market = run.matrices[OWN], run.books, run.snapshot.market
    names, drivers = list(matrix.table.drivers), matrix.table.driver_of_row[books.rows]
    extremes, unseen = np.zeros((len(names), 2), np.int64), np.zeros((len(names), 2))
    held = np.bincount(drivers).nonzero()[0].tolist()
    spots = {driver: spot for driver in held if (spot := matrix.scenarios.shifts("spot", names[driver][0]))}
    if spots:
        moving, found = np.array(list(spots)), np.array([spot.extremes for spot in spots.values()])
        extremes[moving], unseen[moving, 0] = found[:, :2], LEAST_MOVE - found[:, 2]
    for driver in () if market.is_single_currency else held:
        currency = market.currency_of(names[driver][0])
        if currency != market.currency and (fx := matrix.scenarios.shifts("fx", currency)):
            unseen[driver, 1] = LEAST_MOVE - fx.extremes[2]
    losses = OWN_SHARE * position_losses(matrix, books, extremes[drivers], run.log)
    if (unseen > 0).any():
        losses += _pegged_losses(run, drivers, np.maximum(unseen, 0.0))
    shares = np.empty(len(drivers))
    root_sum_shares(losses, drivers, books.starts, np.zeros((len(names), 3)), shares)
    return run.add_on(shares).beyond(run.total)


def _pegged_losses(run: MarginRun, drivers: Ints, moves: Floats) -> Floats:
    """In a fall and in a rise by `moves`, (drivers, spot and fx). An option counts for its exercise value."""
    snapshot, books, ways = run.snapshot, run.books, np.array([-1.0, 1.0])
    terms = snapshot.table.terms[books.rows]
    spots = snapshot.spots_and_payers(books.rows)[0][:, None]
    moved = spots * (1 + moves[drivers, :1] * ways)
    sides, strikes = np.where(terms["is_call"], 1.0, -1.0)[:, None], terms["strike"][:, None]
    exercised = np.maximum(sides * (spots - strikes), 0.0) - np.maximum(sides * (moved - strikes), 0.0)
    units = books.quantities * terms["multiplier"] * snapshot.exchange_rates(books.rows)
    in_spot = units[:, None] * np.where(terms["is_option"][:, None], exercised, spots - moved)
    return in_spot - run.losses(OWN)[0][:, None] * moves[drivers, 1:] * ways


COMPONENT = MarginComponent(
    name="minimum",
    description="What it takes to reach the least margin for pegged prices and near-perfect hedges.",
    is_used=lambda policy: policy.minimum and isinstance(policy.scenarios, HistoryModel),
    charge=_charge,
    needs=(OWN,),
)
