"""Measure every vanilla method's error, and write pricing/vanilla/selection/error_map.npz for `auto`.

Run `python -m benchmarks.make_error_map` after changing a method. It takes a few minutes.

Each cell of deviation, strength and tilt is sampled near its corners and at random inside, and each sample at
spots across all distances and next to the boundary. The reference is the top rung of `alo`.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.contract import intrinsic
from pricing.vanilla.methods import bsm
from pricing.vanilla.methods.alo.boundary import LEVEL
from pricing.vanilla.methods.alo.region import Regions, solve_regions
from pricing.vanilla.methods.alo.schemes import TOP
from pricing.vanilla.methods.registry import METHODS
from pricing.vanilla.methods.unit_put import UnitPuts
from pricing.vanilla.options import Options
from pricing.vanilla.selection.error_map import (
    DEVIATIONS,
    DISTANCES,
    LEVELS,
    PATH,
    SHAPE,
    STRENGTHS,
    TILTS,
    distance_scale,
)

MARGIN = 1.6
INNER_SAMPLES, ON_LOWER_TILT = 20, 6
# A cell is taken to be no better than this share of a neighbour, in case its own samples were lucky.
NEIGHBOUR_SHARE = 0.25
SAMPLES = 8 + INNER_SAMPLES
# Cells where |rT| or |qT| can't be under this, or grows a price more than e^2 times, stay outside the map.
LARGEST_CARRY, LARGEST_GROWTH = 6.0, 2.0
TREE_STEPS = (33, 128)
# Above the boundary, in standard deviations.
NEAR_BOUNDARY = np.array([0.003, 0.01, 0.025, 0.05, 0.1, 0.2, 0.4, 0.8])
NEVER_EXERCISED = SHAPE[2] - 1


def main() -> None:
    random = np.random.default_rng(0)
    errors = {name: np.full((len(method.settings), *SHAPE), np.inf) for name, method in METHODS.items()}
    for deviation, tilt in itertools.product(range(SHAPE[0] - 1), range(SHAPE[2])):
        strengths, puts = sample_cells(deviation, tilt, random)
        for name, measured in measure(puts, tilt == NEVER_EXERCISED, random):
            errors[name][:, deviation, strengths, tilt] = measured
        if tilt == NEVER_EXERCISED:
            print(f"σ√T up to {DEVIATIONS[deviation]}", flush=True)
    errors = {name: with_neighbours(error) for name, error in errors.items()}
    for name in METHODS.keys() - {"binomial"}:
        errors[name][..., NEVER_EXERCISED, :] = 0.0
    # These two check themselves as they run.
    errors["alo"][TOP] = errors["pde"][0] = 0.0
    levels = {
        name: np.searchsorted(LEVELS, MARGIN * error).astype(np.uint8) for name, error in errors.items()
    }
    np.savez_compressed(PATH, **levels)
    print(f"Wrote {PATH.name}, {PATH.stat().st_size // 1024} KiB.")


def with_neighbours(errors: Floats) -> Floats:
    """`errors` is (settings, deviations, strengths, tilts, distances)."""
    raised, known = errors.copy(), np.where(np.isfinite(errors), NEIGHBOUR_SHARE * errors, 0.0)
    known[..., NEVER_EXERCISED, :] = 0.0
    for axis in (1, 2, 3):
        cells, neighbours = np.moveaxis(raised, axis, 0), np.moveaxis(known, axis, 0)
        np.maximum(cells[1:], neighbours[:-1], out=cells[1:])
        np.maximum(cells[:-1], neighbours[1:], out=cells[:-1])
    return raised


def sample_cells(deviation: int, tilt: int, random: np.random.Generator) -> tuple[list[int], UnitPuts]:
    """The strengths that are inside the map at this deviation and tilt, and `SAMPLES` puts for each."""
    deviations = np.log((1e-5, *DEVIATIONS)[deviation : deviation + 2])
    tilts = (-4.0, *TILTS, 5.0)[tilt : tilt + 2]
    # A lower edge of tilt belongs to its cell, and is where the commonest options lie: r = 0, q = 0, q = r.
    ends = (0.002, 0.998)
    corners = np.array(list(itertools.product(ends, ends, (0.0 if tilt else 0.002, 0.9999))))
    inside, samples = [], []
    for strength in range(SHAPE[1] - 1):
        shares = np.vstack([corners, random.random((INNER_SAMPLES, 3))]).T
        shares[2, -ON_LOWER_TILT:] = corners[0, 2]
        strengths = np.log((1e-8, *STRENGTHS)[strength : strength + 2])
        volatility = np.exp(np.interp(shares[0], (0, 1), deviations))
        size = volatility * np.exp(np.interp(shares[1], (0, 1), strengths))
        rate, carry = size * rates_of(np.interp(shares[2], (0, 1), tilts))
        if size.min() < LARGEST_CARRY and np.minimum(rate, carry).max() > -LARGEST_GROWTH and size.max() < 30:
            inside.append(strength)
            samples.append((volatility, rate, carry, np.zeros(SAMPLES)))
    return inside, UnitPuts(*np.concatenate(samples, axis=1))


def rates_of(tilt: Floats) -> Floats:
    """The rate and the yield, the larger being of size 1. Tilts from 1 to 5 go on round the square."""
    corners = (-4, -2, 0, 2, 5)
    return np.array(
        [np.interp(tilt, corners, (-1, 1, 1, -1, -1)), np.interp(tilt, corners, (-1, -1, 1, 1, -1))]
    )


def sample_spots(puts: UnitPuts, levels: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    """ln S (puts, spots) and the distance of each: on and between the edges, and beside each boundary."""
    origin, unit = np.array([distance_scale(*put) for put in zip(*puts[:3], strict=True)]).T[..., None]
    edges = np.array([-12.0, *DISTANCES, 9.0])
    between = edges[:-1] + np.diff(edges) * random.random((len(unit), len(edges) - 1))
    # The boundary layer is thinner than a standard deviation when the drift is strong.
    layer = puts.volatility / np.maximum(1.0, (puts.rate - puts.carry) / puts.volatility)
    steps = (
        layer[:, None] * NEAR_BOUNDARY * np.exp(random.uniform(-0.5, 0.5, (len(unit), len(NEAR_BOUNDARY))))
    )
    across = [origin + unit * distances for distances in (edges, between)]
    log_spots = np.hstack([*across, levels[:, :1] + steps, levels[:, 1:] - steps[:, ::2], origin - 30.0])
    log_spots = np.clip(log_spots, -150.0, 150.0)
    return log_spots, (log_spots - origin) / unit


def as_options(puts: UnitPuts, log_spots: Floats) -> Options:
    volatility, rate, carry = (np.repeat(column, log_spots.shape[1]) for column in puts[:3])
    terms = {"volatility": volatility, "rate": rate, "dividend_yield": carry}
    return Options.of(is_call=False, spot=np.exp(log_spots.ravel()), strike=1.0, expiry=1.0, **terms)


def as_calls(puts: Options) -> Options:
    """The calls that are worth the same."""
    market = {"rate": puts.dividend_yield, "dividend_yield": puts.rate}
    return replace(puts, is_call=~puts.is_call, spot=puts.strike, strike=puts.spot, **market)


def alo_prices(regions: Regions, options: Options, log_spots: Floats) -> Floats:
    """As `alo` gives them, but from one solve for all of a put's spots. NaN where it didn't converge."""
    low, high = regions.low[:, None], regions.high[:, None]
    payoff = intrinsic(options).reshape(log_spots.shape)
    held = bsm.prices(options).reshape(log_spots.shape) + np.maximum(regions.premiums(log_spots), 0.0)
    prices = np.where((low <= log_spots) & (log_spots <= high), payoff, np.maximum(held, payoff))
    return np.where(regions.converged[:, None], prices, np.nan)


def measure(puts: UnitPuts, european: bool, random: np.random.Generator) -> Iterator[tuple[str, Floats]]:
    """Each method's largest errors over σ√T, (settings, strengths, distances)."""
    regions = None if european else reference_regions(puts)
    yield "binomial", tree_errors(puts, regions, random)
    if regions is None:
        return
    log_spots, distances = sample_spots(puts, boundary_levels(regions), random)
    options = as_options(puts, log_spots)
    truth = alo_prices(regions, options, log_spots)
    scale = np.maximum(np.exp(log_spots), 1.0) * puts.volatility[:, None]

    def worst(prices: Floats) -> Floats:
        return worst_by_cell(np.abs(prices.reshape(truth.shape) - truth) / scale, distances)

    rungs = [alo_prices(solve_regions(puts, rung), options, log_spots) for rung in range(TOP)]
    yield "alo", np.array([*map(worst, rungs), worst(truth)])
    for name in METHODS.keys() - {"alo", "binomial", "pde"}:
        # An approximation needn't give a call the price of its put.
        sides = itertools.product(METHODS[name].settings, (options, as_calls(options)))
        each = np.array([worst(prices_of(name, side, setting)) for setting, side in sides])
        yield name, np.maximum(each[::2], each[1::2])


def reference_regions(puts: UnitPuts) -> Regions:
    """On the top rung, or where that stalls on the one below."""
    regions = solve_regions(puts, TOP)
    return regions if regions.converged.all() else solve_regions(puts, TOP - ~regions.converged)


def prices_of(method: str, options: Options, setting: int) -> Floats:
    return METHODS[method].solve(options, np.full(len(options), setting), 1e-6)[0]


def boundary_levels(regions: Regions) -> Floats:
    """ln S (puts, 2) where the upper and lower boundaries last stand; the upper twice if there is one."""
    levels = np.empty((len(regions.low), 2))
    for members, count, curves in zip(regions.members, regions.boundaries, regions.curves, strict=True):
        levels[members] = curves[[0, count - 1], LEVEL].T
    return levels


def worst_by_cell(errors: Floats, distances: Floats) -> Floats:
    """A spot on an edge counts on both sides of it. An error that is NaN counts as infinite."""
    worst = np.zeros((len(errors) // SAMPLES, SHAPE[3]))
    strengths = np.arange(len(errors))[:, None] // SAMPLES
    for nudge in (-0.1, 0.1):
        cells = np.searchsorted(DISTANCES, distances + nudge)
        np.maximum.at(worst, (strengths, cells), np.nan_to_num(errors, nan=np.inf))
    return worst


def tree_errors(puts: UnitPuts, regions: Regions | None, random: np.random.Generator) -> Floats:
    """A tree's error is erratic, and under a constant over its steps. That is measured, at any spot."""
    count, deviation = len(puts.rate), puts.volatility[:, None]
    forward = (puts.carry - puts.rate)[:, None] * random.random((count, 4))
    log_spots = np.hstack([0 * deviation, forward + deviation * random.uniform(-1.0, 1.0, (count, 4))])
    if regions is not None:
        beside = boundary_levels(regions)[:, :1] + deviation * np.geomspace(0.02, 1.0, 5) * random.uniform(
            0.5, 1
        )
        log_spots = np.clip(np.hstack([log_spots, beside]), -150.0, 150.0)
    options = as_options(puts, log_spots)
    truth = bsm.prices(options) if regions is None else alo_prices(regions, options, log_spots).ravel()
    scale = np.maximum(options.spot, 1.0) * options.volatility
    tree = METHODS["binomial"]
    constants = [
        steps * np.abs(prices_of("binomial", options, steps) - truth) / scale for steps in TREE_STEPS
    ]
    worst = np.nan_to_num(np.max(constants, axis=0), nan=np.inf).reshape(count // SAMPLES, -1).max(axis=1)
    return worst[None, :, None] / np.array(tree.settings)[:, None, None]


if __name__ == "__main__":
    main()
