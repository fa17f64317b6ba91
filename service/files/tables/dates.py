"""Dates in any common spelling, with one order of day and month for a whole column."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from service.files.notes import Notes, quoted, refusal
from service.files.options import DateOrder
from service.files.tables.sheet import SPREADSHEET_EPOCH, clean, squash

# English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(r"(?:T|,? +(?:at )?|[;_])\d{1,2}:\d\d.*|[T; ]\d{6}Z?$", re.IGNORECASE)
_TIME_BEFORE_YEAR = re.compile(r" \d\d:\d\d:\d\d(?: [A-Z]{3,4}| [-+]\d{4})?(?= \d{4}$)")
_WEEKDAY = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|^(?:mo|di|mi|do|fr|sa|so)\.?,? +", re.IGNORECASE
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b| (?:of|de)(?= )", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d{1,2}) ?[月월] ?(\d{1,2}) ?[日일]")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:\.0+)?")
_COUNT = re.compile(r"(\d{5}|\d{9,10}|\d{12,13}|\d{16}|\d{19})(?:[.,]\d+)?")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_WITHIN = re.compile(
    r"\b(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|[^\W\d_]{3,9}\.? \d\d?,? \d{4}|\d\d?\.? [^\W\d_]{3,9} \d{4})\b"
)
_UNIX_EPOCH = date(1970, 1, 1)
_ORDERS: tuple[DateOrder, ...] = ("month_first", "day_first")
_LONGEST_DATE = 70
_LONGEST_TITLE = 300

Fields = tuple[str, str, str]
"""Three numbers whose order the cell alone doesn't give."""


def make_date(year: str, month: str | int, day: str) -> date | None:
    """None if there is no such day. A year of two digits lies in 1969 to 2068, as in POSIX."""
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 69 else 2000)
    try:
        return date(number, int(month), int(day)) if 1800 <= number < 2200 else None
    except ValueError:
        return None


def looks_like_date(text: str, *, counts: bool = False) -> bool:
    """`counts` admits spreadsheet serials and Unix times, which only a heading tells from amounts."""
    scanned = _scan(text, counts)
    if isinstance(scanned, tuple):
        return any(_arrange(scanned, order) for order in (*_ORDERS, "year_first"))
    return scanned is not None


def possible_dates(text: str) -> set[date]:
    """Each date that the text could be, with the month or the day first."""
    scanned = _scan(text, counts=False)
    if isinstance(scanned, tuple):
        return set(_readings(scanned).values())
    return {scanned} if scanned else set()


def dates_within(text: str) -> list[date]:
    """The dates in a title that can be read one way only."""
    found = (possible_dates(match[0]) for match in _WITHIN.finditer(text[:_LONGEST_TITLE]))
    return [days.pop() for days in found if len(days) == 1]


def shown_order(texts: Iterable[str]) -> DateOrder | None:
    """The order of day and month, if some date within the texts shows it and none shows the other."""
    shown: set[DateOrder] = set()
    for text in texts:
        for match in _WITHIN.finditer(text[:_LONGEST_TITLE]):
            if isinstance(fields := _scan(match[0], counts=False), tuple):
                orders = _readings(fields)
                shown.update(orders if len(orders) == 1 else ())
    return shown.pop() if len(shown) == 1 else None


def read_dates(
    first_lines: Mapping[str, int],
    order: DateOrder | None,
    notes: Notes,
    *,
    epoch: date = SPREADSHEET_EPOCH,
    custom: DateOrder | None = None,
    daily: bool = False,
) -> dict[str, date]:
    """The date of each text that is one. `first_lines` gives the line where each text first stands.

    `custom` is the order to take where nothing settles it. `daily` says that the dates lie close together.
    """
    dates: dict[str, date] = {}
    unordered: dict[str, Fields] = {}
    for text in first_lines:
        scanned = _scan(clean(text), counts=True, year_first=order == "year_first", epoch=epoch)
        if isinstance(scanned, tuple):
            unordered[text] = scanned
        elif scanned:
            dates[text] = scanned
    if not unordered:
        return dates
    if dates:
        advice = "Check that a spreadsheet hasn't swapped days and months."
        notes.warn("doubtful_dates", f"Dates are spelled in more than one way. {advice}")
    if order:
        chosen = _unless_impossible(order, unordered, notes)
    else:
        chosen = _infer_order(unordered, first_lines, notes, custom)
        if daily:
            _refuse_if_year_may_lead(unordered, first_lines, chosen)
    for text, fields in unordered.items():
        if not (day := _arrange(fields, chosen)):
            reading = chosen.replace("_", " ")
            raise refusal(
                first_lines[text],
                f"{quoted(text)} isn't a date with the {reading}. Correct it, or set `date_order`.",
            )
        dates[text] = day
    return dates


def _scan(
    text: str, counts: bool, year_first: bool = False, epoch: date = SPREADSHEET_EPOCH
) -> date | Fields | None:
    if not 5 <= len(text) <= _LONGEST_DATE:
        return None
    text = _TIME.sub("", _TIME_BEFORE_YEAR.sub("", text.lstrip("'")))
    text = _WEEKDAY.sub("", text).strip()
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        return make_date(first, second, third) if len(first) == 4 else (first, second, third)
    if match := _COMPACT.fullmatch(text) or _EAST_ASIAN.fullmatch(text):
        return make_date(*match.groups())
    if match := _COUNT.fullmatch(text):
        return _counted(match[1], epoch) if counts else None
    return _with_month_name(_TOKEN.findall(_FILLER.sub("", text)), year_first)


def _counted(digits: str, epoch: date) -> date | None:
    if len(digits) == 5:
        return epoch + timedelta(days=int(digits))
    seconds = int(digits) // 1000 ** ((len(digits) - 8) // 3)
    return _UNIX_EPOCH + timedelta(seconds=seconds)


def _with_month_name(tokens: list[str], year_first: bool) -> date | None:
    numbers = [token for token in tokens if token.isdecimal()]
    if len(tokens) != 3 or len(numbers) != 2:
        return None
    month = _MONTHS.get(squash(next(token for token in tokens if not token.isdecimal())))
    leads = len(numbers[0]) == 4 or (year_first and len(numbers[1]) <= 2)
    year, day = numbers if leads else reversed(numbers)
    return make_date(year, month, day) if month else None


def _arrange(fields: Fields, order: DateOrder) -> date | None:
    first, second, third = fields
    if order == "year_first":
        return make_date(first, second, third)
    return make_date(third, second, first) if order == "day_first" else make_date(third, first, second)


def _readings(fields: Fields) -> dict[DateOrder, date]:
    return {order: day for order in _ORDERS if (day := _arrange(fields, order))}


def _unless_impossible(order: DateOrder, cells: Mapping[str, Fields], notes: Notes) -> DateOrder:
    """One order may be set for several files, of which this one can be read the other way only."""
    fitting = [each for each in _ORDERS if all(_arrange(fields, each) for fields in cells.values())]
    if order not in _ORDERS or order in fitting or not fitting:
        return order
    notes.warn(
        "doubtful_dates",
        f"The dates can only have the {fitting[0].replace('_', ' ')}, so `date_order` is not applied.",
    )
    return fitting[0]


def _infer_order(
    cells: Mapping[str, Fields], lines: Mapping[str, int], notes: Notes, custom: DateOrder | None
) -> DateOrder:
    doubtful = None
    for text, fields in cells.items():
        readings = _readings(fields)
        if len(readings) == 1:
            (order,) = readings
            notes.infer(
                f"Dates have the {order.replace('_', ' ')}, as {quoted(text)} on line {lines[text]} shows."
            )
            return order
        if doubtful is None and len(set(readings.values())) == 2:
            doubtful = text
    if doubtful is None or custom:
        return custom or "month_first"
    if re.match(r"\s*\d+\. ?\d+\.", doubtful):
        notes.warn(
            "doubtful_dates",
            f"Read dates like {quoted(doubtful)} with the day first; if not, set `date_order=month_first`.",
        )
        return "day_first"
    one, other = _readings(cells[doubtful]).values()
    raise refusal(
        lines[doubtful],
        f"the date {quoted(doubtful)} is ambiguous: it could be {one} or {other}, and no date in the file "
        "settles it. Set `date_order=month_first` or `date_order=day_first`.",
    )


def _refuse_if_year_may_lead(cells: Mapping[str, Fields], lines: Mapping[str, int], order: DateOrder) -> None:
    """24-01-31 reads as a day in 2031, but a run of such dates then scatters over decades."""
    if _span(cells, "year_first") < _span(cells, order):
        text = next(iter(cells))
        raise refusal(
            lines[text],
            f"the date {quoted(text)} is ambiguous: its year could come first or last. "
            f"Set `date_order=year_first` or `date_order={order}`.",
        )


def _span(cells: Mapping[str, Fields], order: DateOrder) -> timedelta:
    days = [day for fields in cells.values() if (day := _arrange(fields, order))]
    return max(days) - min(days) if len(days) == len(cells) else timedelta.max
