"""An exotic's value in every scenario of a risk run.

A few dozen anchors, spread over the cloud of scenarios, are priced in full. The rest are interpolated in
quantities that nearly fix the price: approximate European values, and the first-order effects of the moves
in spots and volatilities.
"""

from dataclasses import replace

import numpy as np

from pricing.exotic.contract import Contract, Exercise
from pricing.exotic.notices import contract_notices
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.revalue.ageing import AgedContract
from pricing.exotic.revalue.anchors import LatticeAnchors, SimulatedAnchors, anchors_for
from pricing.exotic.revalue.kriging import Kriging
from pricing.numerics.arrays import Floats

_SPOT_BUMP = 0.01
_VOLATILITY_BUMP = 0.1
_TOLERATED_MISS = 0.03
_INSIDE = "An exotic's expiry, last fixing or exercise date is inside the horizon, and was taken at its end."


def revalue(
    contract: Contract,
    *,
    spots: Floats,
    horizon: float,
    volatility_factors: Floats | None = None,
    seed: int = 0,
) -> tuple[float, Floats, list[str]]:
    """Today's value, the value `horizon` years later in each scenario, and warnings.

    `spots` and `volatility_factors` are (scenarios, assets).
    """
    pricer = anchors_for(contract, seed)
    holding, model = pricer.precise(contract).price.value, model_of(contract)
    today = max(holding, float(model.payoff(model.today())[0]) * model.timeline.exercisable_today)
    # A first scenario in which nothing moves ties the others to today's value.
    factors = np.ones((model.asset_count, len(spots) + 1))
    if volatility_factors is not None:
        factors[:, 1:] = volatility_factors.T
    aged = AgedContract.at(contract, horizon, np.ascontiguousarray(np.vstack([model.spots, spots]).T))
    warnings = contract_notices(contract, simulated=isinstance(pricer, SimulatedAnchors))
    if horizon and (aged.is_settled or (aged.may_exercise and contract.exercise.style == "bermudan")):
        warnings.append(_INSIDE)
    if aged.is_settled:
        return today, aged.settled_values()[1:], warnings
    later, miss = _holding_values(aged, factors, pricer)
    if miss > _TOLERATED_MISS * later.std() + 1e-6 * model.strike:
        warnings.append(
            f"An exotic was interpolated between scenarios, with errors of about {miss:.2g} a unit."
        )
    return today, np.maximum(later, aged.payoffs() * aged.may_exercise)[1:], warnings


def revalue_seconds(contract: Contract, scenarios: int, shocks: bool) -> float:
    """A rough estimate of `revalue` on one core. `shocks` says whether volatilities move."""
    assets, anchors = len(contract.assets), min(_anchor_count(contract, shocks), scenarios + 1)
    each = (2 + assets * shocks) * model_of(contract).decision_seconds + anchors * 1e-9 * (25 + 3 * assets)
    return anchors_for(contract, 0).seconds(contract, anchors, shocks) + scenarios * each


def _anchor_count(contract: Contract, shocks: bool) -> int:
    return min(32 * len(contract.assets), 64) + 32 * shocks


def _holding_values(
    aged: AgedContract, factors: Floats, pricer: LatticeAnchors | SimulatedAnchors
) -> tuple[Floats, float]:
    """The value of holding in each scenario, and the typical error of interpolation."""
    centre = pricer.precise(aged.contract(0, factors[:, 0]))
    deltas = np.array([delta.value for delta in centre.deltas]) if centre.deltas else _rough_deltas(aged)
    exposures = np.abs(deltas) * aged.spots[:, 0] + 1e-300
    shocks = exposures / exposures.sum() @ np.log(factors)
    count = _anchor_count(aged.original, bool(np.any(factors != 1.0)))
    if len(shocks) <= count:
        values, miss = pricer.values(aged, factors, np.arange(len(shocks)), shocks), 0.0
    else:
        kriging = Kriging.of(
            _summaries(aged, factors, deltas, shocks), np.log(np.vstack([aged.spots, factors]))
        )
        anchors = kriging.spread_out(count)
        values, miss = kriging.interpolate(anchors, pricer.values(aged, factors, anchors, shocks))
    # The anchors' own error is nearly the same in every scenario, and fades with the value.
    error = centre.price.value - values[0]
    return values + error * np.clip(values / max(values[0], abs(error), 1e-300), 0.0, 1.0), miss


def _summaries(aged: AgedContract, factors: Floats, deltas: Floats, shocks: Floats) -> Floats:
    """Quantities of which the value is nearly a linear combination, (quantities, scenarios)."""
    values, moves = _european(aged), aged.spots - aged.spots[:, :1]
    # With both kinds of delta, the approximation's error in each asset's can be taken out.
    rows = [values, deltas @ moves, _rough_deltas(aged) @ moves, shocks]
    if not aged.original.payoff.is_averaged:
        rows.append(_european(aged, share_of_life=0.25))
    if np.any(factors != 1.0):
        rows.append(np.zeros(len(values)))
        for bump, factor in zip(_VOLATILITY_BUMP * np.eye(len(factors)), factors, strict=True):
            rows[-1] += (_european(aged, bump) - values) * (factor - 1.0)
    return np.stack(rows)


def _rough_deltas(aged: AgedContract) -> Floats:
    spots, bumps = aged.spots[:, :1], _SPOT_BUMP * np.eye(len(aged.spots))
    averages = None if aged.averages is None else aged.averages[:1]
    bumped = np.hstack([spots, spots * (1.0 + bumps), spots * (1.0 - bumps)])
    up, down = np.split(_european(replace(aged, spots=bumped, averages=averages))[1:], 2)
    return (up - down) / (2.0 * _SPOT_BUMP * spots[:, 0])


def _european(
    aged: AgedContract, volatility_bumps: Floats | float = 0.0, share_of_life: float = 1.0
) -> Floats:
    contract = aged.contract(0, np.ones(len(aged.spots)) + volatility_bumps)
    model = model_of(
        replace(contract, exercise=Exercise(style="european"), expiry=share_of_life * contract.expiry)
    )
    return model.european(aged.states(model))
