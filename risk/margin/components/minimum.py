"""A least margin for what history shows as riskless: a pegged price, or two names that move as one."""

import numpy as np

from pricing.numerics.arrays import Floats
from risk.margin.charge import Charge
from risk.margin.component import MarginComponent
from risk.margin.run import MarginRun
from risk.margin.scenario_needs import OWN
from risk.matrix.aggregation import position_losses
from risk.matrix.loss_matrix import LossMatrix
from risk.matrix.row_sums import root_sum_shares
from risk.scenarios.models.base import HistoryModel

OWN_SHARE = 0.1
"""Of an underlying's largest move, the part that it may make on its own."""
LEAST_MOVE = 0.02
"""Of any spot or exchange rate, whatever its history."""


def _charge(run: MarginRun) -> Charge:
    matrix, books, market = run.matrices[OWN], run.books, run.snapshot.market
    names, drivers = list(matrix.table.drivers), matrix.table.driver_of_row[books.rows]
    extremes, unseen = matrix.spot_extremes(drivers), np.zeros((len(drivers), 2))
    unseen[:, 0] = LEAST_MOVE - extremes[:, 2]
    if not market.is_single_currency:
        held, places = np.unique(drivers, return_inverse=True)
        unseen[:, 1] = np.array([_unseen_fx(matrix, names[driver][0]) for driver in held.tolist()])[places]
    losses = OWN_SHARE * position_losses(matrix, books, extremes[:, :2].astype(np.int64), run.log)
    if (unseen > 0).any():
        losses += _pegged_losses(run, np.maximum(unseen, 0.0))
    shares = np.empty(len(drivers))
    root_sum_shares(losses, drivers, books.starts, np.zeros((len(names), 3)), shares)
    return run.add_on(shares).beyond(run.total)


def _unseen_fx(matrix: LossMatrix, name: str) -> float:
    market = matrix.snapshot.market
    currency = market.currency_of(name)
    fx = matrix.scenarios.shifts("fx", currency) if currency != market.currency else None
    return LEAST_MOVE - fx.extremes[2] if fx else 0.0


def _pegged_losses(run: MarginRun, moves: Floats) -> Floats:
    """In a fall and a rise by `moves`, (positions, spot and fx). An option counts for its exercise value."""
    snapshot, books, ways = run.snapshot, run.books, np.array([-1.0, 1.0])
    terms = snapshot.table.terms[books.rows]
    spots = snapshot.spots_and_payers(books.rows)[0][:, None]
    moved = spots * (1 + moves[:, :1] * ways)
    sides, strikes = np.where(terms["is_call"], 1.0, -1.0)[:, None], terms["strike"][:, None]
    exercised = np.maximum(sides * (spots - strikes), 0.0) - np.maximum(sides * (moved - strikes), 0.0)
    units = books.quantities * terms["multiplier"] * snapshot.exchange_rates(books.rows)
    in_spot = units[:, None] * np.where(terms["is_option"][:, None], exercised, spots - moved)
    return in_spot - run.losses(OWN)[0][:, None] * moves[:, 1:] * ways


COMPONENT = MarginComponent(
    name="minimum",
    description="What it takes to reach the least margin for pegged prices and near-perfect hedges.",
    is_used=lambda policy: policy.minimum and isinstance(policy.scenarios, HistoryModel),
    charge=_charge,
    needs=(OWN,),
)
