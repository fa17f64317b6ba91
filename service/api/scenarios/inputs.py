"""Scenario models and volatility shocks."""

from dataclasses import fields

from pricing.errors import inside
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.selection.plan import check_pricer
from risk.conventions import Conventions
from risk.history.series import History
from risk.market.snapshot import MarketSnapshot
from risk.scenarios.models import MODELS
from risk.scenarios.models.base import LONGEST_WINDOW, HistoryModel, ScenarioModel
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.surface.model import SurfaceShocks
from risk.scenarios.volatility import ExplicitShocks, HistoryShocks, SpotLinkedShocks, VolatilityShocks
from service.api.histories.inputs import Histories
from service.api.scenarios import schemas
from service.api.vanilla.pricer_schemas import PricerSettings
from service.settings import Settings


def conventions_of(given: schemas.Conventions) -> Conventions:
    return Conventions(**given.model_dump(include=set(schemas.Conventions.model_fields), exclude_none=True))


def model_of(given: schemas.Scenarios) -> ScenarioModel:
    model = MODELS[given.model]
    with inside("scenarios"):
        return model(**{field.name: getattr(given, field.name) for field in fields(model)})


def shocks_of(given: schemas.VolatilityShocks, histories: Histories) -> VolatilityShocks | None:
    with inside("volatility_shocks"):
        if given.model == "surface":
            return SurfaceShocks(**given.model_dump(exclude={"model"}))
        if given.model == "spot_linked":
            return SpotLinkedShocks(**given.model_dump(exclude={"model"}))
        if given.model == "history":
            history = histories.load(given.history)
            return HistoryShocks(history=history, series=given.series, scale=given.scale, seed=given.seed)
        return ExplicitShocks(returns=given.returns) if given.model == "explicit" else None


def pricer_of(given: PricerSettings | None, settings: Settings) -> Pricer:
    """An error's `loc` is inside the pricer."""
    pricer = given.pricer() if given else Pricer()
    settings.check("max_steps", pricer.steps or 0, "steps", ("steps",))
    check_pricer(pricer)
    return pricer


def check_size(
    model: ScenarioModel,
    snapshot: MarketSnapshot,
    history: History | None,
    settings: Settings,
    conventions: Conventions,
) -> None:
    """Refuse a model past a limit before its scenarios are made."""
    if isinstance(model, Explicit):
        count, field = max(map(len, model.returns.values()), default=0), "returns"
    elif (asked := getattr(model, "count", None)) is not None:
        count, field = asked, "count"
    else:
        days = 0 if history is None else len(history.dates)
        if isinstance(model, HistoryModel) and conventions.alignment == "calendar":
            days = LONGEST_WINDOW
        count, field = min(days, getattr(model, "window", days)), "window"
    loc = ("scenarios", field)
    days_each = model.horizon_days if isinstance(model, HistoryModel) else 0
    settings.check("max_scenarios", count, "scenarios", loc)
    settings.check("max_cells", count * len(snapshot.table), "cells (instruments × scenarios)", loc)
    moves = count * (len(snapshot.market.underlyings) + days_each)
    settings.check("max_moves", moves, "moves (scenarios × underlyings and days)", loc)
