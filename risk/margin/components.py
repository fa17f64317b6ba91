"""The margin of a batch of accounts, as components that are never negative and add up to it."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.work import Part
from risk.aggregation import account_losses
from risk.book_work import BATCH_CELLS, join_parts
from risk.books import Books, sums_by
from risk.margin.add_ons import concentration_factors
from risk.margin.matrices import MarginMatrices
from risk.matrix import Reading
from risk.measures import tail_weights, var_and_es, worst_scenarios
from risk.portfolio_risk import Details, measure_risk

COMPONENTS = (
    "base",
    "stress_period",
    "floor",
    "offset_cap",
    "buffer",
    "short_option_minimum",
    "concentration",
)
"""In the order in which they apply: each sees the sum of those before it."""

_NO_DETAILS = Details()


def measure_margin(matrices: MarginMatrices, books: Books, details: Details, reading: Reading) -> Part:
    """`initial_margin`, the policy's components, and the risk figures behind them."""
    policy = matrices.policy
    figures = _scenario_components(matrices, books, details, reading)
    if policy.offset_cap is not None or policy.concentration:
        alone, concentration = _by_underlying(matrices, books, reading)
    if policy.offset_cap is not None:
        figures["offset_cap"] = (1 - policy.offset_cap) * np.maximum(alone - _total(figures), 0.0)
    if policy.buffer:
        figures["buffer"] = policy.buffer * _total(figures)
    if (charges := matrices.short_option_charges) is not None:
        least = books.totals(np.maximum(-books.quantities, 0.0) * charges[books.rows])
        figures["short_option_minimum"] = np.maximum(least - _total(figures), 0.0)
    if policy.concentration:
        figures["concentration"] = concentration
    figures["initial_margin"] = _total(figures)
    return figures


def _total(figures: Part) -> Floats:
    return sum((figures[name] for name in COMPONENTS[1:] if name in figures), figures["base"])


def _scenario_components(matrices: MarginMatrices, books: Books, details: Details, reading: Reading) -> Part:
    policy = matrices.policy
    figures = measure_risk(matrices.base, books, policy.confidence, details, reading)
    figures["base"] = np.maximum(figures[policy.measure], 0.0)
    if matrices.stressed and policy.stress_period:
        stressed = measure_risk(matrices.stressed, books, policy.confidence, _NO_DETAILS, reading)
        figures["stressed"] = stressed[policy.measure]
        excess = np.maximum(figures["stressed"] - figures["base"], 0.0)
        figures["stress_period"] = policy.stress_period.weight * excess
    if matrices.floor:
        losses = account_losses(matrices.floor, books, reading)[1]
        figures["floor_var"] = var_and_es(losses, policy.confidence)[0]
        figures["floor"] = np.maximum(figures["floor_var"] - _total(figures), 0.0)
        if details.worst_scenarios:
            tail = len(tail_weights(losses.shape[1], policy.confidence))
            figures["floor_scenario"] = worst_scenarios(losses, tail)[:, -1].copy()
    return figures


def _by_underlying(matrices: MarginMatrices, books: Books, reading: Reading) -> tuple[Floats, Floats]:
    """For each account, the sum of its underlyings' margins taken alone, and of their concentration."""
    policy, catalogue = matrices.policy, matrices.catalogue
    apart, accounts, drivers = books.by_driver(catalogue)
    size = max(1, BATCH_CELLS // max(matrix.scenario_count for matrix in matrices.all))
    batches = (apart.batch(first, size) for first in range(0, max(len(apart), 1), size))
    margins = _total(
        join_parts([_scenario_components(matrices, batch, _NO_DETAILS, reading) for batch in batches])
    )
    factors = np.zeros(len(apart))
    if matrices.bumps and policy.concentration:
        bumped = account_losses(matrices.bumps, apart, reading)[1]
        horizon = policy.scenarios.horizon_days
        factors = concentration_factors(catalogue, drivers, bumped, policy.concentration, horizon)
    return sums_by(accounts, margins, len(books)), sums_by(accounts, margins * factors, len(books))
