"""The functions of the state that a regression may combine."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from pricing.errors import LimitError
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.regression.polynomials import product_terms
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats, Ints

BasisName = Literal["default", "powers", "laguerre", "hermite", "european"]

MAX_TERMS = 500


@dataclass(frozen=True)
class Basis:
    variables: Callable[[PathState], Floats]
    terms: Ints
    """Products of the variables, as `product_terms` gives them."""
    variable_count: int


def basis_of(model: PayoffModel, name: BasisName, degree: int) -> Basis:
    variables: Callable[[PathState], Floats]
    if name == "default":
        variables, costs = model.features, model.feature_costs
    elif name == "european":
        variables, costs = partial(_payoff_and_european, model), (float(degree),) * 2
    elif name == "powers":
        variables, costs = model.coordinates, (1.0,) * len(model.coordinates(model.today()))
    else:
        variables = partial(_orthogonal, model, name, degree)
        costs = (float(degree),) * len(variables(model.today()))
    terms = product_terms(costs, degree)
    check_term_count(len(terms))
    return Basis(variables, terms, len(costs))


def check_term_count(count: int) -> None:
    if count > MAX_TERMS:
        too_many = f"This basis has {count:,} terms, past the limit of {MAX_TERMS}. Lower the degree."
        raise LimitError(too_many, ("settings", "degree"))


def _payoff_and_european(model: PayoffModel, state: PathState) -> Floats:
    return np.stack([model.payoff(state), model.european(state)])


def _orthogonal(model: PayoffModel, name: str, degree: int, state: PathState) -> Floats:
    """The level, a family's functions of each coordinate, and the products of pairs of coordinates."""
    coordinates = model.coordinates(state)
    if name == "laguerre":
        # Weighted as by Longstaff and Schwartz.
        weights = np.exp(-0.5 * coordinates)[..., None]
        family = np.polynomial.laguerre.lagvander(coordinates, degree - 1) * weights
    else:
        family = np.polynomial.hermite_e.hermevander(np.log(coordinates), degree)[..., 1:]
    one, other = np.triu_indices(len(coordinates), 1)
    rows = [coordinates[:1], *family.transpose(2, 0, 1), coordinates[one] * coordinates[other]]
    return np.ascontiguousarray(np.vstack(rows))
