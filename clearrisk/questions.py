"""What can be asked. Each method builds the request of one route, whose other fields it takes by name."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

from clearrisk.errors import RiskWarning
from clearrisk.inputs import encoded, listed, uploads
from clearrisk.results import Book, Result
from pricing.errors import InputError
from pricing.notices import Notice

Fields = Mapping[str, Any]
Source = Book | Result | Fields
"""A book, an earlier margin whose matrices and portfolios are used again, or a request to /v1/margin."""
Portfolios = Mapping[str, Mapping[str, float]] | Sequence[Fields]
Day = date | str
Answered = TypeVar("Answered", bound=Result)


class Questions(ABC):
    @abstractmethod
    def _answer(self, kind: str, body: bytes) -> dict[str, Any]: ...

    def run(self, kind: str, request: Fields) -> Result:
        """Any route, by the kind of its job, such as `model_risk`."""
        return self._ask(kind, request)

    def read_book(
        self, *files: Any, rate: float | None = None, valuation_date: Day | None = None, **fields: Any
    ) -> Book:
        """Positions, prices, chains, rates and the rest, in any order: paths, folders, frames or `File`s."""
        request = _given(files=list(uploads(files)), rate=rate, valuation_date=valuation_date, **fields)
        return _warned(Book(self._answer("book", encoded(request))), (), 3)

    def margin(
        self,
        book: Source,
        *,
        portfolios: Portfolios | None = None,
        policy: Fields | None = None,
        updates: Fields | None = None,
        explain: bool = False,
        **fields: Any,
    ) -> Result:
        """Each account's initial margin. `updates` go with an earlier margin."""
        fields |= {"portfolios": portfolios, "policy": policy, "updates": updates, "explain": explain}
        return self._ask("margin", _request(book, fields), book)

    def what_if(
        self, book: Source, trades: Portfolios, *, account: str | None = None, **fields: Any
    ) -> Result:
        """The change in one account's margin for each trade. `instruments` lists any new series."""
        request = _request(book, fields) | {"trades": listed(trades)}
        held = request.pop("portfolios", [])
        chosen = [each for each in held if account in (None, each["id"])]
        if len(chosen) != 1 and "portfolio" not in request:
            names = ", ".join(each["id"] for each in held[:8])
            raise InputError(f"Say which `account` trades, such as one of {names}.", ("account",))
        return self._ask("what_if", {"portfolio": next(iter(chosen), None)} | request, book)

    def risk(self, book: Book | Fields, *, scenarios: Fields | None = None, **fields: Any) -> Result:
        """VaR and ES, by default of filtered historical scenarios. It takes a matrix's fields too."""
        matrix = _request(book, fields | {"scenarios": scenarios})
        own = "portfolios", "confidence", "contributions", "worst_scenarios", "distribution", "sampling_error"
        request = {name: matrix.pop(name) for name in own if name in matrix}
        request["matrix"] = {"scenarios": {"model": "filtered_historical"}} | matrix
        return self._ask("risk", request, book)

    def stress(self, book: Source, *, shocks: Sequence[Fields] | None = None, **fields: Any) -> Result:
        """Losses under `shocks`, `replays` and a `grid`, and what the margin leaves uncovered."""
        return self._ask("stress", _request(book, fields | {"shocks": shocks}), book)

    def attribution(self, before: Source, after: Source) -> Result:
        """Why each account's margin changed between two margins, or two books."""
        return self._ask("attribution", {"before": _request(before, {}), "after": _request(after, {})}, after)

    def default_fund(self, book: Source, *, buffer: float | None = None, **fields: Any) -> Result:
        """The fund's `size`, and each member's contribution. `reverse={}` adds a reverse stress test."""
        return self._ask("default_fund", _request(book, fields | {"buffer": buffer}), book)

    def backtest(
        self, book: Source, start: Day | None = None, end: Day | None = None, **fields: Any
    ) -> Result:
        """The margin on each past date against the loss that followed."""
        return self._ask("backtest", _request(book, fields | {"start": start, "end": end}), book)

    def simulation(self, book: Source, start: Day, end: Day, **fields: Any) -> Result:
        """Each day's margin, loss and call, if a past period began tomorrow."""
        return self._ask("simulation", _request(book, fields | {"start": start, "end": end}), book)

    def surface_history(self, *files: Any, **fields: Any) -> Result:
        """A `history` of volatility surfaces from daily option chains, given as `read_book` takes files."""
        return self._ask("surface", _given(files=list(uploads(files)), **fields))

    def price(self, options: Any, *, greeks: bool = False, **fields: Any) -> Result:
        """Calls and puts: a frame or a list of their right, spot, strike, expiry, rate and volatility."""
        return self._ask("vanilla", _given(options=options, greeks=greeks, **fields))

    def implied_volatility(self, options: Any, **fields: Any) -> Result:
        """As `price`, with a price in place of each volatility."""
        return self._ask("implied_volatility", _given(options=options, **fields))

    def price_exotic(self, **fields: Any) -> Result:
        """The price and bounds of a contract with a `payoff`, `exercise`, `expiry`, `assets` and `rate`."""
        return self._ask("exotic", _given(**fields))

    def _ask(self, kind: str, request: Fields, source: Source | None = None) -> Result:
        earlier = source.warnings if isinstance(source, Result) else ()
        read = source.reading_warnings if isinstance(source, Result) else ()
        return _warned(Result(self._answer(kind, encoded(request)), request, read), earlier, 4)


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _request(source: Source, fields: Fields) -> dict[str, Any]:
    if not isinstance(source, Mapping):
        raise InputError(f"Give what read_book or margin returned, not {type(source).__name__}.", ("book",))
    request, fields = dict(source.request if isinstance(source, Result) else source), _given(**fields)
    if isinstance(source, Result) and not isinstance(source, Book):
        if "matrices_id" not in source:
            raise InputError(
                "This result has no matrices to use again. Give the book, or a margin.", ("book",)
            )
        # Series that were added beside an id are not in the answer's.
        added = request.get("instruments") or [] if "matrices_id" in request else []
        fields |= {"instruments": [*added, *fields.get("instruments", ())]} if added else {}
        request = _given(matrices_id=source["matrices_id"], portfolios=request.get("portfolios"))
    elif "instruments" in fields and "instruments" in request:
        fields["instruments"] = [*request["instruments"], *fields["instruments"]]
    request |= fields
    return request | _given(portfolios=listed(request.get("portfolios")))


def _warned(result: Answered, known: Sequence[Notice], level: int) -> Answered:
    for notice in result.warnings:
        if notice.severity == "serious" and notice not in known:
            warnings.warn(str(notice), RiskWarning, stacklevel=level)
    return result
