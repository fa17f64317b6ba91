"""The components of a margin, a file for each."""

from risk.margin.components import (
    base,
    buffer,
    concentration,
    floor,
    liquidation,
    long_run,
    minimum,
    offset_cap,
    short_option_minimum,
    stress_period,
    wrong_way,
)

COMPONENTS = (
    base.COMPONENT,
    stress_period.COMPONENT,
    long_run.COMPONENT,
    floor.COMPONENT,
    offset_cap.COMPONENT,
    minimum.COMPONENT,
    buffer.COMPONENT,
    short_option_minimum.COMPONENT,
    concentration.COMPONENT,
    liquidation.COMPONENT,
    wrong_way.COMPONENT,
)
"""In the order in which they apply."""
