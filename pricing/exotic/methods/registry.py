"""The methods, and the choice among them. A new method is a file in methods/ and a line here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pricing.errors import InputError
from pricing.exotic.contract import Contract
from pricing.exotic.effort import Effort, MethodSettings, PricingPlan
from pricing.exotic.methods import lattice, lsm, mesh, parametric, pde, random_tree, regression_later
from pricing.exotic.payoffs.model import PayoffModel


def _fits_all(contract: Contract) -> str | None:
    return None


def _usual_dates(contract: Contract, effort: Effort) -> int:
    assets = len(contract.assets)
    is_light = assets <= (1 if contract.payoff.side else 10)
    return effort.choose(16, 64, 128) if is_light else effort.choose(16, 32, 64)


@dataclass(frozen=True)
class Engine:
    settings: type[MethodSettings]
    plan: Callable[[PayoffModel, Any, Effort], PricingPlan]
    misfit: Callable[[Contract], str | None] = _fits_all
    """Why it can't price a contract, or None if it can."""
    american_dates: Callable[[Contract, Effort], int] | None = _usual_dates
    """The default of the setting `dates`; None if American exercise needs no extrapolation."""
    is_simulated: bool = True


METHODS = {
    "lsm": Engine(lsm.LsmSettings, lsm.plan),
    "regression_later": Engine(
        regression_later.RegressionLaterSettings, regression_later.plan, regression_later.misfit
    ),
    "parametric": Engine(parametric.ParametricSettings, parametric.plan, parametric.misfit),
    "random_tree": Engine(
        random_tree.RandomTreeSettings, random_tree.plan, american_dates=random_tree.american_dates
    ),
    "mesh": Engine(mesh.MeshSettings, mesh.plan, mesh.misfit),
    "lattice": Engine(lattice.LatticeSettings, lattice.plan, lattice.misfit, lattice.american_dates, False),
    "pde": Engine(pde.PdeSettings, pde.plan, pde.misfit, None, False),
}


def chosen_method(contract: Contract, name: str, effort: Effort) -> str:
    """The method that `auto` stands for, or the one named if it fits the contract."""
    if contract.has_dividends and len(contract.assets) > 1:
        raise InputError("Cash dividends are for one asset only. Give each a dividend_yield.", ("assets",))
    misfits = {each: method.misfit(contract) for each, method in METHODS.items()}
    if contract.has_dividends and not contract.payoff.is_averaged:
        misfits = dict.fromkeys(misfits, "it takes no cash dividends") | {"pde": misfits["pde"]}
    fitting = [each for each, reason in misfits.items() if reason is None]
    if not fitting:
        raise InputError("No method prices cash dividends with a negative weight.", ("payoff", "weights"))
    if name == "auto":
        if pde.is_needed(contract) and not (effort.upper_bound and "lsm" in fitting):
            return "pde"
        wants_bounds = effort.upper_bound or contract.exercise.style == "european"
        return "lattice" if "lattice" in fitting and not wants_bounds else "lsm"
    if name not in METHODS:
        raise InputError(f"method must be auto or one of {', '.join(METHODS)}.", ("method",))
    if name not in fitting:
        refusal = f"{name} can't price this contract: {misfits[name]}. Use {', '.join(fitting)} or auto."
        raise InputError(refusal, ("method",))
    return name
