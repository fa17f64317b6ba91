"""A share on top."""

from risk.margin.component import MarginComponent

COMPONENT = MarginComponent(
    name="buffer",
    description="A share of the components before it.",
    is_used=lambda policy: policy.buffer,
    charge=lambda run: run.total * run.policy.buffer,
)
