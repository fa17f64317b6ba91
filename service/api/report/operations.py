"""The margin of a book, as one page of HTML."""

from typing import Any

import orjson

from pricing.notices import distinct
from pricing.numerics.work import Work
from service.api.histories.schemas import HistoryData
from service.api.margin.operations import MARGIN
from service.api.margin.schemas import MarginInputs
from service.api.report.schemas import About, ReportAnswer, ReportRequest
from service.api.stress.operations import STRESS
from service.operation import Context, Operation
from service.report.tables import Answer
from service.web.encoding import encode


def _plan(request: ReportRequest, context: Context) -> Work[Answer]:
    # Jinja2 is imported only by those who ask for a report.
    from service.report.page import MOST_ACCOUNTS, report_page

    inputs = {name: getattr(request, name) for name in MarginInputs.model_fields}

    def plan(operation: Operation[Any, Any], **fields: Any) -> Work[Any]:
        return operation.plan(operation.request.model_construct(**inputs, **fields), context)

    def write(margins: Answer) -> Answer:
        held = {portfolio.id: portfolio for portfolio in request.portfolios}
        ranked = sorted(margins["results"], key=lambda result: -result["initial_margin"])
        largest = [held[result["id"]] for result in ranked[:MOST_ACCOUNTS]]
        details = plan(MARGIN, portfolios=largest, explain=True, distribution=True).run(context.pool)
        stress = plan(STRESS, portfolios=largest).run(context.pool)
        warnings = list(distinct([*margins["warnings"], *stress["warnings"]]))
        book = {
            "market": _plain(request.market) if request.market else {},
            "dates": request.history.dates if isinstance(request.history, HistoryData) else [],
            "positions": sum(len(portfolio.positions) for portfolio in request.portfolios),
        } | _plain(request.about or About())
        margins = _plain(margins | {"warnings": warnings})
        return {"html": report_page(book, margins, _plain(details), _plain(stress)), "warnings": warnings}

    return plan(MARGIN, portfolios=request.portfolios).then(write)


def _plain(answer: Any) -> Answer:
    return orjson.loads(encode(answer))


REPORT = Operation("report", ReportRequest, ReportAnswer, _plan)
