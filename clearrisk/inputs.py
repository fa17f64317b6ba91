"""From paths, frames, arrays and dates to what the API takes. Nothing here imports pandas."""

import base64
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pricing.errors import InputError


class File:
    """A path, bytes or a frame, with what the reader can't tell: its `kind`, or how to read it.

    `options` are those of a file in /v1/books, such as `date_order` and `price_column`.
    """

    def __init__(
        self, source: Any, *, kind: str | None = None, underlying: str | None = None, **options: Any
    ) -> None:
        self.source, self.hints = source, {"kind": kind, "underlying": underlying, "options": options or None}


def uploads(sources: Iterable[Any]) -> Iterator[dict[str, Any]]:
    """The `files` of a request to /v1/books."""
    for number, given in enumerate(sources, 1):
        file = given if isinstance(given, File) else File(given)
        for name, data in _contents(file.source, number):
            yield {"name": name, "base64": base64.b64encode(data).decode()} | file.hints


def _contents(source: Any, number: int) -> Iterator[tuple[str, bytes]]:
    if isinstance(source, str | os.PathLike):
        from service.files.book.inputs import paths_in

        for path in paths_in(os.fspath(source)):
            try:
                yield path, Path(path).read_bytes()
            except OSError as error:
                raise InputError(f"Can't read {path}: {error.strerror}.", ("files",)) from None
    elif isinstance(source, bytes):
        yield f"argument {number}", source
    elif hasattr(source, "to_csv"):
        yield f"frame {number}", _as_csv(source).encode()
    else:
        raise InputError(f"Give a path, bytes or a pandas frame, not {type(source).__name__}.", ("files",))


def _as_csv(frame: Any) -> str:
    """Row numbers are left out. Any other index that has no name holds dates, or else symbols."""
    index = frame.index
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name or ("close" if _holds_dates(index) else "quantity"))
    if index.nlevels == 1 and index.name is None:
        frame = frame.rename_axis("date" if _holds_dates(index) else "symbol")
    is_numbered = index.dtype.kind in "iu" and index.name is None
    return str(frame.to_csv(index=not is_numbered, date_format="%Y-%m-%d"))


def _holds_dates(index: Any) -> bool:
    return len(index) > 0 and (
        isinstance(index[0], date) or (str(index[0])[:4].isdigit() and "-" in str(index[0]))
    )


def listed(portfolios: Any) -> Any:
    """Portfolios and trades may be given as {id: {instrument: quantity}}."""
    if not isinstance(portfolios, Mapping):
        return portfolios
    return [{"id": name, "positions": positions} for name, positions in portfolios.items()]


def encoded(body: Mapping[str, Any]) -> bytes:
    """A NaN in an array or a frame is a gap. Any other is kept, so that it is refused by its field's name."""
    try:
        return json.dumps(body, default=_plain, separators=(",", ":")).encode()
    except TypeError as error:
        raise InputError(f"The request can't be written as JSON: {error}.") from None


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()[:10]
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    if hasattr(value, "columns"):
        if _holds_dates(value.index):
            return {"dates": value.index, "prices": {name: value[name].to_numpy() for name in value.columns}}
        return [
            {name: cell for name, cell in row.items() if cell == cell} for row in value.to_dict("records")
        ]
    if hasattr(value, "items"):
        return dict(value.items())
    if hasattr(value, "tolist"):
        is_numpy_time = value.dtype.kind == "M" and not hasattr(value, "tz")
        plain = (value.astype("datetime64[D]") if is_numpy_time else value).tolist()
        return [each if each == each else None for each in plain] if isinstance(plain, list) else plain
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"it holds {type(value).__name__}")
