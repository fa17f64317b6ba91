"""A weight on ten years' moves, which keeps the margin from falling far in a calm."""

from risk.margin.component import MarginComponent
from risk.margin.scenario_needs import LONG_RUN

COMPONENT = MarginComponent(
    name="long_run",
    description="The weight times what it takes to reach the unfiltered measure over the floor's window.",
    is_used=lambda policy: policy.long_run_weight,
    charge=lambda run: run.measure(LONG_RUN).beyond(run.total) * run.policy.long_run_weight,
    needs=(LONG_RUN,),
    measures_losses=True,
)
