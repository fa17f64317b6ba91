"""Warnings that a program can act on."""

from collections.abc import Iterable
from typing import Any, Literal, Self

Severity = Literal["info", "warning", "serious"]
SEVERITIES: tuple[Severity, ...] = ("info", "warning", "serious")


class Notice(str):
    """A warning's text, with a stable code, a severity and the ids that it is about."""

    code: str
    severity: Severity
    subjects: tuple[str, ...]

    def __new__(
        cls, message: str, code: str = "other", severity: Severity = "warning", subjects: Iterable[str] = ()
    ) -> Self:
        notice = super().__new__(cls, message)
        notice.code, notice.severity, notice.subjects = code, severity, tuple(subjects)
        return notice

    @classmethod
    def of(cls, warning: str) -> "Notice":
        return warning if isinstance(warning, Notice) else cls(warning)

    def reworded(self, message: str) -> "Notice":
        return Notice(message, self.code, self.severity, self.subjects)

    def about(self, subjects: Iterable[str]) -> "Notice":
        return Notice(self, self.code, self.severity, subjects)

    def as_dict(self) -> dict[str, Any]:
        subjects = list(self.subjects)
        return {"code": self.code, "severity": self.severity, "message": str(self), "subjects": subjects}


def prefixed(prefix: str, warning: str) -> Notice:
    return Notice.of(warning).reworded(prefix + warning)


def distinct(warnings: Iterable[str]) -> tuple[Notice, ...]:
    """Each text once, with the subjects of all its copies."""
    first: dict[str, Notice] = {}
    subjects: dict[str, list[str]] = {}
    for warning in warnings:
        notice = warning if isinstance(warning, Notice) else Notice(warning)
        known = first.setdefault(notice, notice)
        if known is not notice and notice.subjects != known.subjects:
            subjects.setdefault(known, [*known.subjects]).extend(notice.subjects)
    first |= {text: first[text].about(dict.fromkeys(names)) for text, names in subjects.items()}
    return tuple(first.values())
