"""A cap on the credit for offsets between underlyings."""

from risk.margin.charge import Charge
from risk.margin.component import MarginComponent
from risk.margin.run import MarginRun


def _charge(run: MarginRun) -> Charge:
    return run.gathered(run.standalone.margins).beyond(run.total) * (1 - (run.policy.offset_cap or 0.0))


COMPONENT = MarginComponent(
    name="offset_cap",
    description="The offsets between underlyings that are not credited.",
    is_used=lambda policy: policy.offset_cap is not None,
    charge=_charge,
    reads_standalone=True,
)
