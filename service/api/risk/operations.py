"""VaR and expected shortfall of portfolios."""

from typing import Any

from pricing.errors import inside
from pricing.numerics.work import Work
from risk.book_work import Outcome
from risk.portfolio_risk import Details, RiskFigures, RiskWork
from service.api.matrices.operations import prepare_matrix
from service.api.portfolios.inputs import books_of
from service.api.risk.explanations import check_answer_size, risk_rows
from service.api.risk.schemas import PortfolioRiskAnswer, RiskRequest
from service.operation import Context, Operation


def _plan(request: RiskRequest, context: Context) -> Work[dict[str, Any]]:
    with inside("matrix"):
        prepared = prepare_matrix(request.matrix, context)
    matrix = prepared.layout.matrix
    books = books_of(request.portfolios, matrix.catalogue, context.settings)
    details = Details(
        contributions=request.contributions,
        worst_scenarios=request.worst_scenarios,
        distribution=request.distribution,
        sampling_error=request.sampling_error,
    )
    check_answer_size(matrix, books, details, context.settings)

    def answer(result: tuple[RiskFigures, Outcome]) -> dict[str, Any]:
        results = risk_rows(request.portfolios, books, matrix, result[0])
        return {"matrix_id": prepared.id, "results": results} | prepared.provenance(result[1])

    return RiskWork(matrix, books, request.confidence, details, whole=prepared.is_new).then(answer)


RISK = Operation("risk", RiskRequest, PortfolioRiskAnswer, _plan)
