"""An exotic's value in every scenario of a risk run.

Scenarios that have touched a barrier are valued apart from the rest, so that nothing smooths the jump.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing.errors import InputError
from pricing.exotic.contract import SAME_TIME, Contract
from pricing.exotic.methods import pde
from pricing.exotic.notices import barrier_notices, contract_notices
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.price import as_of_today
from pricing.exotic.revalue.ageing import AgedContract
from pricing.exotic.revalue.anchors import Anchors, SimulatedAnchors, anchors_for
from pricing.exotic.revalue.gridded import GridRevaluer
from pricing.exotic.revalue.moves import Moves, paid_by
from pricing.exotic.timeline import is_touched
from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats

_TOLERATED_MISS = 0.03
_INSIDE = Notice(
    "An exotic's expiry, last fixing or exercise date is inside the horizon, and was taken at its end.",
    "exotic_date_inside_horizon",
    "info",
)


def revalue(
    contract: Contract,
    *,
    spots: Floats,
    horizon: float,
    path: Sequence[tuple[float, Floats]] | None = None,
    volatility_factors: Floats | float = 1.0,
    yield_shifts: Floats | float = 0.0,
    rate_shifts: Floats | float = 0.0,
    dividend_factors: Floats | float = 1.0,
    delivers: bool = False,
    seed: int = 0,
) -> tuple[float, Floats, list[str]]:
    """Today's value, the value `horizon` years later in each scenario, and warnings.

    Arrays are (scenarios, assets), and `rate_shifts` is (scenarios,). `path` has the time and the spots of
    each close before the horizon, where those are known. Spots are net of the dividends paid by then. If
    exercise `delivers`, its value is that of the assets, with their dividends, less the strike.
    """
    warnings, contract = barrier_notices(contract), as_of_today(contract)
    if contract.barrier and is_touched(contract):
        return contract.barrier.rebate, np.full(len(spots), contract.barrier.rebate), warnings
    priced, count, days = _as_priced(contract), len(contract.assets), [*(path or ()), (horizon, spots)]
    closes = np.tile(contract.spots[:, None], (len(days) + 1, 1, len(spots) + 1))
    for close, (time, moved) in zip(closes[1:], days, strict=True):
        close[:, 1:] = moved.T + paid_by(contract, time)
    shocks = np.tile(np.repeat([1.0, 0.0, 1.0], [count, count + 1, 1])[:, None], len(spots) + 1)
    shocks[:count, 1:], shocks[count:-2, 1:] = np.transpose(volatility_factors), np.transpose(yield_shifts)
    shocks[-2, 1:] = rate_shifts
    if priced is contract:
        shocks[-1:, 1:] = np.transpose(dividend_factors) if contract.has_dividends else 1.0
    else:
        later = _yields(contract, horizon)
        shocks[count:-2] += later - _yields(contract, 0.0)
        shocks[count:-2, 1:] += later * (np.transpose(dividend_factors) - 1.0)
    moves = Moves(contract, np.array([0.0, *(time for time, _ in days)]), closes, shocks, path is not None)

    aged = AgedContract(contract, moves)
    if contract.expiry <= SAME_TIME:
        values, _ = _values(aged, priced, GridRevaluer(), delivers)
        return float(values[0]), values[1:], warnings
    revaluer = _revaluer(priced, seed)
    today = max(revaluer.today(priced), model_of(priced).payoff_today)
    values, miss = _values(aged, priced, revaluer, delivers)
    warnings += contract_notices(contract, simulated=isinstance(revaluer, SimulatedAnchors))
    has_date = aged.is_settled or (contract.exercise.style == "bermudan" and any(aged.chances()))
    if horizon and has_date and path is None:
        warnings.append(_INSIDE)
    if miss > _TOLERATED_MISS * values.std() + 1e-6 * contract.scale:
        message = f"An exotic was interpolated between scenarios, with errors of about {miss:.2g} a unit."
        warnings.append(Notice(message, "exotic_interpolated"))
    return today, values[1:], warnings


def revalue_seconds(contract: Contract, scenarios: int, shocked: bool) -> float:
    """A rough estimate of `revalue` on one core. `shocked` says whether more than the spots move."""
    if contract.expiry <= SAME_TIME:
        return 1e-3 + 2e-8 * scenarios * len(contract.assets)
    priced = _as_priced(contract)
    return _revaluer(priced, 0).seconds(priced, scenarios, shocked)


def takes_cash_dividends(contract: Contract) -> bool:
    """If not, `revalue` turns them into the equivalent yield."""
    return len(contract.assets) == 1 and not contract.payoff.is_spread


def _revaluer(contract: Contract, seed: int) -> GridRevaluer | Anchors:
    return GridRevaluer() if pde.misfit(contract) is None else anchors_for(contract, seed)


def _values(
    aged: AgedContract, priced: Contract, revaluer: GridRevaluer | Anchors, delivers: bool
) -> tuple[Floats, float]:
    """The value in each scenario, and the typical error of interpolation."""
    values, miss = _last_values(aged, priced, revaluer, delivers)
    # The earliest exercise is the one that happens, so it is written last.
    for time, close in sorted(aged.chances(), key=lambda chance: chance[::-1], reverse=True):
        if close < aged.last_close:
            payoffs, worth = aged.exercised(time, close, delivers=delivers)
            if payoffs.any():
                then = replace(aged, moves=aged.moves.frozen_at(close))
                values = np.where(payoffs > _last_values(then, priced, revaluer, False)[0], worth, values)
    return values, miss


def _last_values(
    aged: AgedContract, priced: Contract, revaluer: GridRevaluer | Anchors, delivers: bool
) -> tuple[Floats, float]:
    """The same for a contract that is not exercised before its last close."""
    last, barrier, misses = aged.last_close, priced.barrier, [0.0]
    touched = aged.touched_by(aged.horizon, last)
    values = np.zeros(len(touched))

    def hold(scenarios: Bools, contract: Contract) -> None:
        if scenarios.any() and not aged.has_expired:
            # Scenario 0 comes along as the centre, even if it is not one of them.
            taken = np.union1d(0, np.flatnonzero(scenarios))
            held, miss = revaluer.holding(AgedContract(contract, aged.moves.take(taken)))
            values[scenarios] = held[scenarios[taken]]
            misses.append(miss)

    if aged.is_settled and not aged.has_expired:
        values = aged.settled_values()
    elif barrier is None:
        hold(~touched, priced)
    elif barrier.knocks_in:
        hold(touched, replace(priced, barrier=None))
        values[~touched] = barrier.rebate * aged.discounts(priced.expiry - aged.horizon)[~touched]
        hold(~touched & aged.is_watched, priced)
    else:
        values[touched] = barrier.rebate
        hold(~touched, priced if aged.is_watched else replace(priced, barrier=None))
    best = values
    for time in [time for time, close in aged.chances() if close >= last] + [aged.horizon] * aged.has_expired:
        payoffs, worth = aged.exercised(time, last, delivers=delivers)
        best, values = np.maximum(best, payoffs), np.where(payoffs > best, worth, values)
    return values, max(misses)


def _as_priced(contract: Contract) -> Contract:
    if not contract.has_dividends or takes_cash_dividends(contract):
        return contract
    assets = [
        replace(asset, dividend_yield=asset.dividend_yield + extra, dividends=())
        for asset, extra in zip(contract.assets, _yields(contract, 0.0)[:, 0].tolist(), strict=True)
    ]
    return replace(contract, assets=assets)


def _yields(contract: Contract, start: float) -> Floats:
    """What, from `start` to expiry, takes as much from each asset as its dividends do, (assets, 1)."""
    if contract.expiry <= start + SAME_TIME:
        return np.zeros((len(contract.assets), 1))
    shares = []
    for index, asset in enumerate(contract.assets):
        worth = [(ex, cash * math.exp(-contract.rate * ex)) for ex, cash in asset.dividends]
        before, by_expiry = (
            asset.spot - sum(cash for ex, cash in worth if ex <= end + SAME_TIME)
            for end in (start, contract.expiry)
        )
        if by_expiry <= 0:
            raise InputError("The dividends up to expiry are worth more than the spot.", ("assets", index))
        shares.append(before / by_expiry)
    return np.log(shares)[:, None] / (contract.expiry - start)
