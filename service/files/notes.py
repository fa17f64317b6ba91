"""What a reader tells its user: inferences, rows left out, warnings and refusals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pricing.errors import InputError

MAX_LISTED_ROWS = 1000
MAX_WARNINGS = 100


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

    inferred: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]


@dataclass
class Notes:
    inferred: list[str] = field(default_factory=list)
    _warnings: dict[str, None] = field(default_factory=dict)
    _left_out: list[LeftOut] = field(default_factory=list)
    _unlisted: int = 0

    def infer(self, text: str) -> None:
        if len(self.inferred) < MAX_WARNINGS and text not in self.inferred:
            self.inferred.append(text)

    def warn(self, text: str) -> None:
        self._warnings[text] = None

    def leave_out(self, line: int, cells: Iterable[str], reason: str) -> None:
        if len(self._left_out) < MAX_LISTED_ROWS:
            self._left_out.append(LeftOut(int(line), shorten(", ".join(filter(None, cells)), 80), reason))
        else:
            self._unlisted += 1

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return tuple(sorted(self._left_out, key=lambda row: row.line))

    @property
    def warnings(self) -> tuple[str, ...]:
        shown = list(self._warnings)[:MAX_WARNINGS]
        if hidden := len(self._warnings) - len(shown):
            shown.append(f"{counted(hidden, 'more warning')} not shown.")
        if self._unlisted:
            shown.append(f"Left out {counted(self._unlisted, 'row')} beyond the {MAX_LISTED_ROWS:,} listed.")
        return tuple(shown)


def refusal(line: int, message: str) -> InputError:
    return InputError(f"Line {line}: {message}", ("line", int(line)))


def shorten(text: str, limit: int = 60) -> str:
    """Text from a file, fit for a message: one line, of bounded length, with no control characters."""
    shown = "".join(char if char.isprintable() else " " for char in text[: limit + 1].strip())
    return shown if len(shown) <= limit else shown[: limit - 1] + "…"


def short_path(path: str) -> str:
    """Unlike other text, a path is known by its end."""
    return shorten(path[::-1])[::-1]


def quoted(text: str) -> str:
    return f'"{shorten(text)}"'


def listed(items: Sequence[object], limit: int = 8) -> str:
    shown = ", ".join(shorten(str(item)) for item in items[:limit])
    return shown if len(items) <= limit else f"{shown} and {len(items) - limit:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
