"""HTML and SVG in which every string is escaped unless it was built here."""

from collections.abc import Iterable
from html import escape

from service.report.tables import printable


class Markup(str):
    """Text that is already safe."""


Content = str | Iterable["Content"]


def markup(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(escape(printable(content)))
    return Markup("".join(map(markup, content)))


def _attribute(value: str | float) -> str:
    return markup(value) if isinstance(value, str) else f"{value:.5g}"


def tag(name: str, *content: Content, **attributes: str | float) -> Markup:
    """`text_anchor` is written as text-anchor, and `class_` as class."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
        if value != ""
    )
    return Markup(f"<{name}{written}>{markup(content)}</{name}>")
