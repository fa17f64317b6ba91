"""The matrices behind a margin: from a market and a history, or from an earlier answer's id."""

from dataclasses import dataclass, replace

from pricing.errors import InputError, inside
from risk.catalogue import Catalogue
from risk.checks import distinct, require
from risk.history import History
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Policy
from risk.matrix import LossMatrix
from risk.scenarios.generation import past_of
from risk.scenarios.monte_carlo import MonteCarlo
from service.api.histories.inputs import Histories, suspect_prices
from service.api.instruments.inputs import instruments_of
from service.api.margin.schemas import MarginInputs, MarginRecipe
from service.api.market.inputs import market_of
from service.api.matrices.recipes import Prepared, Recipes
from service.api.policy.inputs import policy_of, settled
from service.api.scenarios.inputs import check_size
from service.operation import Context


@dataclass(frozen=True)
class MarginTerms:
    """A recipe as the library's objects."""

    catalogue: Catalogue
    policy: Policy
    history: History | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class MarginLayout:
    matrices: MarginMatrices
    history: History | None
    warnings: tuple[str, ...]

    @property
    def all(self) -> list[LossMatrix]:
        return self.matrices.all


def terms_of(recipe: MarginRecipe, histories: Histories, context: Context) -> MarginTerms:
    settings = context.settings
    history = histories.load(recipe.history) if recipe.history else None
    policy = policy_of(recipe.policy, histories, settings)
    instruments = instruments_of(recipe.instruments, recipe.market.valuation_date, settings)
    correlated = isinstance(policy.scenarios, MonteCarlo)
    market, warnings = market_of(recipe.market, recipe.instruments, history, settings, correlated)
    catalogue = Catalogue(market, instruments)
    with inside("policy"):
        check_size(policy.scenarios, catalogue, history, settings)
    window = max(getattr(policy.scenarios, "window", 0), policy.floor_days or 0)
    warnings += suspect_prices(history, market, window)
    return MarginTerms(catalogue, policy, history, tuple(warnings))


def _lay_out(recipe: MarginRecipe, histories: Histories, context: Context) -> MarginLayout:
    terms = terms_of(recipe, histories, context)
    past = past_of(terms.history, terms.policy.volatility_shocks)
    matrices = MarginMatrices.of(terms.catalogue, terms.policy, past, context.store.blocks)
    cells = len(terms.catalogue) * sum(matrix.scenario_count for matrix in matrices.all)
    context.settings.check("max_cells", cells, "cells (instruments × scenarios)", ("instruments",))
    return MarginLayout(matrices, terms.history, distinct([*terms.warnings, *matrices.warnings]))


MARGIN_RECIPES = Recipes("matrix-set", "ms", MarginRecipe, _lay_out)


def recipe_of(request: MarginInputs, histories: Histories, context: Context) -> MarginRecipe:
    """The request's own recipe, or the stored one with the request's policy. Added series are not in it."""
    if request.matrices_id is not None:
        _check_nothing_replaced(request)
        recipe = MARGIN_RECIPES.recipe(request.matrices_id, context)
        if request.policy is None:
            return recipe
        recipe = recipe.model_copy(update={"policy": settled(request.policy)})
    elif request.market is None or not request.instruments:
        raise InputError(
            "Give a market and at least one instrument, or the matrices_id of an earlier answer.",
            ("instruments" if request.market else "market",),
        )
    else:
        recipe = MarginRecipe.model_construct(
            market=request.market,
            instruments=request.instruments,
            history=request.history,
            policy=settled(request.policy),
        )
    return _with_one_history(histories.by_reference(recipe))


def prepare_margin(request: MarginInputs, context: Context) -> Prepared[MarginLayout]:
    if request.matrices_id is not None and request.policy is None:
        _check_nothing_replaced(request)
        prepared = MARGIN_RECIPES.find(request.matrices_id, context)
    else:
        histories = Histories(context)
        prepared = MARGIN_RECIPES.prepare(recipe_of(request, histories, context), histories, context)
    layout = prepared.layout
    catalogue = with_added_series(layout.matrices.catalogue, request, context)
    if catalogue is layout.matrices.catalogue:
        return prepared
    matrices = layout.matrices.extended(catalogue)
    return replace(prepared, layout=replace(layout, matrices=matrices))


def with_added_series(catalogue: Catalogue, request: MarginInputs, context: Context) -> Catalogue:
    if request.matrices_id is None or not request.instruments:
        return catalogue
    today = catalogue.market.valuation_date
    return catalogue.extended(instruments_of(request.instruments, today, context.settings))


def _check_nothing_replaced(request: MarginInputs) -> None:
    for field in ("market", "history"):
        require(
            getattr(request, field) is None,
            f"The matrices_id stands for the {field}. Leave out one or the other.",
            field,
        )


def _with_one_history(recipe: MarginRecipe) -> MarginRecipe:
    """The scenarios may name the history, as they do for a matrix, but the floor must see the same one."""
    own = getattr(recipe.policy.scenarios, "history", None)
    require(
        own is None or recipe.history in (None, own),
        "A margin has one history. Give it beside the market, and leave this one out.",
        *("policy", "scenarios", "history"),
    )
    return recipe.model_copy(update={"history": recipe.history or own})
