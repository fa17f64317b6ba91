"""Every method's price, error and time for one option."""

import time
from dataclasses import dataclass

import numpy as np

from pricing.errors import InputError
from pricing.vanilla.methods.registry import METHODS
from pricing.vanilla.options import Options
from pricing.vanilla.price import Prices, estimated_seconds, price
from pricing.vanilla.pricer import Pricer

# The reference's error, as a share of the larger of spot and strike: with cash dividends, and without.
_PDE_REFERENCE, _ALO_REFERENCE = 1e-7, 1e-10
# A call's overhead is many times the cost of a fast method, so each is timed on a batch about this long.
_TIMED_SECONDS = 0.01
_MOST_COPIES = 4096


@dataclass(frozen=True)
class Trial:
    method: str
    priced_by: str
    """What `auto` chose, or what took over where the method does not apply."""
    price: float
    error: float
    """The price less the reference."""
    seconds: float
    """Measured processor time per option, in a batch."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    reference: Prices
    trials: tuple[Trial, ...]


def compare(option: Options, *, steps: int | None = None, tolerance: float | None = None) -> Comparison:
    """For a batch of one. `steps` is for `binomial`, and `tolerance` for `auto`."""
    if len(option) != 1:
        raise InputError("A comparison needs one option.")
    reference = price(option, _reference(option))
    return Comparison(reference, tuple(_try(option, each, reference) for each in _pricers(steps, tolerance)))


def comparison_seconds(option: Options, *, steps: int | None = None, tolerance: float | None = None) -> float:
    """A rough time for `compare`."""
    pricers = (_reference(option), *_pricers(steps, tolerance))
    return sum(2.0 * estimated_seconds(option, pricer) + _TIMED_SECONDS for pricer in pricers)


def _reference(option: Options) -> Pricer:
    return Pricer(tolerance=_PDE_REFERENCE if option.dividends else _ALO_REFERENCE)


def _pricers(steps: int | None, tolerance: float | None) -> list[Pricer]:
    named = (Pricer(method=name, steps=steps if name == "binomial" else None) for name in METHODS)
    return [Pricer(tolerance=tolerance), *named]


def _try(option: Options, pricer: Pricer, reference: Prices) -> Trial:
    priced = price(option, pricer)
    copies = int(np.clip(_TIMED_SECONDS / estimated_seconds(option, pricer), 1, _MOST_COPIES))
    batch = option.take(np.zeros(copies, dtype=np.int64))
    start = time.thread_time()
    price(batch, pricer)
    seconds = (time.thread_time() - start) / copies
    value, error = float(priced.price[0]), float(priced.price[0] - reference.price[0])
    own_warnings = tuple(warning for warning in priced.warnings if warning not in reference.warnings)
    return Trial(pricer.method, str(priced.method[0]), value, error, seconds, own_warnings)
