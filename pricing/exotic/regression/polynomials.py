"""Least squares on products of standardised variables."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel

PATHS_PER_TERM = 25
"""With fewer, a fit drops its last terms rather than follow the noise."""
PATHS_TO_FIT_A_HEDGE = 300

_TILE = 128
_CELLS_AT_ONCE = 2**16
_RIDGE = 1e-11


@cache
def product_terms(costs: tuple[float, ...], degree: float) -> Ints:
    """Every product of variables whose costs add up to `degree` or less, the cheapest first.

    Row t holds an earlier term and the variable to multiply it by. Term 0 is the constant.
    """
    products: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for cost, factors in products:
        for variable in range(factors[-1] if factors else 0, len(costs)):
            if cost + costs[variable] <= degree + 1e-9:
                products.append((cost + costs[variable], (*factors, variable)))
    order = {factors: place for place, (_, factors) in enumerate(sorted(products))}
    return np.array([(order[factors[:-1]], factors[-1]) if factors else (0, 0) for factors in order])


def frame_of(variables: Floats) -> Floats:
    """Each variable's lowest, highest, mean and inverse deviation, (4, variables).

    Variables are clipped to the range that was seen, so that a polynomial is never extrapolated.
    """
    mean, deviation = variables.mean(axis=1), variables.std(axis=1)
    varies = deviation > 1e-9 * np.abs(mean) + 1e-100
    scale = varies / np.where(varies, deviation, 1.0)
    return np.stack([variables.min(axis=1), variables.max(axis=1), mean, scale])


@dataclass(frozen=True)
class Polynomial:
    terms: Ints
    frame: Floats
    coefficients: Floats

    def __call__(self, variables: Floats) -> Floats:
        out = np.zeros(variables.shape[1])
        _evaluate(variables, self.frame, self.terms, self.coefficients, out)
        return out


def fit_polynomial(
    terms: Ints, frame: Floats, variables: Floats, targets: Floats, noises: Floats, weights: Floats
) -> tuple[Polynomial, Floats]:
    """Fit the targets, each row times its weight. Also return the coefficients of the `noises`.

    Those are regressors known to have mean zero in every state: they soak up variance and predict nothing.
    """
    paths, coefficients = len(targets), np.zeros(len(terms))
    used = min(len(terms), max(1, paths // PATHS_PER_TERM))
    extras = np.vstack([beyond_rounding(noises, targets), targets])
    gram = np.zeros((used + len(extras),) * 2)
    size = max(512, _CELLS_AT_ONCE // len(gram))
    for start in range(0, paths, size):
        rows = np.empty((len(gram), min(size, paths - start)))
        _fill_design(variables, frame, terms[:used], extras, weights, start, rows)
        gram += rows @ rows.T
    solution = solve_normal_equations(gram[:-1, :-1], gram[:-1, -1])
    coefficients[:used] = solution[:used]
    return Polynomial(terms, frame, coefficients), solution[used:]


def beyond_rounding(noises: Floats, targets: Floats) -> Floats:
    """Zero the rows that vary by rounding alone, as with no volatility: they would pass for a constant."""
    if not len(noises):
        return noises
    return noises * (noises.std(axis=1, keepdims=True) > 1e-9 * np.abs(targets).mean())


def solve_normal_equations(gram: Floats, moments: Floats) -> Floats:
    """A slight ridge makes regressors that repeat each other, or are zero, harmless."""
    sizes = np.sqrt(np.diag(gram))
    scales = (sizes > 1e-140) / np.maximum(sizes, 1e-140)
    scaled = gram * np.outer(scales, scales) + _RIDGE * np.eye(len(gram))
    return scales * np.linalg.solve(scaled, scales * moments)


@kernel
def _standardise(variables: Floats, frame: Floats, start: int, out: Floats) -> None:
    for variable in range(len(variables)):
        values, row = variables[variable, start : start + out.shape[1]], out[variable]
        low, high = frame[0, variable], frame[1, variable]
        mean, scale = frame[2, variable], frame[3, variable]
        for i in range(len(values)):
            row[i] = (min(max(values[i], low), high) - mean) * scale


@kernel
def _fill_design(
    variables: Floats, frame: Floats, terms: Ints, extras: Floats, weights: Floats, start: int, out: Floats
) -> None:
    count = out.shape[1]
    standard = np.empty((len(variables), count))
    _standardise(variables, frame, start, standard)
    for i in range(count):
        out[0, i] = weights[start + i]
    for term in range(1, len(terms)):
        row, parent, factor = out[term], out[terms[term, 0]], standard[terms[term, 1]]
        for i in range(count):
            row[i] = parent[i] * factor[i]
    for extra in range(len(extras)):
        row, parent, factor = out[len(terms) + extra], out[0], extras[extra, start : start + count]
        for i in range(count):
            row[i] = parent[i] * factor[i]


@kernel
def _evaluate(variables: Floats, frame: Floats, terms: Ints, coefficients: Floats, out: Floats) -> None:
    """Horner's scheme on the tree of terms: each term, last first, is folded into its parent."""
    standard, sums = np.zeros((len(variables), _TILE)), np.empty((len(terms), _TILE))
    for start in range(0, len(out), _TILE):
        _standardise(variables, frame, start, standard)
        for term in range(len(terms)):
            coefficient = coefficients[term]
            for i in range(_TILE):
                sums[term, i] = coefficient
        for term in range(len(terms) - 1, 0, -1):
            parent, own, factor = sums[terms[term, 0]], sums[term], standard[terms[term, 1]]
            for i in range(_TILE):
                parent[i] += own[i] * factor[i]
        for i in range(min(_TILE, len(out) - start)):
            out[start + i] = sums[0, i]
