"""The margin policy."""

from dataclasses import replace

from pricing.errors import InputError, inside
from risk.margin.policy import Concentration, Policy, ShortOptionMinimum, StressPeriod
from risk.scenarios.base import ScenarioModel
from risk.scenarios.filtered import FilteredHistorical
from risk.scenarios.volatility import SpotLinkedShocks
from service.api.histories.inputs import Histories
from service.api.policy import schemas
from service.api.scenarios.inputs import model_of, pricer_of, shocks_of
from service.settings import Settings


def settled(given: schemas.Policy | None) -> schemas.Policy:
    """The policy with its horizon in one place, so that it reads back from the store as it was meant."""
    policy = given or schemas.Policy()
    if policy.scenarios is None or policy.horizon_days is None:
        return policy
    scenarios = policy.scenarios
    if "horizon_days" in scenarios.model_fields_set and scenarios.horizon_days != policy.horizon_days:
        raise InputError("It differs from that of the scenarios. Give only one.", ("policy", "horizon_days"))
    scenarios = scenarios.model_copy(update={"horizon_days": policy.horizon_days})
    return policy.model_copy(update={"scenarios": scenarios, "horizon_days": None})


def policy_of(given: schemas.Policy, histories: Histories, settings: Settings) -> Policy:
    with inside("policy"):
        shocks = given.volatility_shocks
        policy = Policy(
            scenarios=_model(given),
            volatility_shocks=shocks_of(shocks, histories) if shocks else SpotLinkedShocks(),
            measure=given.measure,
            confidence=given.confidence,
            floor_days=given.floor_days if given.floor else None,
            offset_cap=given.offset_cap,
            buffer=given.buffer,
        )
        with inside("pricer"):
            policy = replace(policy, pricer=pricer_of(given.pricer, settings))
        for field, rule in _RULES.items():
            if (terms := getattr(given, field)) is not None:
                with inside(field):
                    policy = replace(policy, **{field: rule(**terms.model_dump())})
        return policy


def _model(given: schemas.Policy) -> ScenarioModel:
    if given.scenarios is not None:
        return model_of(given.scenarios)
    return (
        FilteredHistorical()
        if given.horizon_days is None
        else FilteredHistorical(horizon_days=given.horizon_days)
    )


_RULES = {
    "stress_period": StressPeriod,
    "short_option_minimum": ShortOptionMinimum,
    "concentration": Concentration,
}
