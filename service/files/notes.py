"""What a reader tells its user: inferences, rows left out, warnings and refusals."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pricing.errors import InputError
from pricing.notices import Notice, distinct
from risk.checks import some_of

MAX_LISTED_ROWS = 1000
MAX_WARNINGS = 100

# The codes of the serious notices. The readers' others are warnings, and docs/notices.md lists them all.
SERIOUS = frozenset({
    "account_in_two_files", "account_left_out", "doubtful_table_left_out", "negative_price",
    "position_left_out", "several_position_dates", "stale_chain", "strike_far_from_spot",
    "trades_as_positions", "unused_side_column",
})  # fmt: skip


class NoTable(InputError):
    """The sheet holds no table of the kind that was wanted; another sheet may."""


@dataclass(frozen=True)
class LeftOut:
    line: int
    text: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class FileNotes:
    """How a file was read."""

    inferred: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[Notice, ...] = ()


@dataclass
class Notes:
    inferred: list[str] = field(default_factory=list)
    _warnings: list[Notice] = field(default_factory=list)
    _left_out: list[LeftOut] = field(default_factory=list)
    _unlisted: int = 0

    def infer(self, text: str) -> None:
        if len(self.inferred) < MAX_WARNINGS and text not in self.inferred:
            self.inferred.append(text)

    def warn(self, code: str, text: str, *subjects: str) -> None:
        self._warnings.append(notice(code, text, *subjects))

    def extend(self, notices: Iterable[Notice]) -> None:
        self._warnings += notices

    def leave_out(self, line: int, cells: Iterable[str], reason: str) -> None:
        if len(self._left_out) < MAX_LISTED_ROWS:
            self._left_out.append(LeftOut(int(line), shorten(", ".join(filter(None, cells)), 80), reason))
        else:
            self._unlisted += 1

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return tuple(sorted(self._left_out, key=lambda row: row.line))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        found = list(distinct(self._warnings))
        if (hidden := len(found) - MAX_WARNINGS) > 0:
            found = sorted(found, key=lambda each: each.severity != "serious")[:MAX_WARNINGS]
            found.append(notice("notes_cut_short", f"{counted(hidden, 'more warning')} not shown."))
        if self._unlisted:
            text = f"Left out {counted(self._unlisted, 'row')} beyond the {MAX_LISTED_ROWS:,} listed."
            found.append(notice("notes_cut_short", text))
        return tuple(found)

    def fields(self) -> dict[str, Any]:
        """Those of `FileNotes`."""
        return {"inferred": tuple(self.inferred), "left_out": self.left_out, "warnings": self.warnings}


def notice(code: str, text: str, *subjects: str) -> Notice:
    return Notice(text, code, "serious" if code in SERIOUS else "warning", subjects)


def refusal(line: int, message: str) -> InputError:
    return InputError(f"Line {line}: {message}", ("line", int(line)))


def wrong_width(line: int, count: int, width: int, advice: str = "") -> InputError:
    return refusal(line, f"{counted(count, 'field')} where the table has {width}. {advice}".rstrip())


def not_a_date(line: int, text: str) -> InputError:
    return refusal(line, f"{quoted(text)} isn't a date. Correct it or remove the row.")


def shorten(text: str, limit: int = 60) -> str:
    """Text from a file, fit for a message: one line, of bounded length, with no control characters."""
    shown = "".join(char if char.isprintable() else " " for char in text[: limit + 1].strip())
    return shown if len(shown) <= limit else shown[: limit - 1] + "…"


def short_path(path: str) -> str:
    """Unlike other text, a path is known by its end."""
    return shorten(path[::-1])[::-1]


def quoted(text: str) -> str:
    return f'"{shorten(text)}"'


def listed(items: Iterable[object], most: int = 8) -> str:
    """`some_of`, for text from a file."""
    return some_of((shorten(str(item)) for item in items), most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
