"""EMIR's floor: the margin is at least the VaR of ten years' moves."""

from risk.margin.charge import Charge
from risk.margin.component import MarginComponent
from risk.margin.run import MarginRun
from risk.margin.scenario_needs import LONG_RUN
from risk.portfolio.measures import tail_weights, worst_scenarios


def _charge(run: MarginRun) -> Charge:
    floor = run.measure(LONG_RUN, "var")
    run.figures["floor_var"] = floor.amounts
    if run.explain:
        losses = run.losses(LONG_RUN)[1]
        tail = len(tail_weights(losses.shape[1], run.policy.confidence))
        run.figures["floor_scenario"] = worst_scenarios(losses, tail)[:, -1].copy()
    return floor.beyond(run.total)


COMPONENT = MarginComponent(
    name="floor",
    description="What it takes to reach the floor.",
    is_used=lambda policy: policy.floor_days,
    charge=_charge,
    needs=(LONG_RUN,),
    measures_losses=True,
)
