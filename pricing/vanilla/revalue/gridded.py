"""Rows under `pde`: one solve gives every spot, and a few give every volatility."""

from dataclasses import replace
from functools import cache

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.vanilla.contract import signs
from pricing.vanilla.methods import pde
from pricing.vanilla.methods.pde import explicit
from pricing.vanilla.options import Options
from pricing.vanilla.revalue.rows import Cells, LossRows

USUAL_SOLVES = 12
"""For a row under volatility shocks."""

_NODES = np.linspace(0.0, 1.0, 5)
# Halving the spacing of the nodes divides the error by this, where gamma jumps, and elsewhere by more.
_GAIN = 4.0
_MOST_HALVINGS = 6


def fill_gridded(
    output: LossRows, option: Options, row: int, cells: Cells, tolerance: float, allowed: float
) -> None:
    """`tolerance` is for each solve, and `allowed` for the interpolation between volatilities."""
    if not pde.applies(option)[0]:
        output.errors[row] = np.nan
        return
    width, scale = cells.width, np.maximum(cells.spots, option.strike[0])
    places = np.log(cells.factors / cells.least_factor) / (width or 1.0)
    values, errors = np.empty(len(cells)), [0.0]

    def solve(factor: float, spots: Floats) -> Floats:
        shocked = replace(option, volatility=option.volatility * factor)
        (prices,), (error,) = explicit.prices(shocked, spots[None], tolerance)
        if np.isnan(prices[0]):
            prices, error = pde.row(shocked, spots, tolerance)
        errors.append(error)
        return prices

    @cache
    def at_node(place: float) -> Floats:
        return solve(cells.least_factor * np.exp(place * width), cells.spots)

    def fill(members: Ints, start: float, halvings: int) -> None:
        factors = np.unique(cells.factors[members])
        if len(factors) <= (2 if halvings else len(_NODES)):
            for factor in factors:
                same = members[cells.factors[members] == factor]
                values[same] = solve(factor, cells.spots[same])
            return
        length = 0.5**halvings
        known = np.array([at_node(start + length * node)[members] for node in _NODES])
        along = (places[members] - start) / length
        rougher = values[members] if halvings else _through(_NODES[::2], known[::2], along)
        values[members] = _through(_NODES, known, along)
        doubts = np.abs(values[members] - rougher) / (_GAIN * scale[members])
        if halvings == _MOST_HALVINGS:
            errors.append(float(doubts.max()))
            return
        for half, inside in enumerate((along < 0.5, along >= 0.5)):
            if (doubts[inside] > allowed).any():
                fill(members[inside], start + 0.5 * length * half, halvings + 1)

    fill(np.arange(len(cells)), 0.0, 0)
    payoff = signs(option) * (cells.spots - option.strike[0]) * option.is_american
    output.write(np.array([row]), cells, np.maximum(values, np.maximum(payoff, 0.0))[None], max(errors))


def _through(nodes: Floats, values: Floats, places: Floats) -> Floats:
    """Each column's polynomial through its `values` (nodes, cells), at its own place. Neville's scheme."""
    for gap in range(1, len(nodes)):
        first, last = nodes[:-gap, None], nodes[gap:, None]
        values = values[:-1] + (values[1:] - values[:-1]) * (places - first) / (last - first)
    return values[0]
