"""The loss matrices that a policy needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from pricing.notices import Notice, prefixed
from pricing.vanilla.revalue import Tables
from risk.history.factor_history import FactorHistory
from risk.margin.component import MarginComponent, ScenarioNeed
from risk.margin.components import COMPONENTS
from risk.margin.policy import Policy
from risk.margin.scenario_needs import OWN
from risk.market.snapshot import MarketSnapshot
from risk.matrix.loss_matrix import TABLE_BYTES, BlockCache, LossMatrix
from risk.portfolio.measures import tail_warnings
from risk.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True, eq=False)
class MarginMatrices:
    """Matrices of one snapshot."""

    policy: Policy
    components: tuple[MarginComponent, ...]
    by_need: dict[ScenarioNeed, LossMatrix]

    @classmethod
    def of(
        cls,
        snapshot: MarketSnapshot,
        policy: Policy,
        history: FactorHistory | None,
        cache: BlockCache | None = None,
        tables: Tables | None = None,
        scenarios_of: Callable[[ScenarioNeed], ScenarioSet] | None = None,
    ) -> "MarginMatrices":
        components = tuple(component for component in COMPONENTS if component.is_used(policy))
        for component in components:
            component.check(snapshot)
        tables = Tables(TABLE_BYTES) if tables is None else tables
        scenarios_of = scenarios_of or (lambda need: need.make(policy, snapshot.market, history))
        matrices = {
            need: LossMatrix(snapshot, scenarios_of(need), policy.pricer, cache, tables)
            for need in dict.fromkeys(need for component in components for need in component.needs)
        }
        return cls(policy, components, matrices)

    @property
    def base(self) -> LossMatrix:
        return self.by_need[OWN]

    @property
    def snapshot(self) -> MarketSnapshot:
        return self.base.snapshot

    @property
    def all(self) -> list[LossMatrix]:
        return list(self.by_need.values())

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        warnings: list[Notice] = []
        for need, matrix in self.by_need.items():
            thin = tail_warnings(matrix.scenario_count, self.policy.confidence)
            found = (*matrix.warnings, *(thin if need.warns_of_thin_tail else ()))
            warnings += [prefixed(need.label, warning) for warning in found if warning not in warnings]
        return tuple(warnings)

    def extended(self, snapshot: MarketSnapshot) -> "MarginMatrices":
        """The matrices of an extension of the snapshot. The blocks that these have are shared."""
        for component in self.components:
            component.check(snapshot)
        return replace(self, by_need={need: each.extended(snapshot) for need, each in self.by_need.items()})

    def updated(self, snapshot: MarketSnapshot, cache: BlockCache | None = None) -> "MarginMatrices":
        """After an update on the same day. The blocks that it leaves alone are shared."""
        changed = self.snapshot.diff(snapshot)
        matrices = {need: matrix.updated(snapshot, changed, cache) for need, matrix in self.by_need.items()}
        return replace(self, by_need=matrices)
