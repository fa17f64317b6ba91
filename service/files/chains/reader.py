"""Option chains, of one day or of many."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, pairwise
from statistics import median

from pricing.errors import InputError
from service.files.chains.sides import ChainRows, chain_rows
from service.files.contracts.contract import Contract
from service.files.contracts.expiries import read_expiries
from service.files.contracts.headings import Role
from service.files.contracts.row import ContractRow
from service.files.contracts.volatilities import read_volatilities
from service.files.names import name_from_filename
from service.files.notes import FileNotes, Notes, not_a_date
from service.files.options import INFER, ReadOptions
from service.files.tables.dates import dates_within, read_dates, shown_order
from service.files.tables.numbers import NumberFormat, number_format
from service.files.tables.sheet import Cell, Sheet, label
from service.files.tables.source import read_table

_LAST_PRICE = re.compile(r"last(?: price)?: *(\S+)", re.IGNORECASE)
_US_STAMP = re.compile(r"quote for \S+ on (\d+/\d+/\d+)")
_TIME = re.compile(r"(\d\d?):(\d\d)")
_PARITY_STRIKES = 5
_FIGURES: tuple[Role, ...] = ("volatility", "strike", "ask")


@dataclass(frozen=True, kw_only=True, slots=True)
class Quote:
    contract: Contract
    volatility: float | None
    bid: float | None = None
    ask: float | None = None
    spot: float | None = None
    """The underlying's price in the file, which may be from after the options stopped trading."""
    quoted_on: date | None = None

    @property
    def mid(self) -> float | None:
        """Halfway between bid and ask, if there is a bid."""
        return (self.bid + self.ask) / 2 if self.bid and self.ask and self.bid <= self.ask else None


@dataclass(frozen=True, kw_only=True)
class ChainFile(FileNotes):
    quotes: tuple[Quote, ...]
    """One for each series and day."""
    quoted_on: date | None
    """The last day."""


def read_chain(
    data: bytes, *, underlying: str | None = None, filename: str = "", options: ReadOptions = INFER
) -> ChainFile:
    """`underlying`, or else `filename`, names a chain that doesn't name itself."""

    def read(sheet: Sheet, notes: Notes) -> ChainFile:
        rows = chain_rows(sheet, underlying or name_from_filename(filename or sheet.name), filename, notes)
        quotes = _quotes(rows, sheet, options, notes)
        with_volatility = sum(quote.volatility is not None for quote in quotes)
        if not (with_volatility or any(quote.mid for quote in quotes)):
            raise InputError("No series in the chain has an implied volatility (IV), or a bid and an ask.")
        notes.infer(
            f"The chain lists {len(quotes):,} series, of which {with_volatility:,} have a volatility."
        )
        last = max(filter(None, (quote.quoted_on for quote in quotes)), default=None)
        return ChainFile(quotes=tuple(quotes), quoted_on=last, **notes.fields())

    return read_table(data, options, read)


def implied_spot(quotes: Iterable[Quote], today: date, carry: float) -> float | None:
    """By put-call parity at the first expiry's strikes nearest the money, where early exercise matters least.

    `carry` is the rate less the dividend yield.
    """
    mids = {(q.contract.expiry, q.contract.strike, q.contract.right): q.mid for q in quotes if q.mid}
    pairs = sorted(
        (expiry, abs(call - put), strike + call - put)
        for (expiry, strike, right), call in mids.items()
        if right == "call"
        and expiry
        and strike
        and expiry >= today
        and (put := mids.get((expiry, strike, "put")))
    )
    if not pairs:
        return None
    first = pairs[0][0]
    forward = median(forward for expiry, _, forward in pairs[:_PARITY_STRIKES] if expiry == first)
    return round(forward * math.exp(-carry * (first - today).days / 365), 6) if forward > 0 else None


def _quotes(rows: ChainRows, sheet: Sheet, options: ReadOptions, notes: Notes) -> list[Quote]:
    series = [ContractRow(entry) for entry in rows.entries]
    if series and not any(terms.symbol for terms in series):
        raise InputError("The chain doesn't say what its options are on. Name it with `underlying=NAME`.")
    figures = (Cell(terms.line, terms.text(role).rstrip("%")) for terms in series for role in _FIGURES)
    first_cells = (cell for terms in series[:100] for cell in terms.cells[:50])
    numbers = number_format(figures, sheet, options, notes, nearby=first_cells)
    nearby = [*rows.titles, *{terms.text("date") for terms in series}]
    expiries = read_expiries(series, nearby, options.date_order, sheet.epoch, notes)
    contracts = [terms.contract(numbers, expiries) for terms in series]
    volatilities = read_volatilities(series, numbers, notes)
    days = _days(rows, series, contracts, sheet, options, notes)
    last = next((match[1] for title in rows.titles if (match := _LAST_PRICE.match(title))), "")
    found: dict[tuple[Contract, date | None], tuple[list[int], Quote]] = {}
    for terms, contract, volatility, day in zip(series, contracts, volatilities, days, strict=True):
        if contract.kind != "option":
            notes.leave_out(terms.line, terms.cells, "not an option")
            continue
        bid, ask = _amount(terms.text("bid"), numbers), _amount(terms.text("ask"), numbers)
        spot = _amount(terms.text("spot") or last, numbers) or None
        quote = Quote(contract=contract, volatility=volatility, bid=bid, ask=ask, spot=spot, quoted_on=day)
        time = [int(part) for match in _TIME.findall(terms.text("date"))[:1] for part in match]
        earlier, other = found.get((contract, day), (time, quote))
        if earlier == time and other.volatility != volatility:
            text = f"Line {terms.line}: {contract.name} has conflicting duplicates. The last is used."
            notes.warn("conflicting_duplicates", text)
        if earlier <= time:
            found[contract, day] = time, quote
    quotes = [quote for _, quote in found.values()]
    return _with_calls_falling(quotes, notes) if rows.by_position else quotes


def _amount(text: str, numbers: NumberFormat) -> float | None:
    value = numbers.parse(text) if text else None
    return value if value is not None and 0 <= value <= 1e12 else None


def _days(
    rows: ChainRows, series: Sequence[ContractRow], contracts: Sequence[Contract], sheet: Sheet,
    options: ReadOptions, notes: Notes,
) -> list[date | None]:  # fmt: skip
    """Each row's own, or else the later of the title's and that of the latest trade."""

    def column(role: Role) -> list[date | None]:
        lines = {text: terms.line for terms in reversed(series) if (text := terms.text(role))}
        order = shown_order({terms.text("expiry") for terms in series})
        custom = order or (None if role == "date" else "month_first")
        dates = read_dates(lines, options.date_order, notes, epoch=sheet.epoch, custom=custom)
        if role == "date" and len(set(dates.values())) > 1 and (wrong := lines.keys() - dates.keys() - {"0"}):
            text = min(wrong, key=lines.__getitem__)
            raise not_a_date(lines[text], text)
        return [dates.get(terms.text(role)) for terms in series]

    days = column("date")
    if any(days):
        heading = label(rows.entries[0].header.heading("date"))
        # Where no series comes twice, such a column tells when each last traded.
        if heading not in ("tradedate", "timestamp", "datetime") or len(set(contracts)) < len(contracts):
            latest = max(filter(None, days))
            return [day or latest for day in days]
    titles = [title for title in rows.titles if "expir" not in title.lower()]
    stamps = {match[1]: 1 for title in titles if (match := _US_STAMP.search(title[:300]))}
    titled = [
        *read_dates(stamps, None, Notes(), custom="month_first").values(),
        *chain(*map(dates_within, titles)),
    ]
    return [max(filter(None, titled[:1] + days + column("last_trade")), default=None)] * len(series)


def _with_calls_falling(quotes: list[Quote], notes: Notes) -> list[Quote]:
    """A call is worth less at a higher strike, which shows on which side the calls stand."""
    calls = [
        (q.contract.expiry, q.contract.strike or 0, q.mid)
        for q in quotes
        if q.contract.right == "call" and q.mid
    ]
    slopes = [(b[1] - a[1]) * (b[2] - a[2]) for a, b in pairwise(calls) if a[0] == b[0]]
    is_swapped = 2 * sum(slope > 0 for slope in slopes) > len(slopes)
    notes.infer(f"The calls are on the {'right' if is_swapped else 'left'}.")
    if not is_swapped:
        return quotes
    return [
        replace(q, contract=replace(q.contract, right="put" if q.contract.right == "call" else "call"))
        for q in quotes
    ]
