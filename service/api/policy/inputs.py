"""The margin policy."""

from dataclasses import asdict, fields, replace
from typing import Any

from pricing.errors import InputError, inside
from risk.checks import without_none
from risk.margin.policy import Concentration, Policy, ShortOptionMinimum, StressPeriod, WrongWay
from risk.scenarios.models import MODELS
from service.api.histories.inputs import Histories
from service.api.policy import schemas
from service.api.scenarios.inputs import model_of, pricer_of, shocks_of
from service.settings import Settings

_RULES = {
    "stress_period": StressPeriod,
    "short_option_minimum": ShortOptionMinimum,
    "concentration": Concentration,
    "wrong_way": WrongWay,
}
_CONVERTED = {"methodology", "scenarios", "volatility_shocks", "pricer", "floor_days", *_RULES}
_PLAIN = [each.name for each in fields(Policy) if each.name not in _CONVERTED]
"""The fields that a request and the library give alike."""


def as_stored(given: schemas.Policy | None) -> schemas.Policy:
    """The policy of a recipe, with its horizon in one place, so that it reads back as it was meant.

    A recipe that names no methodology means 1, as it always has, so that its id stays the same.
    """
    policy = given or schemas.Policy()
    policy = policy.model_copy(update={"methodology": None if policy.methodology == 1 else 2})
    if policy.scenarios is None or policy.horizon_days is None:
        return policy
    scenarios = policy.scenarios
    if "horizon_days" in scenarios.model_fields_set and scenarios.horizon_days != policy.horizon_days:
        raise InputError("It differs from that of the scenarios. Give only one.", ("policy", "horizon_days"))
    scenarios = scenarios.model_copy(update={"horizon_days": policy.horizon_days})
    return policy.model_copy(update={"scenarios": scenarios, "horizon_days": None})


def policy_of(stored: schemas.Policy, histories: Histories, settings: Settings) -> Policy:
    methodology = stored.methodology or 1
    chosen: dict[str, Any] = {name: given for name in _PLAIN if (given := getattr(stored, name)) is not None}
    with inside("policy"):
        if stored.scenarios is not None:
            chosen["scenarios"] = model_of(stored.scenarios)
        elif stored.horizon_days is not None:
            usual = Policy(methodology=methodology).scenarios
            chosen["scenarios"] = replace(usual, horizon_days=stored.horizon_days)
        if stored.volatility_shocks is not None:
            chosen["volatility_shocks"] = shocks_of(stored.volatility_shocks, histories)
        if stored.pricer is not None:
            with inside("pricer"):
                chosen["pricer"] = pricer_of(stored.pricer, settings)
        for name, rule in _RULES.items():
            if (terms := getattr(stored, name)) is not None:
                with inside(name):
                    chosen[name] = rule(**terms.model_dump())
        floor_days = stored.floor_days if stored.floor else None
        return Policy(**chosen, methodology=methodology, floor_days=floor_days)


def filled_in(stored: schemas.Policy, policy: Policy) -> dict[str, Any]:
    """The policy as a request that gives the same figures under any methodology."""
    model = next(name for name, kind in MODELS.items() if isinstance(policy.scenarios, kind))
    defaults = {name: getattr(policy, name) for name in ("methodology", *_PLAIN)}
    if stored.scenarios is None:
        defaults["scenarios"] = {"model": model} | without_none(asdict(policy.scenarios))
    if stored.volatility_shocks is None and (shocks := policy.volatility_shocks):
        defaults["volatility_shocks"] = {"model": shocks.model} | without_none(vars(shocks))
    defaults |= {"horizon_days": policy.scenarios.horizon_days, "pricer": without_none(asdict(policy.pricer))}
    return without_none(defaults) | stored.model_dump(mode="json", exclude_none=True)
