"""The loss matrices that a policy needs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.errors import InputError, inside
from pricing.numerics.arrays import Floats
from risk.catalogue import Catalogue
from risk.checks import distinct, require
from risk.margin.add_ons import DELTA_BUMP, require_volumes, short_option_charges
from risk.margin.policy import Policy, StressPeriod
from risk.market import Market
from risk.matrix import BlockCache, LossMatrix
from risk.measures import tail_warnings
from risk.scenarios.base import Past, Scenarios
from risk.scenarios.explicit import Explicit
from risk.scenarios.generation import scenarios_from
from risk.scenarios.unfiltered import UnfilteredHistorical
from risk.scenarios.volatility import ExplicitShocks, HistoryShocks, SpotLinkedShocks

STRESS_DAYS = 250
# A short volatility history must not shorten the floor.
_ENOUGH_COVERED = 0.95


@dataclass(frozen=True, kw_only=True, eq=False)
class MarginMatrices:
    """Matrices of one catalogue. One that the policy doesn't use is None."""

    policy: Policy
    base: LossMatrix
    floor: LossMatrix | None
    stressed: LossMatrix | None
    bumps: LossMatrix | None
    """Every spot down and up a little, at once, for the deltas behind the concentration add-on."""

    @classmethod
    def of(
        cls,
        catalogue: Catalogue,
        policy: Policy,
        past: Past | None,
        cache: BlockCache | None = None,
    ) -> "MarginMatrices":
        market = catalogue.market

        def matrix(scenarios: Scenarios) -> LossMatrix:
            return LossMatrix(catalogue, scenarios, policy.pricer, cache)

        if policy.concentration:
            require_volumes(catalogue)
        return cls(
            policy=policy,
            base=matrix(_base_scenarios(policy, market, past)),
            floor=matrix(_floor_scenarios(policy, market, past)) if policy.floor_days else None,
            stressed=matrix(_stressed_scenarios(policy, market, past)) if policy.stress_period else None,
            bumps=matrix(_bump_scenarios(market)) if policy.concentration else None,
        )

    @property
    def catalogue(self) -> Catalogue:
        return self.base.catalogue

    @cached_property
    def all(self) -> list[LossMatrix]:
        return list(self._by_name().values())

    @cached_property
    def short_option_charges(self) -> Floats | None:
        minimum = self.policy.short_option_minimum
        return None if minimum is None else short_option_charges(self.catalogue, minimum)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        warnings: list[str] = []
        for label, matrix in (("", self.base), ("Floor: ", self.floor), ("Stress period: ", self.stressed)):
            if matrix is not None:
                # A stress period's tail is thin by design.
                thin = tail_warnings(matrix.scenario_count, self.policy.confidence)
                found = (*matrix.warnings, *(() if matrix is self.stressed else thin))
                warnings += [label + warning for warning in found if warning not in warnings]
        return distinct(warnings)

    def extended(self, catalogue: Catalogue) -> "MarginMatrices":
        """The matrices of an extension of the catalogue. The blocks that these have are shared."""
        if self.policy.concentration:
            require_volumes(catalogue)
        larger = {name: matrix.extended(catalogue) for name, matrix in self._by_name().items()}
        return replace(self, policy=self.policy, **larger)

    def _by_name(self) -> dict[str, LossMatrix]:
        matrices = {"base": self.base, "floor": self.floor, "stressed": self.stressed, "bumps": self.bumps}
        return {name: matrix for name, matrix in matrices.items() if matrix is not None}


def _base_scenarios(policy: Policy, market: Market, past: Past | None) -> Scenarios:
    model = policy.scenarios
    shocks = policy.volatility_shocks
    # A model of shocks still serves the floor, but a second list would serve nothing, and is refused.
    if isinstance(model, Explicit) and model.volatility_returns and not isinstance(shocks, ExplicitShocks):
        shocks = None
    with inside("policy", unless=("market", "history")):
        return scenarios_from(model, market, past, shocks)


def _floor_scenarios(policy: Policy, market: Market, past: Past | None) -> Scenarios:
    if past is None:
        raise InputError("The floor needs a history. Give one, or turn the floor off.", ("history",))
    model = replace(_unfiltered(policy), window=policy.floor_days or 1)
    return _past_scenarios(model, policy, market, past)


def _stressed_scenarios(policy: Policy, market: Market, past: Past | None) -> Scenarios:
    if past is None:
        raise InputError("A stress period needs a history.", ("history",))
    period = policy.stress_period
    if period is None or period.start is None:
        period = _most_volatile_period(market, past)
    model = replace(_unfiltered(policy), start=period.start, end=period.end)
    try:
        return _past_scenarios(model, policy, market, past)
    except InputError as error:
        raise InputError(error.message, ("policy", "stress_period")) from None


def _unfiltered(policy: Policy) -> UnfilteredHistorical:
    model = policy.scenarios
    return UnfilteredHistorical(horizon_days=max(model.horizon_days, 1), horizon_years=model.horizon_years)


def _past_scenarios(model: UnfilteredHistorical, policy: Policy, market: Market, past: Past) -> Scenarios:
    """The model's scenarios with the policy's shocks, or with spot-linked ones where those don't reach."""
    shocks = policy.volatility_shocks
    if not isinstance(shocks, ExplicitShocks | HistoryShocks):
        return scenarios_from(model, market, past, shocks)
    linked = scenarios_from(model, market, past.prices_alone, SpotLinkedShocks())
    if isinstance(shocks, ExplicitShocks):
        return linked
    assert linked.daily is not None
    covered = np.isin(linked.daily.dates, past.daily_returns(market).dates).mean()
    if covered >= _ENOUGH_COVERED:
        return scenarios_from(model, market, past, shocks)
    short = f"The volatility history has only {covered:.0%} of these days, so spot-linked shocks were used."
    return replace(linked, warnings=(*linked.warnings, short))


def _most_volatile_period(market: Market, past: Past) -> StressPeriod:
    """The run of days with the largest squared returns, each name's taken as a share of its total."""
    daily = past.prices_alone.daily_returns(market)
    require(len(daily) > 0, f"There is no stress period to find. {daily.shortage()}", "history")
    squares = daily.returns**2
    shares = (squares / np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
    days = min(STRESS_DAYS, len(daily))
    running = np.concatenate([[0.0], np.cumsum(shares)])
    first = int(np.argmax(running[days:] - running[:-days]))
    return StressPeriod(start=daily.dates[first].item(), end=daily.dates[first + days - 1].item())


def _bump_scenarios(market: Market) -> Scenarios:
    moves = np.array([math.log1p(-DELTA_BUMP), math.log1p(DELTA_BUMP)])
    return Scenarios(returns=dict.fromkeys(market.by_id, moves), horizon_years=0.0)
