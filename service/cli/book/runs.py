"""What the commands on a book do: build the request, run the route's operation, and show its answer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from pricing.notices import Notice, distinct
from service.api.backtest.operations import BACKTEST
from service.api.margin.operations import MARGIN
from service.api.report.operations import REPORT
from service.api.risk.operations import RISK
from service.cli.book.requests import margin_request, risk_request
from service.cli.exits import with_flags
from service.cli.flags import BookFlags, BookReadingFlags, OutputFlags, PolicyFlags, ScenarioFlags
from service.cli.loading import FileReader, given, load_book
from service.cli.output import save, show
from service.cli.session import Session, open_session
from service.operation import Operation
from service.report import tables
from service.report.describing import margin_method, risk_method
from service.report.tables import Answer
from service.settings import Settings


@dataclass(frozen=True)
class BookRun:
    session: Session
    reader: FileReader
    output: OutputFlags
    request_path: Path | None

    def load(self, flags: BookFlags) -> Answer:
        return load_book(flags, self.reader, quiet=self.output.quiet)

    def margin(
        self,
        book: Answer,
        scenarios: ScenarioFlags,
        policy: PolicyFlags,
        *,
        explain: bool,
        report: Path | None,
    ) -> None:
        request = margin_request(book, scenarios, policy, self.reader) | {"explain": explain}
        answer = self.answer(MARGIN, request, book, "Margin")
        if report:
            self._write_report(report, request, book)
        title = f"Initial margin on {answer['valuation_date']}: {margin_method(answer['policy'])}"
        table = tables.margin_table(answer["results"], title)
        members = [tables.members_table(answer["members"])] if "members" in answer else []
        show(answer, [table, *members, *_explanations(table.rows if explain else ())], self.output)

    def risk(self, book: Answer, scenarios: ScenarioFlags, *, explain: bool) -> None:
        request = risk_request(book, scenarios, self.reader, explain=explain)
        answer = self.answer(RISK, request, book, "VaR and ES")
        title = f"Risk on {answer['valuation_date']}: {risk_method(request)}"
        table = tables.risk_table(answer["results"], title)
        show(answer, [table, *_explanations(table.rows if explain else ())], self.output)

    def backtest(self, book: Answer, scenarios: ScenarioFlags, policy: PolicyFlags, period: Answer) -> None:
        request = margin_request(book, scenarios, policy, self.reader) | given(**period)
        answer = self.answer(BACKTEST, request, book, "Backtest")
        days = [tables.backtest_days_table(answer)] if period["series"] else []
        show(answer, [*days, tables.backtest_table(answer)], self.output)

    def answer(self, operation: Operation[Any, Any], request: Answer, book: Answer, doing: str) -> Answer:
        """The route's answer, with how the files were read."""
        self.reader.check_scopes()
        if self.request_path:
            save(self.request_path, orjson.dumps(request, option=orjson.OPT_APPEND_NEWLINE))
        answer = self.session.run(operation, request, doing)
        about = {name: book[name] for name in ("notice", "files", "inferred") if name in book}
        day = book["request"]["market"]["valuation_date"]
        # The reader looks for jumps in the whole history, and the route in the days that it uses.
        repeated = {notice["code"] for notice in answer.get("notices", ())} & {"suspect_jump"}
        read = [warning for warning in book["warnings"] if Notice.of(warning).code not in repeated]
        warnings = list(distinct([*read, *answer["warnings"]]))
        return {"valuation_date": day} | answer | about | {"warnings": warnings}

    def _write_report(self, path: Path, request: Answer, book: Answer) -> None:
        def spelled(texts: Iterable[str]) -> list[str]:
            return list(map(with_flags, texts))

        about = {
            "notice": book.get("notice"),
            "files": [file | {"inferred": spelled(file["inferred"])} for file in book.get("files", ())],
            "inferred": spelled(book.get("inferred", ())),
            "notices": [Notice.of(each).reworded(with_flags(each)).as_dict() for each in book["warnings"]],
        }
        inputs = {name: value for name, value in request.items() if name != "explain"}
        save(path, self.session.run(REPORT, inputs | {"about": about}, "Report")["html"].encode())


@contextmanager
def book_run(
    settings: Settings, output: OutputFlags, reading: BookReadingFlags, request_path: Path | None
) -> Iterator[BookRun]:
    with open_session(settings, quiet=output.quiet) as session:
        yield BookRun(session, FileReader(reading), output, request_path)


def _explanations(results: Iterable[Answer]) -> Iterator[tables.Table]:
    for result in results:
        yield tables.contributors_table(result)
        if "greeks" in result:
            yield tables.risk_factors_table(result)
            yield tables.greeks_table(result)
        yield tables.scenarios_table(result)
