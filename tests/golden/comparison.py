"""Whether an answer still holds everything that a recorded one did."""

import json
import re
from pathlib import Path
from typing import NamedTuple

RECORDINGS = Path(__file__).with_name("released")


class Within(NamedTuple):
    """The difference allowed is `absolute` plus `relative` times the recorded number."""

    absolute: float = 0.0
    relative: float = 0.0


TIGHT = Within(1e-9, 1e-6)
"""Losses are kept in single precision."""
PRESENT = None
"""For a field that must be there, but whose value was never promised."""

# A precision maps a field's name, or an item's id, to what holds for all inside it. "" is the default.
_UNPRICED = dict.fromkeys(
    (
        *("returns", "volatility_returns", "horizon_years", "time", "european_share", "pricer"),
        *("breach_rate", "expected_breach_rate", "kupiec", "christoffersen", "progress"),
    ),
    TIGHT,
) | {"linear": Within(2e-3, 1e-6)}  # Its positions lose up to 20,000 each, rounded before they net.
EXACT = _UNPRICED | dict.fromkeys(("", "peak_to_trough", "largest_five_day_rise"), TIGHT)
# The default tolerance is 1e-6 of spot or strike. A loss is two prices, each version may err either way,
# and the option books are on about 200,000 of stock: 4 × 1e-6 × 200,000.
BOOK = _UNPRICED | {
    "": Within(0.8, 1e-5),
    "peak_to_trough": Within(1e-3),
    "largest_five_day_rise": Within(1e-3),
    "mean_error": Within(3e-4, 0.02),
    "error_deviation": Within(3e-4, 0.02),
    "largest_error": Within(1e-3, 0.02),
}
# Exotics' rows come from a fit to simulated paths.
EXOTIC_BOOK = _UNPRICED | {"": Within(0.02, 0.03)}
# With cash dividends the grid confirms 1e-5 and no more.
DIVIDEND_PRICES = _UNPRICED | {
    "": Within(2e-3),
    "volatility": Within(1e-4),
    "greeks": Within(1e-3, 5e-3),
    "points": Within(0, 5e-3),
    "method": PRESENT,
    "priced_by": PRESENT,
}
PRICES = DIVIDEND_PRICES | {
    "": Within(2.5e-4),
    "volatility": Within(1e-5),
    "greeks": Within(2e-4, 1e-3),
    "points": Within(0, 1e-3),
}
NAMED_PRICES = PRICES | {"method": TIGHT}


def simulated(recorded):
    """The precision of an exotic's price: four standard errors of the difference between two runs."""
    errors = [(recorded.get(bound) or recorded)["standard_error"] for bound in ("lower", "upper")]
    deltas = [delta["standard_error"] for delta in recorded.get("deltas") or ()]
    return dict.fromkeys(("standard_error", "european_standard_error", "method", "boundary"), PRESENT) | {
        "": Within(5.7 * max(recorded["standard_error"], *errors), 1e-3),
        "european": Within(5.7 * recorded["european_standard_error"], 1e-4),
        "deltas": Within(0.005 + 5.7 * max(deltas, default=0)),
    }


def differences(recorded, found, precision=EXACT, path="", within=TIGHT):
    """A line for each place where `found` falls short of `recorded`."""
    within = within if path else precision[""]
    if isinstance(recorded, dict) and isinstance(found, dict):
        if isinstance(recorded.get("id"), str):
            within = precision.get(recorded["id"], within)
        for name, value in recorded.items():
            here, rule = f"{path}.{name}", precision.get(name, within)
            if name not in found:
                yield f"{here}: is missing"
            elif name in ("warnings", "inferred"):
                yield from _lost_sentences(value, found[name], here)
            elif rule is not PRESENT:
                yield from differences(value, found[name], precision, here, rule)
    elif isinstance(recorded, list) and isinstance(found, list):
        if len(found) != len(recorded):
            yield f"{path}: has {len(found)} items, and had {len(recorded)}"
            return
        for index, pair in enumerate(zip(recorded, found, strict=True)):
            yield from differences(*pair, precision, f"{path}[{index}]", within)
    elif type(recorded) is float and type(found) in (int, float):
        allowed = within.absolute + within.relative * abs(recorded)
        if not abs(found - recorded) <= allowed:
            yield f"{path}: is {found!r}, and was {recorded!r} ± {allowed:.2g}"
    elif found != recorded:
        yield f"{path}: is {found!r:.300}, and was {recorded!r:.300}"


def _lost_sentences(recorded, found, path):
    """Decimals in a sentence may be priced figures, so they are not compared."""

    def wording(sentence):
        return re.sub(r"\d[\d,]*\.\d+(e-?\d+)?", "#", sentence)

    kept = set(map(wording, found))
    return [f"{path}: has lost {sentence!r}" for sentence in recorded if wording(sentence) not in kept]


def assert_kept(recorded, found, precision=EXACT):
    __tracebackhide__ = True
    lines = list(differences(recorded, found, precision(recorded) if callable(precision) else precision))
    assert not lines, f"{len(lines)} differences from the release:\n" + "\n".join(lines[:20])


def recording(name):
    return json.loads((RECORDINGS / f"{name}.json").read_text(encoding="utf-8"))
