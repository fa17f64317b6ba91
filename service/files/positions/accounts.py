"""Whose each position is: from a column, or from the title of its section."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from service.files.contracts.headings import Entry, role_of
from service.files.contracts.symbols import is_ticker
from service.files.limits import MAX_NAME_LENGTH
from service.files.notes import Notes, quoted, refusal
from service.files.positions.sections import Section
from service.files.tables.sheet import Row, label

DEFAULT_ACCOUNT = "portfolio"

_ACCOUNT_TITLE = re.compile(
    r"(?:(?:open )?(?:positions|holdings) (?:for|of|in) )?"
    r"(?:account|acct\.?|portfolio|(?:clearing )?member|konto|depot)(?: statement for)?"
    r"(?: (?:name|number|no\.?|id)\b)?(?: ?[:#=,][:#, ]*| - | (?!summary|statement|positions|holdings|report"
    r"|overview|details?|download|information|value|as of))(?P<name>.+?)(?:,? \(?(?:as of|since) .*)?",
    re.IGNORECASE,
)
_RULES = re.compile(r"^[#=*-]+ | [#=*-]{2,}$")
_GROUP = re.compile(
    r"(?:(?P<side>long|short)|open)?(?:equit(?:y|ies)|stocks?|shares|etfs?|(?:mutual|closedend)?funds?|and"
    r"|options?|calls|puts|futures|bonds|fixedincome|derivatives|index|others?|positions?|holdings|securities)*"
)
_REMARK = re.compile(
    r"#|page \d|\(?continued|[-=_*]+$|(?:notes?|source|generated|as of|date)\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Owned:
    entry: Entry
    account: str
    member: str
    under_short_title: bool


@dataclass(frozen=True)
class _Title:
    line: int
    name: str
    is_explicit: bool
    """Whether it says that it names an account."""
    above_header: bool


def assign_accounts(sections: list[Section], notes: Notes) -> Iterator[Owned]:
    titles = [_account_title(section) for section in sections]
    account, member = None, ""
    for section, title, names_account in zip(sections, titles, _naming(sections, titles), strict=True):
        if title and names_account and not all(entry.text("account") for entry in section.entries):
            account = title.name
            notes.infer("Accounts are named by the titles of their sections.")
        else:
            title = None
        _note_unused(section, title, is_first=section is sections[0], notes=notes)
        groups = [_GROUP.fullmatch(label(_text(row))) for row in section.titles]
        is_short = any(group and group["side"] == "short" for group in groups)
        for entry in section.entries:
            above, account = account, _account_of(entry, account, notes)
            member = entry.text("member")[:MAX_NAME_LENGTH] or member * (account == above)
            yield Owned(entry, account or DEFAULT_ACCOUNT, member, is_short)


def apart_by_member(held: list[Owned]) -> list[Owned]:
    """Two members may each have an account called House."""
    members: dict[str, set[str]] = defaultdict(set)
    for owned in held:
        members[owned.account] |= {owned.member} - {""}
    return [
        replace(owned, account=f"{owned.member}/{owned.account}"[:MAX_NAME_LENGTH])
        if owned.member and len(members[owned.account]) > 1
        else owned
        for owned in held
    ]


def _account_of(entry: Entry, above: str | None, notes: Notes) -> str | None:
    account = entry.text("account")
    if not account and entry.header.has("account") and above:
        notes.warn("doubtful_account", "Some rows have no account, and were given the one above them.")
    if len(account or above or "") > MAX_NAME_LENGTH:
        raise refusal(entry.line, f"an account's name may have {MAX_NAME_LENGTH} characters at most.")
    return account or above


def _text(row: Row) -> str:
    return ", ".join(cell for cell in row[1] if cell)[: 2 * MAX_NAME_LENGTH]


def _account_title(section: Section) -> _Title | None:
    """The last title that says it names an account, or else the last that could."""
    found = []
    for row in section.titles:
        text = _text(row)
        above_header = section.is_above_header(row[0])
        header = section.entries[0].header if section.entries else None
        filled = [cell for cell in row[1] if cell]
        if any(role_of(cell) is not None and ":" not in cell for cell in filled) and len(filled) > 2:
            continue  # The headings of a summary.
        if match := _ACCOUNT_TITLE.fullmatch(_RULES.sub("", text)):
            found.append(_Title(row[0], match["name"].strip(), True, above_header))
        elif not _is_harmless(text):
            in_column = not above_header and header is not None and header.text(row[1], "account") == text
            found.append(_Title(row[0], text.rstrip(":"), in_column, above_header))
    return max(found, key=lambda title: (title.is_explicit, title.line), default=None)


def _naming(sections: list[Section], titles: list[_Title | None]) -> list[bool]:
    """Whether each title names an account. A bare one does if the first section is titled the same way."""
    first = titles[0]

    def is_like_first(section: Section, title: _Title | None) -> bool:
        if first is None or first.is_explicit or title is None or not section.entries:
            return False
        return title.above_header == first.above_header or section.follows_total

    alike = list(map(is_like_first, sections[1:], titles[1:]))
    return [
        title is not None and (title.is_explicit or is_alike)
        for title, is_alike in zip(titles, [any(alike), *alike], strict=True)
    ]


def _is_harmless(title: str) -> bool:
    """A kind of asset, a page number or a remark."""
    return bool(_GROUP.fullmatch(label(title)) or _REMARK.match(title))


def _note_unused(section: Section, used: _Title | None, *, is_first: bool, notes: Notes) -> None:
    """A title that isn't used may have been meant for an account, or be a ticker that lost its quantity."""
    in_column = bool(section.entries) and section.entries[0].header.has("account")
    for line, cells in section.titles:
        text = _text((line, cells))
        if used and line == used.line:
            continue
        notes.leave_out(line, cells, "a title or a note")
        if _is_harmless(text) or in_column or (is_first and section.is_above_header(line)):
            continue
        if (section.entries and not used) or (text.isupper() and is_ticker(text)):
            notes.warn(
                "doubtful_account",
                f"Line {line}: left out {quoted(text)}, which has no quantity. If it names the account of "
                'the rows below, write "Account:" before it.',
            )
