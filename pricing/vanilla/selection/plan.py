"""Which method, at which setting, prices each option."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pricing.errors import InputError, LimitError
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.vanilla.methods.registry import METHODS, NAMES
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.selection.error_map import Reach, cheapest, error_map

DEFAULT_STEPS = 1000
MOST_STEPS = 1_000_000
# Asked for by name and with no tolerance, `alo` serves as a reference.
REFERENCE_TOLERANCE = 1e-8
CELL_SHARE = 0.4
"""Of a cell's tolerance, today's price and the later price get this much each, and interpolation the rest."""

NAME_ARRAY = np.array(NAMES)


@dataclass(frozen=True)
class Plan:
    """A method and setting for each option. It can be held while the options' inputs are moved."""

    indices: Ints
    """Each option's method, as an index into `NAMES`."""
    settings: Ints
    errors: Floats
    """A bound on each option's error from the map, or zero where its method checks itself."""
    tolerance: float
    raw: bool = False
    """Whether an American price may lie below the European: a tree of stated steps is reported as it is."""

    @property
    def methods(self) -> np.ndarray:
        """Each option's method, by name."""
        return NAME_ARRAY[self.indices]

    def uses(self, method: str) -> Bools:
        return self.indices == NAMES.index(method)

    def take(self, rows: Ints | Bools | slice) -> "Plan":
        return Plan(self.indices[rows], self.settings[rows], self.errors[rows], self.tolerance, self.raw)

    def groups(self) -> list[tuple[str, Bools]]:
        """Each method in use, with its rows."""
        counts = np.bincount(self.indices).tolist()
        return [(NAMES[index], self.indices == index) for index, count in enumerate(counts) if count]

    def moved(self, rows: Bools, other: "Plan") -> "Plan":
        """This plan, with `other` for these rows."""
        indices, settings, errors = self.indices.copy(), self.settings.copy(), self.errors.copy()
        indices[rows], settings[rows], errors[rows] = other.indices, other.settings, other.errors
        return Plan(indices, settings, errors, self.tolerance, self.raw)


def check_pricer(pricer: Pricer) -> None:
    names = ", ".join(METHODS)
    if pricer.method != "auto" and pricer.method not in METHODS:
        raise InputError(f"There is no method {pricer.method!r}. Choose auto or one of {names}.", ("method",))
    if pricer.tolerance is not None and not 0.0 < pricer.tolerance < 1.0:
        raise InputError(
            "tolerance is a share of the larger of spot and strike, between 0 and 1.", ("tolerance",)
        )
    if pricer.steps is not None:
        _check_steps(pricer.steps, pricer.method)
    if pricer.candidates is None:
        return
    if pricer.method != "auto":
        message = (
            f"candidates limits the choice of auto. Leave it out with {pricer.method}, or set method to auto."
        )
        raise InputError(message, ("candidates",))
    if not pricer.candidates or not set(pricer.candidates) <= METHODS.keys():
        raise InputError(f"candidates must name one or more of {names}.", ("candidates",))


def _check_steps(steps: int, method: str) -> None:
    if method != "binomial":
        raise InputError(
            f"steps is for binomial. Leave it out with {method}, or set method to binomial.", ("steps",)
        )
    if steps < 1 or steps != int(steps):
        raise InputError("steps must be a whole number, 1 or more.", ("steps",))
    if steps > MOST_STEPS:
        raise LimitError(f"steps may be at most {MOST_STEPS:,}. For accuracy, use auto or alo.", ("steps",))


def select(options: Options, pricer: Pricer, reach: Reach | None = None) -> Plan:
    """The cheapest allowed choice that keeps the tolerance, or else the most accurate.

    With a `reach`, the tolerance holds for the difference between today's price and any price within it.
    """
    if pricer.method in ("auto", "alo") or pricer.tolerance is not None:
        plan = _from_map(options, pricer, reach)
    else:
        plan = _fixed(len(options), pricer.method, pricer.allowed_error)
    if pricer.method == "binomial":
        plan = _with_steps(plan, pricer.steps)
    if pricer.method not in ("binomial", "pde") and not options.is_american.all():
        plan = plan.moved(~options.is_american, _fixed(1, "bsm", plan.tolerance))
    if options.dividends is not None:
        plan = plan.moved(options.has_dividends, _fixed(1, "pde", plan.tolerance))
    return plan


def _fixed(count: int, method: str, tolerance: float) -> Plan:
    return Plan(np.full(count, NAMES.index(method)), np.zeros(count, np.int64), np.zeros(count), tolerance)


def _with_steps(plan: Plan, steps: int | None) -> Plan:
    """A tree's error falls in proportion to its steps."""
    count = int(steps or DEFAULT_STEPS)
    settings, errors = np.full_like(plan.settings, count), plan.errors * plan.settings / count
    return Plan(plan.indices, settings, errors, plan.tolerance, raw=steps is not None)


def _from_map(options: Options, pricer: Pricer, reach: Reach | None) -> Plan:
    allowed = pricer.candidates or NAMES if pricer.method == "auto" else (pricer.method,)
    columns, indices, settings = _allowed_choices(frozenset(allowed))
    if not len(columns):
        return _fixed(len(options), allowed[0], pricer.allowed_error)
    is_reference = pricer.method == "alo" and pricer.tolerance is None
    wanted = REFERENCE_TOLERANCE if is_reference else float(pricer.allowed_error)
    picks, errors = cheapest(options, columns, wanted * (CELL_SHARE if reach else 1.0), reach)
    return Plan(indices[picks], settings[picks], 2.0 * errors if reach else errors, pricer.allowed_error)


@cache
def _allowed_choices(methods: frozenset[str]) -> tuple[Ints, Ints, Ints]:
    """These methods' columns in the map, and the method and setting of each."""
    allowed = [
        (column, NAMES.index(method), setting)
        for column, (method, setting) in enumerate(error_map().choices)
        if method in methods
    ]
    columns, indices, settings = np.array(allowed, dtype=np.int64).reshape(-1, 3).T.copy()
    return columns, indices, settings
