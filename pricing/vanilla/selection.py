"""Which method, at which setting, prices each option."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pricing.errors import InputError, LimitError
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.vanilla.error_map import Reach, cheapest, error_map
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.registry import EUROPEAN, FOR_DIVIDENDS, METHODS, Choice

DEFAULT_STEPS = 1000
MOST_STEPS = 1_000_000
# Asked for by name and with no tolerance, `alo` serves as a reference.
REFERENCE_TOLERANCE = 1e-8
# Of a cell's tolerance, today's price and the later price get this much each, and interpolation the rest.
_CELL_SHARE = 0.4


@dataclass(frozen=True)
class Plan:
    """A method and setting for each option. It can be held while the options' inputs are moved."""

    choices: tuple[Choice, ...]
    picks: Ints
    """Each option's index into `choices`."""
    errors: Floats
    """A bound on each option's error from the map, or zero where its method checks itself."""
    tolerance: float
    raw: bool = False
    """Whether an American price may lie below the European: a tree of stated steps is reported as it is."""

    @property
    def methods(self) -> np.ndarray:
        """Each option's method, by name."""
        return np.array([choice.method for choice in self.choices])[self.picks]

    def take(self, rows: Ints | Bools | slice) -> "Plan":
        return replace(self, picks=self.picks[rows], errors=self.errors[rows])

    def groups(self) -> list[tuple[Choice, Ints]]:
        """Each choice in use, with its rows."""
        used = np.flatnonzero(np.bincount(self.picks))
        return [(self.choices[pick], np.flatnonzero(self.picks == pick)) for pick in used.tolist()]

    def moved(self, rows: Bools | Ints, other: "Plan") -> "Plan":
        """This plan, with `other` for these rows."""
        picks, errors = self.picks.copy(), self.errors.copy()
        picks[rows], errors[rows] = other.picks + len(self.choices), other.errors
        return replace(self, choices=self.choices + other.choices, picks=picks, errors=errors)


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
        plan = fixed_plan(len(options), Choice(pricer.method), pricer.allowed_error)
    if pricer.method == "binomial":
        plan = _with_steps(plan, pricer.steps)
    if pricer.method not in ("binomial", "pde") and not options.is_american.all():
        plan = _assigned(plan, ~options.is_american, EUROPEAN)
    if options.dividends is not None:
        plan = _assigned(plan, options.has_dividends, FOR_DIVIDENDS)
    return plan


def fixed_plan(count: int, choice: Choice, tolerance: float) -> Plan:
    return Plan((choice,), np.zeros(count, dtype=np.int64), np.zeros(count), tolerance)


def _assigned(plan: Plan, rows: Bools, choice: Choice) -> Plan:
    return plan.moved(rows, fixed_plan(1, choice, plan.tolerance))


def _with_steps(plan: Plan, steps: int | None) -> Plan:
    """A tree's error falls in proportion to its steps."""
    count = int(steps or DEFAULT_STEPS)
    errors = plan.errors * np.array([choice.setting for choice in plan.choices])[plan.picks] / count
    return Plan(
        (Choice("binomial", count),), np.zeros_like(plan.picks), errors, plan.tolerance, steps is not None
    )


def _from_map(options: Options, pricer: Pricer, reach: Reach | None) -> Plan:
    allowed = frozenset(pricer.candidates or METHODS if pricer.method == "auto" else (pricer.method,))
    choices, columns = _allowed_choices(allowed)
    if not choices:
        return fixed_plan(len(options), Choice(min(allowed)), pricer.allowed_error)
    is_reference = pricer.method == "alo" and pricer.tolerance is None
    wanted = REFERENCE_TOLERANCE if is_reference else float(pricer.allowed_error)
    picks, errors = cheapest(options, columns, wanted * (_CELL_SHARE if reach else 1.0), reach)
    return Plan(choices, picks, errors * (2.0 if reach else 1.0), pricer.allowed_error)


@cache
def _allowed_choices(methods: frozenset[str]) -> tuple[tuple[Choice, ...], Ints]:
    every = error_map().choices
    columns = [column for column, choice in enumerate(every) if choice.method in methods]
    return tuple(every[column] for column in columns), np.array(columns, dtype=np.int64)
