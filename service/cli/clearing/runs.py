"""What the clearing day's commands do: build the request, run the route's operation, and show its answer."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import orjson
import typer

from pricing.notices import Notice, prefixed
from service.api.attribution.operations import ATTRIBUTION
from service.api.default_fund.operations import DEFAULT_FUND
from service.api.jobs.kinds import OPERATIONS
from service.api.margin.operations import WHAT_IF
from service.api.simulation.operations import SIMULATION
from service.api.stress.operations import STRESS
from service.cli.book.requests import margin_request
from service.cli.book.runs import BookRun, book_run
from service.cli.clearing import tables
from service.cli.clearing.flags import BeforeFlags, FundFlags, StressFlags
from service.cli.exits import Code, fail, refusing
from service.cli.flags import BookFlags, RunFlags
from service.cli.loading import given, keep_accounts, read_object
from service.cli.output import show
from service.cli.session import open_session
from service.files.book.inputs import File, blaming, paths_in
from service.files.book.kinds import kind_of
from service.files.notes import listed, quoted
from service.report.tables import Answer
from service.settings import Settings

_NO_EARLIER_CHAIN = Notice(
    "Today has a chain and the earlier run has none, so the volatility's part includes that. "
    "Give its chain after --before.",
    "no_earlier_chain",
)


@dataclass(frozen=True)
class ClearingRun:
    run: BookRun
    flags: RunFlags

    def what_if(self, flags: BookFlags, path: str) -> None:
        book = self.run.load(replace(flags, positions=[*(flags.positions or ()), path], account=None))
        files = [file for file in book["files"] if file["kind"] == "positions"]
        if not (names := next((file["accounts"] for file in files[1:] if file["name"] == path), None)):
            fail(f"{path} must be a file of positions, other than the book's.", Code.REFUSED)
        if both := set(names) & {name for file in files if file["name"] != path for name in file["accounts"]}:
            taken = listed(sorted(both))
            fail(f"{path}: name each trade in an account column, unlike {taken}.", Code.REFUSED)
        request = self._request(book)
        portfolios = {each["id"]: each for each in request.pop("portfolios")}
        trades = [
            {"id": name, "positions": portfolios.pop(name)["positions"]}
            for name in names
            if name in portfolios
        ]
        chosen = flags.account or list(portfolios)
        if len(chosen) != 1 or chosen[0] not in portfolios:
            fail(f"Choose one --account of {listed(portfolios)}.", Code.USAGE)
        request |= {"portfolio": portfolios[chosen[0]], "trades": trades}
        answer = self.run.answer(WHAT_IF, request, book, "Margin")
        show(answer, [tables.what_if_table(answer, chosen[0])], self.flags.output)

    def attribution(self, flags: BookFlags, before: BeforeFlags) -> None:
        today = self.run.load(replace(flags, account=None))
        earlier = self.run.load(self._earlier(flags, before, today))
        policy = replace(self.flags.policy, policy=before.before_policy or self.flags.policy.policy)
        sides = {
            "before": margin_request(earlier, self.flags.scenarios, policy, self.run.reader),
            "after": self._request(today),
        }
        known = {each["id"] for side in sides.values() for each in side["portfolios"]}
        for side in sides.values():
            keep_accounts(side, flags.account, sorted(known))
        has_chain = [any(file["kind"] == "chain" for file in book["files"]) for book in (earlier, today)]
        today["files"] += [file for file in earlier["files"] if file not in today["files"]]
        today["warnings"] += [
            prefixed("Before: ", each) for each in earlier["warnings"] if each not in today["warnings"]
        ]
        today["warnings"] += [_NO_EARLIER_CHAIN] if has_chain == [False, True] else []
        answer = self.run.answer(ATTRIBUTION, sides, today, "Attribution")
        answer["before_date"] = earlier["request"]["market"]["valuation_date"]
        show(answer, tables.attribution_tables(answer), self.flags.output)

    def stress(self, flags: BookFlags, stresses: StressFlags) -> None:
        book = self.run.load(flags)
        answer = self.run.answer(STRESS, self._request(book) | _stresses(stresses), book, "Stress tests")
        show(answer, tables.stress_tables(answer), self.flags.output)

    def default_fund(self, flags: BookFlags, fund: FundFlags, stresses: StressFlags) -> None:
        book = self.run.load(flags)
        reverse = given(amount=fund.reverse_amount, scenario=fund.reverse_scenario)
        look_back = [_earlier_day(path, fund) for path in _paths(fund.look_back or ())]
        fields = given(
            single_name_shock=fund.single_name_shock,
            cover="same_scenario" if fund.same_scenario else None,
            buffer=fund.fund_buffer,
            look_back=look_back or None,
            reverse=reverse if reverse or fund.reverse else None,
        )
        request = self._request(book) | _stresses(stresses) | fields
        answer = self.run.answer(DEFAULT_FUND, request, book, "Default fund")
        show(answer, [tables.fund_table(answer)], self.flags.output)

    def simulation(self, flags: BookFlags, start: str, end: str, *, series: bool) -> None:
        book = self.run.load(flags)
        request = self._request(book) | {"start": start, "end": end}
        answer = self.run.answer(SIMULATION, request, book, "Simulation")
        days = [tables.simulation_days_table(answer)] if series else []
        show(answer, [*days, *tables.simulation_tables(answer)], self.flags.output)

    def _request(self, book: Answer) -> Answer:
        return margin_request(book, self.flags.scenarios, self.flags.policy, self.run.reader)

    def _earlier(self, flags: BookFlags, before: BeforeFlags, today: Answer) -> BookFlags:
        """Its own files take the place of today's of the same kind. Today's quotes are never its own."""
        first, *others = before.before or [today["files"][0]["name"]]
        own = {_kind(file) for file in self.run.reader.open_all(others, None)}
        named = set(_paths((flags.positions or ())[1:]))
        shared = [
            file["name"]
            for file in today["files"]
            if file["name"] in named and file["kind"] not in {*own, "positions", "chain"}
        ]
        day, request = before.before_date, today["request"]
        if day is None and "history" not in own:
            history, last = request["history"], request["market"]["valuation_date"]
            closes = zip(history["dates"], *history["prices"].values(), strict=True)
            day = max((each for each, *prices in closes if each < last and any(prices)), default=last)
        replaced: dict[str, Any] = dict.fromkeys(own & {"history", "rates", "fx", "surface", "actions"})
        return replace(
            flags,
            **replaced,
            positions=[first, *others, *shared],
            chain=None,
            spot=None,
            account=None,
            valuation_date=day,
            rate=flags.rate if before.before_rate is None else before.before_rate,
        )


@contextmanager
def clearing_run(settings: Settings, flags: RunFlags) -> Iterator[ClearingRun]:
    with book_run(settings, flags.output, flags.reading, flags.save_request) as run:
        yield ClearingRun(run, flags)


def answer_request(settings: Settings, kind: str, path: str) -> None:
    operations = {each.kind: each for each in OPERATIONS}
    if kind not in operations:
        fail(f"There is no kind {quoted(kind)}. Give one of {', '.join(operations)}.", Code.USAGE)
    with open_session(settings, quiet=False) as session:
        answer = session.run(operations[kind], read_object(path), "Working")
    typer.echo(orjson.dumps(answer, option=orjson.OPT_INDENT_2))


def _kind(file: File) -> str:
    with refusing(), blaming(file, 0):
        return kind_of(file)


def _paths(arguments: Sequence[str]) -> list[str]:
    return [path for argument in arguments for path in paths_in(argument)]


def _stresses(flags: StressFlags) -> Answer:
    fields = read_object(flags.stresses) if flags.stresses else {}
    periods = [
        {"id": text, "start": text.partition(":")[0], "end": text.partition(":")[2]}
        for text in flags.replay or ()
    ]
    more = {"shocks": list(map(_shock, flags.shock or ())), "replays": periods}
    return fields | {name: [*(fields.get(name) or ()), *items] for name, items in more.items() if items}


def _shock(text: str) -> Answer:
    name, _, changes = text.rpartition(":")
    shock: Answer = {"id": name or text}
    for change in changes.split(","):
        target, _, figure = change.strip().rpartition("=")
        field, _, subject = target.partition(".")
        try:
            amount = given(shock=float(figure if field else ""))["shock"]
            shock[field] = shock.get(field, {}) | {subject: amount} if subject else amount
        except (ValueError, TypeError):
            fail(f"--shock takes ID:FIELD=NUMBER or ID:FIELD.NAME=NUMBER, not {quoted(text)}.", Code.USAGE)
    return shock


def _earlier_day(path: str, fund: FundFlags) -> Answer:
    answer = read_object(path)
    try:
        return {
            "date": answer["valuation_date"],
            "cover_2": answer["cover_2_same_scenario" if fund.same_scenario else "cover_2"]["amount"],
            "losses": {member["id"]: member["loss_beyond_margin"] for member in answer["members"]},
        }
    except (KeyError, TypeError):
        fail(f"{path} is not what `clearrisk default-fund --json` prints.", Code.REFUSED)
