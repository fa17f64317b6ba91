"""Storing, reading and deleting price histories."""

from dataclasses import asdict
from typing import Any

from pricing.errors import InputError
from risk.history.quality import quality_warnings
from risk.history.series import History
from service.api.answers import Answer
from service.api.histories.inputs import Histories, history_document, history_of
from service.api.histories.schemas import HistoryData
from service.files import ReadOptions, read_history
from service.files.history.actions import is_actions, read_actions
from service.files.history.factors import SeriesKind
from service.files.notes import FileNotes
from service.operation import Context


def store_json(data: HistoryData, context: Context) -> Answer:
    history = history_of(data)
    warnings = quality_warnings(history.dates, history.prices)
    return _stored(history, context) | {"inferred": [], "left_out": [], "warnings": warnings}


def store_file(
    data: bytes,
    underlying: str | None,
    filename: str | None,
    kind: SeriesKind | None,
    options: ReadOptions,
    context: Context,
) -> Answer:
    file: FileNotes
    if is_actions(data, options):
        file = listed = read_actions(data, underlying=underlying, filename=filename or "", options=options)
        fields: dict[str, Any] = {"dates": [], "actions": listed.actions}
    else:
        file = read = read_history(data, underlying=underlying, filename=filename, options=options, kind=kind)
        names = "dates", "prices", "closes", "volumes", "surfaces", "fx"
        fields = {name: getattr(read, name) for name in names}
        fields["rates"] = {currency or "USD": curve for currency, curve in read.rates.items()}
    try:
        history = History.of(**fields)
    except InputError as error:
        # Its location is a field of the JSON form, which a file doesn't have.
        raise InputError(error.message) from None
    left_out = [asdict(row) for row in file.left_out]
    notes = {"inferred": file.inferred, "left_out": left_out, "warnings": file.warnings}
    return _stored(history, context) | notes


def stored_history(id: str, context: Context) -> Answer:
    history = Histories(context).stored(id)
    return {"id": id, **history_document(history), "warnings": []}


def _stored(history: History, context: Context) -> Answer:
    histories = Histories(context)
    id = histories.add(history)
    histories.save()
    others = {kind: list(getattr(history, kind)) for kind in ("surfaces", "rates", "fx", "actions")}
    dates = history.dates if len(history.dates) else sorted(action.date for action in history.all_actions)
    return {
        "id": id,
        "underlyings": list(history.prices),
        **{kind: names for kind, names in others.items() if names},
        "first": str(dates[0]),
        "last": str(dates[-1]),
        "observations": len(history.dates),
    }
