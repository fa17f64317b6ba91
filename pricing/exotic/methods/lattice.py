"""Recombining trees: binomial for one asset, and Boyle, Evnine and Gibbs's four branches (1989) for two.

The nodes move with the drift, so the probabilities (1 ± ρ)/4 hold for any inputs. Where uneven dates make a
step shorter than the longest, a fifth branch stays put (Kamrad and Ritchken 1991). The last step is a
European value. The price is extrapolated from two trees, and a third helps to judge the error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing.exotic.contract import Contract, Exercise
from pricing.exotic.effort import Effort, MethodSettings, PricingPlan, check_chunk
from pricing.exotic.estimates import Z_95, BatchMeans, MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.script import Script
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel
from pricing.numerics.work import Part

_DEVIATIONS = 5.5
# Keeps neighbouring nodes apart, for the deltas.
_LEAST_MOVE = 1e-9
# Keeps far nodes clear of denormal numbers, which are slow.
_DUST = 1e-200


@dataclass(frozen=True, kw_only=True)
class LatticeSettings(MethodSettings):
    steps: int | None = None


def misfit(contract: Contract) -> str | None:
    if contract.payoff.is_averaged:
        return "its nodes can't remember an average"
    if contract.barrier:
        return "its nodes don't lie on the barrier"
    return "it takes one or two assets" if len(contract.assets) > 2 else None


def american_dates(contract: Contract, effort: Effort) -> int:
    return effort.choose(256, 1024, 4096) if len(contract.assets) == 1 else effort.choose(32, 128, 256)


def plan(model: PayoffModel, settings: LatticeSettings, effort: Effort) -> PricingPlan:
    usual = effort.choose(1024, 8192, 32768) if model.asset_count == 1 else effort.choose(256, 1024, 2048)
    shares = np.diff(model.timeline.times) / model.contract.expiry
    coarsest = np.ceil(shares * (settings.steps or usual) / 4 - 1e-6).clip(1).astype(np.int64)

    def seconds(refinement: int) -> float:
        steps = refinement * int(coarsest.sum())
        return (2.0 * _reach(model) * math.sqrt(steps)) ** model.asset_count * (4e-10 * steps + 1e-7)

    def script() -> Script[MethodResult]:
        trees = list((yield [partial(roll_back, model, refinement * coarsest) for refinement in (1, 2, 4)]))
        for refinement in () if settings.steps else (8, 16):
            price = _extrapolated(trees).price
            is_precise = price.error <= effort.target_error(price.value, model.contract.scale)
            if is_precise or seconds(refinement) > effort.seconds:
                break
            trees += yield [partial(roll_back, model, refinement * coarsest)]
        return _extrapolated(trees)

    check_chunk(seconds(4), "This tree", "steps")
    return PricingPlan(script=script, seconds=1.5 * seconds(4) + 0.003)


def _extrapolated(trees: Sequence[Part]) -> MethodResult:
    coarse, middle, fine = (tree["figures"] for tree in trees[-3:])
    errors = np.maximum(np.abs(fine - middle), np.abs(middle - coarse) / 2.0) / Z_95
    price, *deltas = map(BatchMeans.constant, 2.0 * fine - middle, errors)
    return MethodResult(price=price, deltas=tuple(deltas))


def roll_back(model: PayoffModel, counts: Ints) -> Part:
    """`figures` holds the price and then the deltas, from a tree with `counts` steps between the nodes."""
    contract, timeline, assets = model.contract, model.timeline, model.asset_count
    lengths = np.repeat(np.diff(timeline.times) / counts, counts)
    times, moving = np.cumsum(lengths) - lengths, lengths / lengths.max()
    moves = np.maximum(model.volatilities * math.sqrt(lengths.max()), _LEAST_MOVE)
    # Each step's drift makes the forwards exact.
    drifts = np.outer(lengths, model.carries) - np.log1p(np.outer(moving, np.cosh(moves) - 1.0))
    centres = model.spots * np.exp(np.cumsum(drifts, axis=0) - drifts)
    likely = 3 + _reach(model) * np.sqrt(times / lengths.max())
    reaches = 2 + np.minimum(np.arange(len(times)), likely).astype(np.int64)
    half = int(reaches[-1]) + 1
    axes = np.exp(np.outer(moves, np.arange(-half, half + 1)))

    ends = np.stack(np.meshgrid(*(centres[-1][:, None] * axes))).reshape(assets, -1)
    last_step = model_of(replace(contract, expiry=lengths[-1], exercise=Exercise(style="european")))
    values = math.exp(-contract.rate * times[-1]) * last_step.european(last_step.started_at(ends)) + _DUST
    values = values.reshape(-1, 2 * half + 1)

    dates = np.array(timeline.dates[:-1], dtype=np.int64)
    signed_discounts = np.zeros(len(times))
    signed_discounts[np.cumsum(counts)[dates - 1]] = model.sign * model.discounts[dates]
    side = model.side * (assets - 1)
    scales = np.zeros((len(times), 2))
    scales[:, :assets] = centres if side else centres * model.weights
    terms = (side, model.strike, float(model.correlation[0, -1]))
    today = _induct(values, values.copy(), axes, scales, moving, signed_discounts, reaches, terms)

    row, spans = len(today) // 2, 2.0 * model.spots * np.sinh(2.0 * moves)
    changes = [today[row, half + 2] - today[row, half - 2]]
    if assets == 2:
        changes.append(today[row + 2, half] - today[row - 2, half])
    return {"figures": np.array([today[row, half] - _DUST, *(changes / spans)])}


def _reach(model: PayoffModel) -> float:
    """How many deviations the tree spans. A call's value lies further out, where the asset is dear."""
    return _DEVIATIONS + model.volatilities.max() * math.sqrt(model.contract.expiry)


@kernel
def _induct(
    values: Floats,
    spare: Floats,
    axes: Floats,
    scales: Floats,
    moving: Floats,
    signed_discounts: Floats,
    reaches: Ints,
    terms: tuple[float, float, float],
) -> Floats:
    """Columns are the first asset and rows the second. One asset has one row, which is its own neighbour."""
    side, strike, correlation = terms
    middle, half, last_row = len(values) // 2, values.shape[1] // 2, len(values) - 1
    for step in range(len(moving) - 1, -1, -1):
        start, stop = half - reaches[step], half + reaches[step] + 1
        rows = range(max(middle - reaches[step], 0), min(middle + reaches[step], last_row) + 1)
        if step < len(moving) - 1:
            stay, along = 1.0 - moving[step], 0.25 * moving[step] * (1.0 + correlation)
            across = 0.5 * moving[step] - along
            for row in rows:
                above = values[min(row + 1, last_row), start - 1 :]
                below = values[max(row - 1, 0), start - 1 :]
                level, out = values[row, start:], spare[row, start:stop]
                for i in range(len(out)):
                    together, apart = above[i + 2] + below[i], above[i] + below[i + 2]
                    out[i] = stay * level[i] + along * together + across * apart
            values, spare = spare, values
        if signed_discounts[step]:
            axis, scale, discount = axes[0, start:], scales[step, 0], signed_discounts[step]
            for row in rows:
                second, out = scales[step, 1] * axes[-1, row], values[row, start:stop]
                for i in range(len(out)):
                    first = scale * axis[i]
                    underlying = side * max(side * first, side * second) if side else first + second
                    out[i] = max(out[i], discount * (underlying - strike))
    return values
