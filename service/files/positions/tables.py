"""Which of a file's tables hold positions. Trades and accruals have symbols and quantities too."""

import re
from collections.abc import Iterator

from service.files.contracts.headings import Header
from service.files.contracts.row import ContractRow
from service.files.notes import NoTable, Notes, counted, quoted
from service.files.positions.sections import Section
from service.files.tables.dates import looks_like_date
from service.files.tables.sheet import cell_at, label, squash

_HOLDINGS_TITLE = re.compile(
    r"(?!closed|prior|previous|changein).*(?:position|holding).*|(?:equit(?:y|ies)|stocks?|options?|futures|and)+"
)
_OTHER_TITLE = re.compile(
    r"(?:account|open|recent|pending|filled|working|cash|stock|option)*"
    r"(?:trades|orders|executions|fills|transactions?|transfers|activity|dividends|(?:trade|order)"
    r"(?=history|confirm|blotter|log))(?:history|confirm\w*|blotter|log|details?|list|for.*|since.*|from.*|\d.*)?"
    r"|.*(?:accruals|corporateactions?|marktomarket|mtmp|closedpositions|priorperiod|watchlist|assignments"
    r"|(?:securities|stocks?|shares)(?:lent|lending|loan|borrowed|onloan)|changeinposition).*|realized(?!and).*"
)
# Headings that only a table of events has,
_EVENT = re.compile(
    r"(?:trans(?:action)?|activity|action|order)(?:code|type|id|no|number|date|description|status)|transaction"
    r"|(?:trade|exec(?:ution)?|fill)(?:id|time|no|type)|exec(?:ution)?(?:date|price|uted)|timeplaced|rundate"
    r"|filled(?:qty|time)?|proceeds|datesold|closed?date|dateclosed|(?:prior|previous|prev)(?:close)?(?:quantity|qty)"
    r"|gross(?:rate|amount)|transferprice|poseffect|orderid|buchungstag"
)
# those that a table of lots or of dividend payers may have too,
_EVENT_LIKE = re.compile(
    r"(?:trade|settle(?:ment)?|process|ex|pay|record)date|datetime|comm(?:issions?)?|fees?(?:comm)?|netamount"
    r"|action|ratio"
)
# and those that show a table of holdings.
_HOLDING = re.compile(
    r"(?:market|mkt|position|current|ending|mark|total)val(?:ue)?|.*unreali[sz]ed.*|netliq.*"
    r"|(?:mark|current)price|%of.*|(?:net|open)?positions?|.*held|holdings?"
    r"|opentradeequity|ote"
)
_NEUTRAL = re.compile(
    r"|(?:market)?price|value|cost|tradeprice|sector|exchange|notes?|comments?|no|row|index"
    r"|costbasis.*|(?:average|avg)(?:cost|price).*"
    r"|delta|gamma|vega|theta|days|dte|.*(?:gain|change|pnl|weight).*|p?l|pl(?:open|day)"
)
_DEAL = re.compile(
    r"buy.*|sell.*|bought.*|sold.*|you(?:bought|sold).*|.+(?:buy|sell)|bot|sld|[bs]t[oc]|purchase|sale|(?:ver)?kauf"
)
_OTHER_EVENT = re.compile(
    r"(?:cash|qualified)?dividend|cdiv|reinvest.+|(?:stock)?split|assign(?:ed|ment)|expired"
    r"|(?:market|limit|stop)+(?:buy|sell)"
)
_OPINION = re.compile("rating|recommend|opinion|signal|consensus")
_SAMPLE = 2000


def only_positions(sections: list[Section], sheet_name: str, notes: Notes, *, vouched: bool) -> None:
    """Empty the sections that hold something else. `vouched` says that the user named the quantities."""
    tables = [section for section in sections if section.entries]
    causes = list(_causes(sections, sheet_name))
    if tables and all(causes):
        line = tables[0].entries[0].header.line
        looks = "this looks like a list of trades or other events, and not of positions"
        text = f"Line {line}: {looks}: {causes[0]}."
        if not vouched:
            remedy = " Export the positions. If these are they, name their `quantity_column`."
            raise NoTable(text + remedy, ("line", line))
        notes.warn("trades_as_positions", f"{text} Its quantities are added up as they stand.")
        return
    kept = [section for section, cause in zip(tables, causes, strict=True) if not cause]
    is_one_layout = len({tuple(section.entries[0].header.headings) for section in kept}) == 1
    first: dict[tuple[str, ...], list[str]] = {}
    for section, cause in zip(tables, causes, strict=True):
        doubt = None if cause or is_one_layout else _doubt(section, first)
        if cause or doubt:
            notes.warn(
                "table_left_out" if cause else "doubtful_table_left_out",
                f"Line {section.entries[0].line}: left out {counted(len(section.entries), 'row')} that are "
                f"not taken for positions: {cause or doubt}.",
            )
            for entry in section.entries:
                notes.leave_out(entry.line, entry.cells, "a trade or another event, not a position")
            section.entries = []


def _causes(sections: list[Section], sheet_name: str) -> Iterator[str | None]:
    """For each table, what shows that it holds no positions."""
    title, headings = sheet_name if _OTHER_TITLE.fullmatch(label(sheet_name)) else "", None
    for section in sections:
        if headings and section.header and section.header.headings != headings:
            title = ""
        for text in _titles(section):
            if _HOLDINGS_TITLE.fullmatch(label(text)):
                title = ""
            elif _OTHER_TITLE.fullmatch(label(text)):
                title = text
        if section.entries:
            headings = section.entries[0].header.headings
            yield f"the title is {quoted(title)}" if title else _sign_of_events(section)


def _titles(section: Section) -> list[str]:
    return [next(filter(None, cells)) for _, cells in section.titles]


def _headed(header: Header, pattern: re.Pattern[str]) -> list[str]:
    return [heading for heading in header.headings if pattern.fullmatch(label(heading))]


def _is_vouched_for(section: Section) -> bool:
    titled = any(_HOLDINGS_TITLE.fullmatch(label(text)) for text in _titles(section))
    return titled or bool(_headed(section.entries[0].header, _HOLDING))


def _sign_of_events(section: Section) -> str | None:
    header, rows = section.entries[0].header, [entry.cells for entry in section.entries[:_SAMPLE]]
    if events := _headed(header, _EVENT):
        return f"there is a column {quoted(events[0])}"
    roles = {column: role for role, columns in header.columns.items() for column in columns}
    roles = {c: role for c, role in roles.items() if role != "symbol" or c == header.columns[role][0]}
    sides = []
    for column, heading in enumerate(header.headings[:100]):
        role, words = roles.get(column), {squash(cell_at(cells, column)) for cells in rows}
        deals = set(filter(_DEAL.fullmatch, words))
        if not deals and (role == "side" or words == {"b", "s"}):
            deals = words & {"b"}
        if not deals or role not in (None, "type", "side") or _OPINION.search(label(heading)):
            continue
        # As a side or a type, Buy and Sell may stand for long and short.
        may_be_side = role == "side" or (role == "type" and deals <= {"buy", "sell"})
        if not may_be_side or any(map(_OTHER_EVENT.fullmatch, words)):
            return f"the column {quoted(heading)} says what was bought or sold"
        sides.append(heading)
    if _is_vouched_for(section):
        return None
    signs = _headed(header, _EVENT_LIKE) + sides
    if sides and sum(map(looks_like_date, {header.text(cells, "date") for cells in rows})) > 1:
        signs.append(header.heading("date"))
    first, second, *_ = [*dict.fromkeys(signs), "", ""]
    return f"there are columns {quoted(first)} and {quoted(second)}" if second else None


def _doubt(section: Section, first: dict[tuple[str, ...], list[str]]) -> str | None:
    """Among tables of several layouts, one must show that it holds positions, and not restate another."""
    header = section.entries[0].header
    known = header.known_columns()
    unknown = [
        h for c, h in enumerate(header.headings) if c not in known and not _NEUTRAL.fullmatch(label(h))
    ]
    if (unknown := unknown + _headed(header, _EVENT_LIKE)) and not _is_vouched_for(section):
        return f"the column {quoted(unknown[0])} is none of theirs. If they are, title the table Positions"
    rows = [ContractRow(entry) for entry in section.entries]
    keys = [(row.text("account"), row.symbol, row.text("strike"), str(row.option)) for row in rows]
    restated = [first.setdefault(key, header.headings) != header.headings for key in keys]
    if _may_be_apart(section) or not (all if _is_vouched_for(section) else any)(restated):
        return None
    return "they restate those of an earlier table"


def _may_be_apart(section: Section) -> bool:
    """Whether a title may give it another account or the other side."""
    titles = [label(text) for text in _titles(section)]
    if any("short" in title for title in titles):
        return True
    is_named = any(not _HOLDINGS_TITLE.fullmatch(title) or "for" in title for title in titles)
    return is_named and not section.entries[0].header.has("account")
