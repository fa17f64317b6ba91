"""Signs that a positions file means something other than what it is read as."""

import re
from collections import Counter
from collections.abc import Iterator

from pricing.notices import Notice
from service.files.contracts.headings import Entry, Header, Role
from service.files.notes import listed, notice, quoted, wrong_width
from service.files.positions.accounts import DEFAULT_ACCOUNT, Owned
from service.files.tables.dates import looks_like_date
from service.files.tables.numbers import is_missing, is_number
from service.files.tables.sheet import cell_at, filled_width, label

_THOUSANDS = re.compile(r"\d{3}(?:\.\d+)?\)?")
_SIDES = {"long", "short", "l", "s", "buy", "sell", "b", "bought", "sold", "bto", "sto", "+"}
_SIDE_FLAG = re.compile(r"is(?:short|long)|(?:short|long)(?:flag|ind|indicator)")
_TERMS: tuple[Role, ...] = ("symbol", "underlying", "right", "strike", "expiry")
_ROWS_EXAMINED = 2000
_COLUMNS_EXAMINED = 100


def refuse_shifted_rows(entries: list[Entry]) -> None:
    """An unquoted 1,500 moves the rest of its row, and would be read as 1."""

    def may_be_split(entry: Entry) -> bool:
        columns = entry.header.amount_columns()
        return any(_THOUSANDS.fullmatch(cell_at(entry.cells, column + 1)) for column in columns)

    sound_lengths = {len(entry.cells) for entry in entries if not may_be_split(entry)}
    for entry in entries:
        cells, headings = entry.cells, entry.header.headings
        width = filled_width(headings) or len(headings)
        is_longer = len(cells) > len(headings) and len(cells) not in sound_lengths
        spills = filled_width(cells) > width and may_be_split(entry)
        if is_longer or spills or filled_width(cells) > len(headings):
            advice = "Put quotes round values that hold the separator."
            raise wrong_width(entry.line, len(cells), width, advice)


def doubts(held: list[Owned]) -> Iterator[Notice]:
    accounts = {owned.account for owned in held}
    spellings = Counter(account.casefold() for account in accounts)
    if alike := sorted(account for account in accounts if spellings[account.casefold()] > 1):
        text = f"The accounts {listed(alike)} differ only in letter case, and are kept apart."
        yield notice("doubtful_account", text, *alike)
    entries = [owned.entry for owned in held]
    if entries:
        header = entries[0].header
        rows = [entry.cells for entry in entries[:_ROWS_EXAMINED] if entry.header.headings == header.headings]
        yield from _about_columns(header, rows, has_accounts=accounts != {DEFAULT_ACCOUNT})
        yield from _about_merged_rows(header, rows)


def _about_columns(header: Header, rows: list[list[str]], *, has_accounts: bool) -> Iterator[Notice]:
    """A column with an unknown heading may hold the side, or the account."""
    if header.has("quantity") and label(header.heading("quantity")) == "amount":
        yield notice(
            "doubtful_quantity",
            f"{quoted(header.heading('quantity'))} is read as shares or contracts, not as money.",
        )
    known = header.known_columns()
    series = [tuple(header.text(cells, role) for role in _TERMS) for cells in rows]
    for column, heading in enumerate(header.headings[:_COLUMNS_EXAMINED]):
        texts = [cell_at(cells, column) for cells in rows]
        words = {text.lower() for text in texts if not is_missing(text)}
        if column in known or not words or any(map(is_number, words)):
            continue
        if words <= _SIDES or _SIDE_FLAG.fullmatch(label(heading)):
            yield notice(
                "unused_side_column",
                f'The column {quoted(heading)} is not used. If it says long or short, head it "Side".',
            )
        elif not has_accounts and len(set(zip(series, texts, strict=True))) > len(set(series)):
            yield notice(
                "doubtful_account",
                f"Lines that differ under {quoted(heading)} are added up as one account. If that column "
                "holds the accounts, set `account_column`.",
            )


def _about_merged_rows(header: Header, rows: list[list[str]]) -> Iterator[Notice]:
    """Lines add up by account, whatever a second column of accounts or the report's date says."""
    accounts = [header.text(cells, "account") for cells in rows]
    for column in header.columns.get("account", [])[1:]:
        pairs = {(account, cell_at(cells, column)) for account, cells in zip(accounts, rows, strict=True)}
        owners = [account for account, other in pairs if account and other]
        if len(set(owners)) < len(owners):
            yield notice(
                "doubtful_account",
                f"Lines that differ under {quoted(header.headings[column])} are added up by "
                f"{quoted(header.heading('account'))}. If they are separate accounts, set `account_column`.",
            )
    if len(days := sorted(filter(looks_like_date, {header.text(cells, "date") for cells in rows}))) > 1:
        yield notice(
            "several_position_dates",
            f"Lines of several dates ({listed(days, 3)}) are added up, as lots. "
            f"If {quoted(header.heading('date'))} marks snapshots of the same positions, "
            'head it "As of", and only the last will count.',
        )
