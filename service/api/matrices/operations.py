"""Building, finding and reading unit loss matrices."""

from dataclasses import dataclass

import numpy as np

from pricing.errors import inside
from pricing.notices import Notice, distinct
from pricing.numerics.work import Work
from risk.factors import KINDS, factor_name
from risk.history.quality import suspect_prices
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import needed_blocks
from risk.matrix.loss_matrix import BlockCache, LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.work import BuildWork, Outcome
from risk.scenarios.generation import factor_history, generate_scenarios
from risk.scenarios.models.monte_carlo import MonteCarlo
from risk.scenarios.surface.shapes import SHAPES
from risk.scenarios.surface.shifts import SurfaceShifts
from risk.version import engine_version
from service.api.answers import Answer
from service.api.histories.inputs import Histories
from service.api.instruments.inputs import instruments_of
from service.api.market.inputs import market_of
from service.api.matrices.recipes import Prepared, Recipes, warnings_after
from service.api.matrices.schemas import MatrixAnswer, MatrixRequest, MatrixSource, RowsAnswer, RowsRequest
from service.api.scenarios.inputs import check_size, conventions_of, model_of, pricer_of, shocks_of
from service.operation import Context, Immediate, Operation
from service.store.records import Keep


@dataclass(frozen=True)
class MatrixLayout:
    matrix: LossMatrix
    warnings: tuple[Notice, ...]

    @property
    def all(self) -> list[LossMatrix]:
        return [self.matrix]

    def updated(self, snapshot: MarketSnapshot, cache: BlockCache, *notices: Notice) -> "MatrixLayout":
        matrix = self.matrix.updated(snapshot, self.matrix.snapshot.diff(snapshot), cache)
        return MatrixLayout(matrix, warnings_after(self, snapshot, *notices))


def _lay_out(recipe: MatrixRequest, histories: Histories, context: Context) -> MatrixLayout:
    own = getattr(recipe.scenarios, "history", None)
    for_scenarios, for_market = (
        histories.load(source) if source else None
        for source in (own or recipe.history, recipe.history or own)
    )
    model = model_of(recipe.scenarios)
    shocks = shocks_of(recipe.volatility_shocks, histories) if recipe.volatility_shocks else None
    with inside("pricer"):
        pricer = pricer_of(recipe.pricer, context.settings)
    instruments = instruments_of(recipe.instruments, recipe.market.valuation_date, context.settings)
    correlated = isinstance(model, MonteCarlo)
    conventions = conventions_of(recipe)
    market, warnings = market_of(
        recipe.market, recipe.instruments, for_market, context.settings, correlated, conventions
    )
    snapshot = MarketSnapshot(market, instruments)
    check_size(model, snapshot, for_scenarios, context.settings, conventions)
    with inside(*(["scenarios"] if own else []), unless=("market", "scenarios", "volatility_shocks")):
        history = factor_history(for_scenarios, shocks)
        scenarios = generate_scenarios(model, market, history, shocks, conventions)
    matrix = LossMatrix(snapshot, scenarios, pricer, context.store.blocks, context.store.tables)
    warnings += suspect_prices(
        for_scenarios, market.by_id, market.valuation_date, getattr(model, "window", 0)
    )
    return MatrixLayout(matrix, distinct([*warnings, *matrix.warnings]))


MATRIX_RECIPES = Recipes("matrix", "mx", MatrixRequest, _lay_out)


def prepare_matrix(
    source: MatrixSource, context: Context, keep: Keep = "incidental"
) -> Prepared[MatrixLayout]:
    if isinstance(source, str):
        return MATRIX_RECIPES.find(source, context)
    histories = Histories(context)
    return MATRIX_RECIPES.prepare(histories.by_reference(source), histories, context, keep)


def describe_matrix(id: str, context: Context) -> Answer:
    prepared = MATRIX_RECIPES.find(id, context)
    matrix = prepared.layout.matrix
    cached = all(context.store.blocks.has(map(matrix.key, range(len(matrix.blocks)))))
    return _summary(prepared) | prepared.provenance(Outcome(cells_priced=0, warnings=())) | {"cached": cached}


def _summary(prepared: Prepared[MatrixLayout]) -> Answer:
    matrix = prepared.layout.matrix
    return {"id": prepared.id, "instruments": len(matrix.table), "scenarios": matrix.scenario_count}


def _plan_build(request: MatrixRequest, context: Context) -> Work[Answer]:
    prepared = prepare_matrix(request, context, "stored")
    # The id is the point of this request, so a store that is down refuses it before the work.
    context.store.records.exists(MATRIX_RECIPES.kind, prepared.id)

    def answer(outcome: Outcome) -> Answer:
        if prepared.save:
            prepared.save()
        return _summary(prepared) | prepared.unsaved().provenance(outcome)

    return BuildWork(prepared.layout.all).then(answer)


def _plan_rows(request: RowsRequest, context: Context) -> Work[Answer]:
    layout = MATRIX_RECIPES.find(request.id, context).layout
    matrix, names = layout.matrix, request.instruments
    table, scenarios = matrix.table, matrix.scenarios
    context.settings.check(
        "max_answer_figures", 3 * len(names) * matrix.scenario_count, "figures in one answer"
    )
    books = Books.of(table, [dict.fromkeys(names, 1.0)], loc=lambda _, name: ("instrument", name))

    def answer() -> Answer:
        rows = matrix.rows(names)
        underlyings, market = table.underlyings_of(books.rows), scenarios.market
        factors = ((kind, factor_name(kind, name, market)) for kind in KINDS for name in underlyings)
        moves = {factor: shifts for factor in factors if (shifts := scenarios.shifts(*factor))}
        dates = {} if scenarios.dates is None else {"dates": np.datetime_as_string(scenarios.dates).tolist()}
        shapes = {
            name: dict(zip(SHAPES, shifts.shapes, strict=True))
            for (_, name), shifts in moves.items()
            if isinstance(shifts, SurfaceShifts)
        }
        return (
            dates
            | ({"surface_shapes": shapes} if shapes else {})
            | {
                "rows": [
                    {"instrument": name, "value": value, "losses": losses.astype(np.float64)}
                    for name, value, losses in zip(names, rows.values.tolist(), rows.losses, strict=True)
                ],
                "horizon_years": scenarios.horizon_years,
                "returns": {name: scenarios.returns(name) for name in underlyings},
                "volatility_returns": {
                    name: shifts.headline for (kind, name), shifts in moves.items() if kind == "volatility"
                },
                "factors": [
                    {"kind": kind, "name": name, "pivot": pivot, "shifts": np.ascontiguousarray(values)}
                    for (kind, name), shifts in moves.items()
                    if kind not in ("spot", "volatility") or len(shifts.pivots) > 1
                    for pivot, values in zip(shifts.pivots, shifts.values, strict=False)
                ],
                "engine_version": engine_version(),
                "warnings": distinct([*layout.warnings, *rows.warnings]),
            }
        )

    needed = needed_blocks(matrix, books)
    return Immediate(answer, matrix.seconds_to_price(needed), matrix.bytes_to_price(needed))


MATRIX = Operation("matrix", MatrixRequest, MatrixAnswer, _plan_build)
MATRIX_ROWS = Operation("matrix_rows", RowsRequest, RowsAnswer, _plan_rows)
