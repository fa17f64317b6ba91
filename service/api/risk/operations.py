"""VaR and expected shortfall of portfolios."""

from pricing.errors import inside, require
from pricing.numerics.work import Work
from risk.portfolio.var import Details, RiskFigures, RiskWork
from risk.portfolio.work import Outcome
from service.api.answers import Answer
from service.api.matrices.operations import MATRIX_RECIPES, prepare_matrix
from service.api.portfolios.inputs import books_of
from service.api.risk.explanations import check_answer_size, risk_rows, without_refused
from service.api.risk.schemas import PortfolioRiskAnswer, RiskRequest
from service.operation import Context, Operation


def _plan(request: RiskRequest, context: Context) -> Work[Answer]:
    with inside("matrix"):
        prepared = prepare_matrix(request.matrix, context)
    if request.updates is not None:
        require(isinstance(request.matrix, str), "Updates go beside the id of a stored matrix.", "updates")
        prepared = MATRIX_RECIPES.updated(prepared, request.updates, context)
    matrix = prepared.layout.matrix
    books = books_of(request.portfolios, matrix.table, context.settings)
    details = Details(
        contributions=request.contributions,
        worst_scenarios=request.worst_scenarios,
        distribution=request.distribution,
        sampling_error=request.sampling_error,
    )
    check_answer_size(matrix, books, details, context.settings)

    def answer(result: tuple[RiskFigures, Outcome]) -> Answer:
        results, outcome = without_refused(risk_rows(request.portfolios, books, matrix, result[0]), result[1])
        return {"matrix_id": prepared.id} | results | prepared.provenance(outcome)

    work = RiskWork(matrix, books, request.confidence, details, whole=prepared.is_new)
    work.may_refuse = True
    return work.then(answer)


RISK = Operation("risk", RiskRequest, PortfolioRiskAnswer, _plan)
