"""A charge for a member that is long its own or an affiliate's stock, which its default would sink."""

from dataclasses import replace

import numpy as np

from pricing.notices import Notice
from risk.history.factor_history import FactorHistory
from risk.margin.charge import Charge
from risk.margin.component import MarginComponent, ScenarioNeed
from risk.margin.policy import Policy
from risk.margin.run import MarginRun
from risk.market.market import Market
from risk.matrix.aggregation import weighted_losses
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.stress import shock, stress_scenarios

_UNKNOWN = Notice("The market has no {subjects}, which `wrong_way` lists.", "wrong_way_unknown", "info")


def _scenarios(policy: Policy, market: Market, _: FactorHistory | None) -> ScenarioSet:
    """One for each member that is listed."""
    assert policy.wrong_way is not None
    listed, fall = policy.wrong_way.issuers.values(), policy.wrong_way.fall
    moves = [shock(market, {name: -fall for name in names if name in market.by_id}) for names in listed]
    unknown = [name for names in listed for name in names if name not in market.by_id]
    scenarios = stress_scenarios(moves, market, 0, policy)
    return replace(scenarios, notices=(_UNKNOWN.about(unknown),)) if unknown else scenarios


_DEFAULTS = ScenarioNeed(_scenarios)


def _charge(run: MarginRun) -> Charge:
    assert run.policy.wrong_way is not None
    books, table, issuers = run.books, run.snapshot.table, run.policy.wrong_way.issuers
    places = {member: place for place, member in enumerate(issuers)}
    own = np.array([places.get(member, -1) for member in books.members or [""] * len(books)])
    # The last row is for members that are not listed.
    related = np.array(
        [[not set(names).isdisjoint(driver) for driver in table.drivers] for names in (*issuers.values(), ())]
    )
    is_related = related[own[books.accounts], table.driver_of_row[books.rows]]
    if not is_related.any():
        return run.add_on(np.zeros(len(books.rows)))
    held = replace(books, quantities=books.quantities * is_related)
    loss = run.add_on(weighted_losses(run.matrices[_DEFAULTS], held, own[:, None], np.ones(1), run.log))
    # What the margin already holds for these positions is not charged twice.
    alone = run.measured(held)
    is_less = alone.amounts < run.total.amounts
    return loss.beyond(alone * is_less + run.total * ~is_less)


COMPONENT = MarginComponent(
    name="wrong_way",
    description="The loss if the member's own and its affiliates' stocks collapse, less their margin.",
    is_used=lambda policy: policy.wrong_way,
    charge=_charge,
    needs=(_DEFAULTS,),
)
