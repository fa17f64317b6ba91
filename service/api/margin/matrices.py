"""The matrices behind a margin: from a market and a history, or from an earlier answer's id."""

from dataclasses import dataclass, replace
from typing import Any

from pricing.errors import InputError, inside, require
from pricing.notices import Notice, distinct
from risk.checks import spelled
from risk.history.quality import suspect_prices
from risk.history.series import History
from risk.instruments.terms import Option
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Policy
from risk.market.snapshot import MarketSnapshot
from risk.matrix.loss_matrix import BlockCache, LossMatrix
from risk.scenarios.generation import factor_history
from risk.scenarios.models.monte_carlo import MonteCarlo
from service.api.histories.inputs import Histories
from service.api.instruments.inputs import instruments_of
from service.api.margin.schemas import MarginInputs, MarginRecipe
from service.api.market.inputs import market_of
from service.api.matrices.recipes import Prepared, Recipes, warnings_after
from service.api.policy.inputs import as_stored, filled_in, policy_of
from service.api.scenarios.inputs import check_size
from service.operation import Context

_FROM_SURFACE = Notice(
    "The volatility of {subjects} was taken from the listed series' surface.",
    "volatility_from_surface",
    "info",
)


@dataclass(frozen=True)
class MarginCase:
    """A recipe as the library's objects."""

    snapshot: MarketSnapshot
    policy: Policy
    history: History | None
    warnings: tuple[Notice, ...]
    described: dict[str, Any]
    """The fields of a PolicyAnswer."""


@dataclass(frozen=True)
class MarginLayout:
    case: MarginCase
    matrices: MarginMatrices

    @property
    def all(self) -> list[LossMatrix]:
        return self.matrices.all

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.case.warnings

    def updated(self, snapshot: MarketSnapshot, cache: BlockCache, *notices: Notice) -> "MarginLayout":
        case = replace(self.case, snapshot=snapshot, warnings=warnings_after(self, snapshot, *notices))
        return MarginLayout(case, self.matrices.updated(snapshot, cache))


def _case_of(recipe: MarginRecipe, histories: Histories, context: Context) -> MarginCase:
    settings = context.settings
    history = histories.load(recipe.history) if recipe.history else None
    policy = policy_of(recipe.policy, histories, settings)
    instruments = instruments_of(recipe.instruments, recipe.market.valuation_date, settings)
    correlated = isinstance(policy.scenarios, MonteCarlo)
    market, warnings = market_of(recipe.market, recipe.instruments, history, settings, correlated, policy)
    snapshot = MarketSnapshot(market, instruments)
    with inside("policy"):
        check_size(policy.scenarios, snapshot, history, settings, policy)
    window = max(getattr(policy.scenarios, "window", 0), policy.floor_days or 0)
    warnings += suspect_prices(history, market.by_id, market.valuation_date, window)
    filled = filled_in(recipe.policy, policy)
    described = {"currency": market.currency, "methodology": policy.methodology, "policy": filled}
    return MarginCase(snapshot, policy, history, distinct(warnings), described)


def _lay_out(recipe: MarginRecipe, histories: Histories, context: Context) -> MarginLayout:
    case, store = _case_of(recipe, histories, context), context.store
    history = factor_history(case.history, case.policy.volatility_shocks)
    matrices = MarginMatrices.of(case.snapshot, case.policy, history, store.blocks, store.tables)
    cells = len(case.snapshot.table) * sum(matrix.scenario_count for matrix in matrices.all)
    context.settings.check("max_cells", cells, "cells (instruments × scenarios)", ("instruments",))
    return MarginLayout(case, matrices)


MARGIN_RECIPES = Recipes("matrix-set", "ms", MarginRecipe, _lay_out)


def prepare_margin(request: MarginInputs, context: Context) -> Prepared[MarginLayout]:
    """The matrices of a request. Series that it adds to an id's are in them, but not in the id."""
    histories = Histories(context)
    if request.matrices_id is None:
        prepared = MARGIN_RECIPES.prepare(_own_recipe(request, histories), histories, context)
    else:
        prepared = _stored(request.matrices_id, request, histories, context)
        if request.updates is not None:
            prepared = MARGIN_RECIPES.updated(prepared, request.updates, context)
        if request.instruments:
            prepared = _with_added_series(prepared, request, context)
    return replace(prepared, fields=prepared.layout.case.described | prepared.fields)


def prepare_case(request: MarginInputs, context: Context) -> MarginCase:
    """For work that reads no matrix of today's, and so needs none to be possible."""
    if request.matrices_id is not None:
        return prepare_margin(request, context).layout.case
    histories = Histories(context)
    return _case_of(_own_recipe(request, histories), histories, context)


def _own_recipe(request: MarginInputs, histories: Histories) -> MarginRecipe:
    if request.market is None or not request.instruments:
        raise InputError(
            "Give a market and at least one instrument, or the matrices_id of an earlier answer.",
            ("instruments" if request.market else "market",),
        )
    require(request.updates is None, "Updates go beside the matrices_id of an earlier answer.", "updates")
    recipe = MarginRecipe.model_construct(
        market=request.market,
        instruments=request.instruments,
        history=request.history,
        policy=as_stored(request.policy),
    )
    return _with_one_history(histories.by_reference(recipe))


def _stored(id: str, request: MarginInputs, histories: Histories, context: Context) -> Prepared[MarginLayout]:
    for field in ("market", "history"):
        replaced = f"The matrices_id stands for the {field}. Leave out one or the other."
        require(getattr(request, field) is None, replaced, field)
    if request.policy is None:
        return MARGIN_RECIPES.find(id, context)
    recipe, updates = MARGIN_RECIPES.recipe(id, context)
    recipe = recipe.model_copy(update={"policy": histories.by_reference(as_stored(request.policy))})
    prepared = MARGIN_RECIPES.prepare(_with_one_history(recipe), histories, context)
    return MARGIN_RECIPES.with_updates(prepared, updates, context) if updates else prepared


def _with_added_series(
    prepared: Prepared[MarginLayout], request: MarginInputs, context: Context
) -> Prepared[MarginLayout]:
    case = prepared.layout.case
    added = instruments_of(request.instruments or [], case.snapshot.market.valuation_date, context.settings)
    taken: dict[str, float] = {}
    for index, item in enumerate(added if case.policy.added_volatility == "surface" else ()):
        is_new = case.snapshot.table.row_of(item.id) is None
        if isinstance(item, Option) and is_new and item.volatility is None and item.price is None:
            volatility = case.snapshot.listed_volatility(item, case.policy.repairs_prices)
            added[index] = replace(item, volatility=volatility)
            taken |= {} if volatility is None else {item.id: volatility}
    if (snapshot := case.snapshot.extended(added)) is case.snapshot:
        return prepared
    layout = MarginLayout(replace(case, snapshot=snapshot), prepared.layout.matrices.extended(snapshot))
    if not taken:
        return replace(prepared, layout=layout)
    notices = (*prepared.notices, *spelled([_FROM_SURFACE.about(taken)]))
    return replace(prepared, layout=layout, notices=notices, fields={"volatilities": taken})


def _with_one_history(recipe: MarginRecipe) -> MarginRecipe:
    """The scenarios may name the history, as they do for a matrix, but the floor must see the same one."""
    own = getattr(recipe.policy.scenarios, "history", None)
    require(
        own is None or recipe.history in (None, own),
        "A margin has one history. Give it beside the market, and leave this one out.",
        *("policy", "scenarios", "history"),
    )
    return recipe.model_copy(update={"history": recipe.history or own})
