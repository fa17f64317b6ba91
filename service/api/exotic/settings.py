"""Each exotic method's own settings. What is left out is chosen for the contract and the accuracy."""

from typing import Annotated, Literal

from pydantic import Field

from pricing.exotic.checks import MAX_DATES
from pricing.exotic.regression.bases import BasisName
from pricing.exotic.regression.martingales import Family
from service.schema import Schema

PathCount = Annotated[int, Field(ge=64, le=10**10)]
Degree = Annotated[int, Field(ge=1, le=8)]


class MethodSettings(Schema):
    dates: Annotated[int, Field(ge=2, le=MAX_DATES, multiple_of=2)] | None = None
    """American exercise is extrapolated from Bermudan prices with this many dates and with half as many."""


class _RuleSettings(MethodSettings):
    paths: PathCount | None = None
    """For the lower bound, rounded up to a multiple of 64. By default, as many as the accuracy needs."""
    training_paths: PathCount | None = None
    """The other paths, from which the exercise rule is learnt."""
    outer_paths: Annotated[int, Field(ge=32, le=10**8)] | None = None
    """For the upper bound."""


class _NestedSettings(_RuleSettings):
    inner_paths: Annotated[int, Field(ge=1, le=2**16)] | None = None
    """From each state of an outer path that needs them. Too few raise the upper bound."""


class _RegressionSettings(_RuleSettings):
    sampling: Literal["sobol", "pseudo_random"] = "sobol"
    """Sobol points are scrambled 32 times, and laid out by a Brownian bridge."""
    antithetic: bool = False
    moment_matching: bool = False
    """Give each batch's normals a mean of 0 and a variance of 1. Small batches are then slightly biased."""
    control_variate: bool = True
    """European values at the stopping time: the contract's, its geometric twin's, or its assets'."""


class LsmSettings(_RegressionSettings, _NestedSettings):
    regress_on: Literal["cash_flows", "values"] = "cash_flows"
    basis: BasisName = "default"
    """`default` is a polynomial in sorted prices and more; `european` is {1, payoff, European value}."""
    degree: Degree | None = None
    dual: Literal["stopping_rule", "value_function"] | None = None
    """Where the upper bound's martingale comes from. By default the stopping rule, up to 300 dates."""


class RegressionLaterSettings(_RegressionSettings):
    basis: Family = "hermite"
    """Martingales of the Brownian motions."""
    degree: Degree | None = None
    strikes: Annotated[int, Field(ge=0, le=64)] | None = None
    """European options at this many strikes join the basis. With 0, it is the polynomials alone."""


class ParametricSettings(_NestedSettings):
    knots: Annotated[int, Field(ge=1, le=12)] = 4
    """The points that the boundary is drawn through."""


class RandomTreeSettings(MethodSettings):
    branches: Annotated[int, Field(ge=2, le=100_000)] | None = None
    trees: Annotated[int, Field(ge=1, le=10**8)] | None = None
    """Rounded up to a multiple of 32."""
    antithetic: bool = True
    """Branch in mirrored pairs, which needs an even number of branches from 4."""
    last_step_pruning: bool = True
    """Replace the last branching by the European value, where a formula gives it."""
    intermediate_pruning: bool = True
    """Don't branch where exercise can't be optimal."""
    control_variate: bool = True


class MeshSettings(MethodSettings):
    nodes: Annotated[int, Field(ge=2, le=100_000)] | None = None
    """On each date of each of 32 independent meshes."""
    paths: PathCount | None = None
    """For the path estimator, over all the meshes."""
    control_variate: bool = True


class LatticeSettings(MethodSettings):
    steps: Annotated[int, Field(ge=4, le=10**6)] | None = None
    """Of the finest of three trees, rounded up to a multiple of 4 between each two dates."""


class PdeSettings(MethodSettings):
    steps: Annotated[int, Field(ge=64, le=10**6)] | None = None
    """Of the finest of three grids, rounded up to a multiple of 16 between each two dates."""


SETTINGS: dict[str, type[MethodSettings]] = {
    "lsm": LsmSettings,
    "regression_later": RegressionLaterSettings,
    "parametric": ParametricSettings,
    "random_tree": RandomTreeSettings,
    "mesh": MeshSettings,
    "lattice": LatticeSettings,
    "pde": PdeSettings,
}

AnySettings = (
    LsmSettings
    | RegressionLaterSettings
    | ParametricSettings
    | RandomTreeSettings
    | MeshSettings
    | LatticeSettings
    | PdeSettings
)
