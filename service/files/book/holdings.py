"""The positions of all files, each on a series of the history's names, and the accounts that they make."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from pricing.errors import InputError
from service.files.book.inputs import BookSettings
from service.files.book.kinds import Library, Source
from service.files.book.series import Unpriced
from service.files.contracts.contract import Contract
from service.files.notes import LeftOut, Notes, counted, listed, quoted, short_path, shorten
from service.files.positions.reader import Position

_MOST_NAMED = 5


@dataclass(frozen=True)
class Held:
    source: Source
    position: Position
    series: Contract
    """The position's contract; once resolved, on a name of the history."""


class Holdings:
    def __init__(self, library: Library, settings: BookSettings, notes: Notes) -> None:
        self._library, self._settings, self._notes = library, settings, notes
        self.held = [
            Held(source, row, row.contract)
            for source, read in library.positions.items()
            for row in read.positions
        ]
        self._accounts = dict.fromkeys(item.position.account for item in self.held)
        self._failed: list[tuple[Held, str]] = []
        self._note_shared_accounts()

    def convert(self, convert: Callable[[Contract, Contract, str | None], Contract]) -> None:
        """Give each position the series that its own, its stated contract and its currency lead to."""
        convert, passed = cache(convert), []
        for item in self.held:
            position = item.position
            try:
                series = convert(item.series, position.contract, position.currency)
                passed.append(replace(item, series=series))
            except Unpriced as fault:
                self._failed.append((item, f"{quoted(position.contract.name)} {fault}"))
        self.held = passed

    def faults(self) -> list[InputError]:
        """One for each file with positions that can't be valued, unless those may be skipped."""
        if self._settings.skip_unpriced and self.held:
            return []
        causes: dict[Source, dict[str, int]] = defaultdict(dict)
        for item, cause in sorted(self._failed, key=lambda pair: pair[0].position.line):
            causes[item.source].setdefault(cause, item.position.line)
        faults = []
        for source, lines in causes.items():
            parts = [f"Line {line}: {cause}." for cause, line in list(lines.items())[:_MOST_NAMED]]
            if len(lines) > _MOST_NAMED:
                parts.append(f"So for {counted(len(lines) - _MOST_NAMED, 'more position')}.")
            if self.held:
                parts.append("To go on without such positions, set `skip_unpriced`.")
            where = ("files", source.index, "line", min(lines.values()))
            faults.append(InputError(f"{short_path(source.file.name)}: {' '.join(parts)}", where))
        return faults

    def skipped(self) -> dict[Source, list[LeftOut]]:
        rows = defaultdict(list)
        for item, cause in self._failed:
            position = item.position
            text = f"{shorten(position.account)}, {shorten(position.contract.name)}, {position.quantity:g}"
            rows[item.source].append(LeftOut(position.line, text, cause))
        return rows

    def figures(self, figure: str) -> dict[Contract, float]:
        """Each series' own mark or volatility."""
        found: dict[Contract, float] = {}
        for item in self.held:
            if value := getattr(item.position, figure):
                # A mark scales as the strike does, for an adjusted or a mini contract.
                stated = item.position.contract
                value *= (item.series.strike or 1) / (stated.strike or 1) if figure == "mark" else 1
                if found.setdefault(item.series, value) != value:
                    text = f"{shorten(stated.name)} has more than one {figure}. The first is used."
                    self._notes.warn("conflicting_duplicates", text)
        return found

    def portfolios(self, ids: Mapping[Contract, str]) -> list[dict[str, Any]]:
        accounts: dict[str, dict[str, list[float]]] = {account: {} for account in self._accounts}
        for item in self.held:
            accounts[item.position.account].setdefault(ids[item.series], []).append(item.position.quantity)
        if repeats := len(self.held) - sum(map(len, accounts.values())):
            self._notes.infer(f"Added {counted(repeats, 'repeated line')} to the same account's position.")
        if self._failed:
            failed = [item.position for item, _ in self._failed]
            names = listed(dict.fromkeys(position.contract.name for position in failed))
            text = f"Left out {counted(len(failed), 'position')}, whose risk is not in the result: {names}."
            self._notes.warn("position_left_out", text, *dict.fromkeys(each.account for each in failed))
        if emptied := [account for account, lines in accounts.items() if not lines]:
            text = f"No position of {listed(emptied)} can be valued, so there is no figure for the account."
            self._notes.warn("account_left_out", text, *emptied)
        self._note_morning_series()
        members = self._members()
        return [
            {"id": account, "positions": {name: math.fsum(lines[name]) for name in sorted(lines)}}
            | ({"member": members[account]} if account in members else {})
            for account, lines in accounts.items()
            if lines
        ]

    def _note_morning_series(self) -> None:
        times = defaultdict(set)
        for item in self.held:
            if (series := item.series).kind == "option":
                times[item.position.account, series.symbol, series.expiry].add(series.expiry_time)
        if accounts := dict.fromkeys(account for (account, _, _), found in times.items() if len(found) > 1):
            self._notes.warn(
                "morning_and_evening_series",
                f"{listed(accounts)}: some series settle at the open and others at the close of one day. "
                "They are kept apart, but no scenario has the move between the two.",
                *accounts,
            )

    def _members(self) -> dict[str, str]:
        given = self._settings.members
        members: dict[str, str] = {}
        if unknown := [account for account in given if account not in self._accounts]:
            text = f"`members` names {quoted(unknown[0])}, but the accounts are {listed(self._accounts)}."
            raise InputError(text, ("members",))
        for item in self.held:
            account, member = item.position.account, item.position.member
            if member and members.setdefault(account, member) != member:
                text = (
                    f"Both {quoted(members[account])} and {quoted(member)} have an account {quoted(account)}."
                )
                raise InputError(f"{text} Rename one, or put them in one file.", ("files", item.source.index))
        return members | dict(given)

    def _note_shared_accounts(self) -> None:
        """A corrected file under a new name would nearly double the margin."""
        files: dict[str, list[str]] = defaultdict(list)
        for source, read in self._library.positions.items():
            for account in dict.fromkeys(position.account for position in read.positions):
                files[account].append(short_path(source.file.name))
        shared: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for account, names in files.items():
            if len(names) > 1:
                shared[tuple(names)].append(account)
        for group, accounts in shared.items():
            noun, verb = ("accounts", "are") if len(accounts) > 1 else ("account", "is")
            self._notes.warn(
                "account_in_two_files",
                f"The {noun} {listed(accounts)} {verb} in more than one file ({listed(group)}), whose "
                "positions are added up. If one file corrects another, leave the old one out.",
                *accounts,
            )
