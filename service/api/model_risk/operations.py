"""The study of how pricers' errors move VaR and ES."""

from dataclasses import asdict

from pricing.errors import inside
from pricing.numerics.work import Work
from risk.portfolio.model_risk import Group, ModelRiskWork
from risk.portfolio.work import Outcome
from service.api.answers import Answer
from service.api.matrices.operations import prepare_matrix
from service.api.model_risk.schemas import ModelRiskAnswer, ModelRiskRequest
from service.api.scenarios.inputs import pricer_of
from service.api.vanilla.pricer_schemas import PricerSettings
from service.operation import Context, Operation

_THESIS_PRICERS = [
    PricerSettings(method="binomial", steps=100),
    PricerSettings(method="jz"),
    PricerSettings(method="baw"),
    PricerSettings(method="bs02"),
    PricerSettings(method="bsm"),
]
# A position takes 16 bytes, twice what a move does, and each series is held as two options.
_MOVES_PER_SERIES = 4


def _plan(request: ModelRiskRequest, context: Context) -> Work[Answer]:
    with inside("matrix"):
        prepared = prepare_matrix(request.matrix, context)
    matrix, settings = prepared.layout.matrix, context.settings
    asked, pricers = request.pricers or _THESIS_PRICERS, []
    for index, given in enumerate(asked):
        with inside("pricers", index):
            pricers.append(pricer_of(given, settings))
    portfolios = request.portfolios * len(request.european_shares)
    settings.check("max_batch", portfolios, "random portfolios", ("portfolios",))
    moves = _MOVES_PER_SERIES * portfolios * len(matrix.table)
    settings.check("max_moves", moves, "(4 × random portfolios × instruments)", ("portfolios",))

    def answer(result: tuple[list[Group], Outcome]) -> Answer:
        unit, *groups = (_group(group, asked) for group in result[0])
        # The answer gives no id, so there is nothing to store.
        return {"unit": unit, "results": groups} | prepared.unsaved().provenance(result[1])

    work = ModelRiskWork(
        matrix,
        pricers,
        european_shares=request.european_shares,
        portfolios=request.portfolios,
        confidence=request.confidence,
        seed=request.seed,
        cache=context.store.blocks,
    )
    return work.then(answer)


def _group(group: Group, pricers: list[PricerSettings]) -> Answer:
    return {
        "european_share": group.european / (group.american + group.european),
        "american": group.american,
        "european": group.european,
        "portfolios": group.portfolios,
        "reference_var": group.var[0].mean,
        "reference_es": group.es[0].mean,
        "pricers": [
            {"pricer": pricer.model_dump(exclude_none=True), "var": asdict(var), "es": asdict(es)}
            for pricer, var, es in zip(pricers, group.var[1:], group.es[1:], strict=True)
        ],
    }


MODEL_RISK = Operation("model_risk", ModelRiskRequest, ModelRiskAnswer, _plan)
