"""Solving one tile. A node that fails its check is marked NaN, and so is whatever is read from it."""

import math

import numpy as np

from pricing.numerics.arrays import Floats, Singles
from pricing.numerics.kernel import inline
from pricing.numerics.lane_functions import exp
from pricing.numerics.lane_memory import load, store
from pricing.numerics.lanes import LANES, larger, spread, where
from pricing.vanilla.methods.pde.explicit.scheme import COUNTING, Workspace, solve
from pricing.vanilla.methods.pde.explicit.stages import Contract, Resolution, is_ordinary, resolution_for
from pricing.vanilla.revalue.tables.lattice import HALF_NODES, NODES, Tile
from pricing.vanilla.revalue.tables.terms import TERMS

_CENTRE = np.zeros((1, 4))
# The error of the cubic between nodes is 0.03 fourth differences, and may be 1.5e-5.
_CUBIC = 0.03 / 1.5e-5


@inline
def table_resolution(contract: Contract, dividends: Floats, looser: float = 1.0) -> Resolution:
    """For tiles and for today alike, so that errors cancel in a loss. Short solves are cheap to refine."""
    return resolution_for(contract, dividends, looser * min(4e-7 + 4e-6 * contract.expiry, 3e-6))


@inline
def fit_tile(
    tile: Tile,
    axes: Floats,
    central: Contract,
    dividends: Floats,
    design: tuple[Floats, Floats, Floats],
    work: Workspace,
    out: Singles,
) -> None:
    """Fill `out` (NODES, TERMS) with a put's value over the strike, or a call's over the spot."""
    points, checks, fit = design
    samples, fitted, errors = np.zeros(len(points) * NODES + 4), np.empty(TERMS * NODES), np.empty(NODES)
    if not _sample(tile, axes, central, dividends, points, work, samples):
        for node in range(NODES):
            out[node, 0] = math.nan
        return
    for start in range(0, NODES, LANES):
        for term in range(TERMS):
            total = spread(0.0)
            for point in range(len(points)):
                total += fit[term, point] * load(samples, 2 + point * NODES + start)
            store(fitted, term * NODES + start, total)
        worst, inner = spread(0.0), load(COUNTING, 0) + start - 0.5 * (NODES - 1)
        for point in range(len(points)):
            at = 2 + point * NODES + start
            total = spread(0.0)
            bend = 6.0 * load(samples, at) - 4.0 * (load(samples, at - 1) + load(samples, at + 1))
            bend += load(samples, at - 2) + load(samples, at + 2)
            for other in range(len(points)):
                total += checks[point, other] * load(samples, 2 + other * NODES + start)
            worst = larger(worst, larger(abs(total), where(abs(inner) < HALF_NODES, _CUBIC * abs(bend), 0.0)))
        store(errors, start, worst)
    for node in range(NODES):
        for term in range(TERMS):
            value = fitted[term * NODES + node]
            # Denormal numbers are slow.
            out[node, term] = value if abs(value) > 1e-12 else 0.0
        if not errors[node] <= tile.leeway:
            out[node, 0] = math.nan


@inline
def _contract(tile: Tile, axes: Floats, central: Contract, points: Floats, point: int) -> Contract:
    centres, halves, _ = tile
    r, q = centres[2] + halves[2] * points[point, 1], centres[3] + halves[3] * points[point, 2]
    d = centres[4] + halves[4] * points[point, 3]
    return Contract(
        central.sign,
        central.american,
        central.expiry,
        central.rate + axes[1, 0, 0] * r + axes[1, 0, 1] * q + axes[1, 0, 2] * d,
        central.dividend_yield + axes[1, 1, 0] * r + axes[1, 1, 1] * q + axes[1, 1, 2] * d,
        (centres[1] + halves[1] * points[point, 0] * (1.0 - 1e-9)) / math.sqrt(central.expiry),
        central.dividend_scale * (axes[1, 2, 0] * r + axes[1, 2, 1] * q + axes[1, 2, 2] * d),
    )


@inline
def _sample(
    tile: Tile,
    axes: Floats,
    central: Contract,
    dividends: Floats,
    points: Floats,
    work: Workspace,
    samples: Floats,
) -> bool:
    """Solve at every point with the same steps, which keeps the solver's error as smooth as the value."""
    line, common = np.empty(NODES), table_resolution(_contract(tile, axes, central, _CENTRE, 0), dividends)
    for point in range(len(points)):
        contract = _contract(tile, axes, central, points, point)
        if not is_ordinary(contract):
            return False
        own = table_resolution(contract, dividends)
        common = Resolution(
            max(common.steps, own.steps / math.sqrt(2.0)),
            min(common.last_step, 2.0 * own.last_step),
            own.reach,
        )
    for point in range(len(points)):
        contract = _contract(tile, axes, central, points, point)
        deviation = contract.volatility * math.sqrt(contract.expiry)
        spacing, at = deviation * tile.halves[0] / HALF_NODES, 2 + point * NODES
        low = deviation * tile.centres[0] - 0.5 * (NODES - 1) * spacing
        paid, growth = (
            exp(-contract.sign * (low + spacing * load(COUNTING, 0))),
            math.exp(-contract.sign * LANES * spacing),
        )
        for node in range(NODES):
            line[node] = low + spacing * node
        if not solve(contract, dividends, common, work, line):
            return False
        for start in range(0, NODES, LANES):
            excess = load(line, start)
            store(samples, at + start, (excess * paid if contract.sign > 0.0 else excess) + (1.0 - paid))
            paid *= growth
    return True
