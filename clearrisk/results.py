"""Answers, which turn into frames."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pricing.notices import Notice, distinct

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]

_IN_ROWS = "components", "causes", "worst", "kupiec", "sampling_error"
"""Nested figures that are few and fixed, and so are columns of an account's row."""


class Result(Mapping[str, Any]):
    """The API's answer, by its fields' names."""

    def __init__(self, answer: Row, request: Mapping[str, Any], read: Sequence[Notice] = ()) -> None:
        self._answer, self.request, self.reading_warnings = answer, request, read
        own = (Notice(**notice) for notice in answer.get("notices", ()))
        self.warnings: tuple[Notice, ...] = distinct([*read, *own, *answer.get("warnings", ())])
        """Texts with a `code`, a `severity` and `subjects`, those from reading the book included."""

    def __getitem__(self, field: str) -> Any:
        return self._answer[field]

    def __iter__(self) -> Iterator[str]:
        return iter(self._answer)

    def __len__(self) -> int:
        return len(self._answer)

    def __repr__(self) -> str:
        table = [repr(self.to_frame())] if "pandas" in sys.modules else []
        warnings = [f"  {each}" for each in self.warnings]
        return "\n".join([f"<{type(self).__name__}: {', '.join(self)}>", *table, *warnings])

    def to_frame(self, field: str | None = None) -> "pandas.DataFrame":
        """A row for each result, or else one field of the answer or of each result.

        A field may be a path: `members`, `greeks`, `margins`, `margin_contributions.positions`.
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("Frames need pandas: pip install 'clearrisk[pandas]'.") from None
        if field is None:
            field = next((each for each in ("results", "members", "points") if each in self), "")
        if (whole := _at(self._answer, field) if field else self._answer) is not None:
            rows = [_flat(row) for row in (whole if isinstance(whole, list) else [whole])]
            frame = pandas.DataFrame(rows)
            return frame.set_index("id") if "id" in frame else frame
        found = {row.get("id"): _at(row, field) for row in self.get("results", ())}
        found = {id: part for id, part in found.items() if part is not None}
        if not found:
            raise KeyError(
                f"Neither the answer nor its results have {field!r}. Some fields need explain=True."
            )
        if field in ("margins", "losses", "calls", "volatilities") and "dates" in self:
            return pandas.DataFrame(found, index=pandas.DatetimeIndex(self["dates"], name="date"))
        parts = {id: _table(pandas, part) for id, part in found.items()}
        return pandas.concat(parts, names=["id"]).rename(columns={0: field.rpartition(".")[2]})


class Book(Result):
    """The answer of `read_book`. Its `request` has the market, instruments, history and portfolios."""

    def __init__(self, answer: Row) -> None:
        super().__init__(answer, answer["request"])
        self.reading_warnings = self.warnings

    def to_frame(self, field: str | None = None) -> "pandas.DataFrame":
        """A row for each position, or a field such as `request.instruments`."""
        if field is not None:
            return super().to_frame(field)
        rows = [
            {"id": each["id"], "instrument": name, "quantity": quantity}
            for each in self.request["portfolios"]
            for name, quantity in each["positions"].items()
        ]
        return Result({"results": rows}, {}).to_frame()


def _at(row: Any, path: str) -> Any:
    for name in path.split("."):
        row = row.get(name) if isinstance(row, dict) else None
    return row


def _flat(row: Any) -> Any:
    if not isinstance(row, dict):
        return row
    flat = {}
    for name, value in row.items():
        if not isinstance(value, dict | list):
            flat[name] = value
        elif isinstance(value, dict) and (name in _IN_ROWS or (name == "greeks" and "price" in row)):
            is_clear = name in ("components", "causes", "greeks")
            flat |= {key if is_clear else f"{name}_{key}": figure for key, figure in value.items()}
    return flat


def _table(pandas: Any, part: Any) -> Any:
    if isinstance(part, dict):
        return pandas.DataFrame.from_dict(part, orient="index")
    if isinstance(part, list) and all(isinstance(each, dict) for each in part):
        return pandas.json_normalize(part)
    return pandas.DataFrame(part if isinstance(part, list) else [part])
