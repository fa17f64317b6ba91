"""The measure on the policy's own scenarios."""

from risk.margin.component import MarginComponent
from risk.margin.scenario_needs import OWN

COMPONENT = MarginComponent(
    name="base",
    description="The policy's measure on its scenarios, or zero if that is a gain.",
    is_used=lambda _: True,
    charge=lambda run: run.measure(OWN).positive(),
    needs=(OWN,),
    measures_losses=True,
)
