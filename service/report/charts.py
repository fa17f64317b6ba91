"""The report's charts, as inline SVG, so that they print and need no script."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from service.files.notes import shorten
from service.report.markup import Content, Markup, markup, tag
from service.report.tables import amount

_BINS = 48
_ROW = 26
_SCALES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))


def compact(value: float) -> str:
    """Three figures: 12.3k, −1.05m."""
    rounded = float(f"{value:.3g}")
    scale, suffix = next((pair for pair in _SCALES if abs(rounded) >= pair[0]), (1.0, ""))
    return f"{round(rounded / scale, 3):zg}{suffix}".replace("-", "−")


def stacked_bars(rows: Sequence[tuple[str, Mapping[str, float]]], label: str) -> Markup:
    """A bar for each name. The keys of its parts are their style classes."""
    return markup(
        [
            tag("div", _stacked_bars(rows, label, width=920, longest_name=26), class_="not-on-phones"),
            tag("div", _stacked_bars(rows, label, width=380, longest_name=16), class_="on-phones"),
        ]
    )


def _stacked_bars(
    rows: Sequence[tuple[str, Mapping[str, float]]], label: str, *, width: int, longest_name: int
) -> Markup:
    left = 20 + 7 * min(max(len(name) for name, _ in rows), longest_name)
    x = _scale(0, max(sum(parts.values()) for _, parts in rows), left, width - 70)
    marks: list[Content] = []
    for row, (name, parts) in enumerate(rows):
        top, start = row * _ROW, 0.0
        marks.append(_text(left - 10, top + 17, shorten(name, longest_name), "end", "name"))
        for part, size in parts.items():
            marks.append(_bar(x(start), x(start + size), top + 4, 18, part, f"{name}: {amount(size)}"))
            start += size
        marks.append(_text(x(start) + 6, top + 17, compact(start), "start", "figure"))
    return _svg(width, len(rows) * _ROW, label, marks)


def signed_bars(rows: Sequence[tuple[str, float]], label: str) -> Markup:
    """Losses to the right of the axis, and gains to the left."""
    width, left = 440, 195
    values = [0.0, *(value for _, value in rows)]
    x = _scale(min(values), max(values), left, width - 50)
    marks: list[Content] = []
    for row, (name, value) in enumerate(rows):
        top = row * _ROW
        marks += [
            _text(left - 8, top + 17, shorten(name, 28), "end", "name"),
            _bar(x(0), x(value), top + 5, 16, "loss" if value > 0 else "gain", f"{name}: {amount(value)}"),
            _text(x(max(value, 0)) + 5, top + 17, compact(value), "start", "figure"),
        ]
    axis = tag("line", x1=x(0), x2=x(0), y1=0, y2=len(rows) * _ROW, class_="axis")
    return _svg(width, len(rows) * _ROW, label, [marks, axis])


def histogram(losses: Sequence[float], levels: Mapping[str, float], tail: float, label: str) -> Markup:
    """Counts on a square-root scale, which keeps the tail in sight. Bins from `tail` on stand out."""
    width, height, top, bottom = 440, 250, 52, 212
    low, high = min(*losses, *levels.values()), max(*losses, *levels.values())
    step = (high - low) / _BINS or 1.0
    # A bin starts at the tail, so that none lies on both sides of it.
    edges = tail + step * np.arange(math.floor((low - tail) / step) - 1, math.floor((high - tail) / step) + 2)
    counts, _ = np.histogram(losses, edges)
    x = _scale(edges[0], edges[-1], 14, width - 14)
    marks: list[Content] = []
    for count, start, end in zip(counts.tolist(), edges.tolist(), edges[1:].tolist(), strict=False):
        if count:
            size = (bottom - top) * math.sqrt(count / counts.max())
            hint = f"{count:,} between {compact(start)} and {compact(end)}"
            marks.append(
                _bar(x(start), x(end) - 1, bottom - size, size, "loss" if start >= tail else "body", hint)
            )
    marks.append(tag("line", x1=0, x2=width, y1=bottom, y2=bottom, class_="axis"))
    for tick in _ticks(edges[0], edges[-1]):
        marks.append(tag("line", x1=x(tick), x2=x(tick), y1=bottom, y2=bottom + 4, class_="axis"))
        marks.append(_text(x(tick), bottom + 17, compact(tick), "middle", "tick"))
    marks.append(_text(width / 2, height - 3, "← gain · loss →", "middle", "tick"))
    # The highest level has the top label, so that no line crosses a label.
    for row, (name, level) in enumerate(sorted(levels.items(), key=lambda pair: -pair[1])):
        marks.append(
            tag(
                "line",
                x1=x(level),
                x2=x(level),
                y1=3 + 15 * row,
                y2=bottom,
                class_=f"level {name.lower().split()[0]}",
            )
        )
        has_room = x(level) > 110
        label_x = x(level) + (-5 if has_room else 5)
        marks.append(
            _text(
                label_x, 13 + 15 * row, f"{name} {compact(level)}", "end" if has_room else "start", "figure"
            )
        )
    return _svg(width, height, label, marks)


def heat_map(
    spots: Sequence[float],
    volatilities: Sequence[float],
    losses: Sequence[Sequence[float]],
    margin: float,
    label: str,
) -> Markup:
    """A row for each change of volatility, the highest first. Losses beyond the margin are outlined."""
    width, left, top, height = 920, 92, 22, 30
    cell = (width - left) / len(spots)
    largest = max(abs(loss) for row in losses for loss in row) or 1.0
    marks: list[Content] = [_text(left - 10, 14, "Spot", "end", "tick")]
    marks += [
        _text(left + (column + 0.5) * cell, 14, _change(spot), "middle", "tick")
        for column, spot in enumerate(spots)
    ]
    for row, (volatility, values) in enumerate(sorted(zip(volatilities, losses, strict=True), reverse=True)):
        y = top + row * height
        marks.append(_text(left - 10, y + 19, f"Vol {_change(volatility)}", "end", "tick"))
        for column, loss in enumerate(values):
            x, depth = left + column * cell, abs(loss) / largest
            style = ("loss" if loss > 0 else "gain") + (" beyond" if loss > margin else "")
            box = {"x": x + 1.5, "y": y + 1.5, "width": cell - 3, "height": height - 3, "rx": 2}
            marks.append(
                tag("rect", tag("title", amount(loss)), **box, fill_opacity=0.04 + 0.6 * depth, class_=style)
            )
            marks.append(
                _text(
                    x + cell / 2, y + 19, compact(round(loss, 0 if largest > 1000 else 2)), "middle", "figure"
                )
            )
    return _svg(width, top + len(volatilities) * height, label, marks)


def _change(change: float) -> str:
    return f"{change:+.0%}".replace("-", "−") if change else "0%"


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    return lambda value: start + (end - start) * (value - low) / ((high - low) or 1.0)


def _ticks(low: float, high: float) -> list[float]:
    rough = (high - low) / 7
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _bar(start: float, end: float, top: float, height: float, style: str, hint: str) -> Markup:
    return tag(
        "rect",
        tag("title", hint),
        x=min(start, end),
        y=top,
        width=abs(end - start),
        height=height,
        class_=style,
    )


def _text(x: float, y: float, text: str, anchor: str, style: str) -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor, class_=style)


def _svg(width: float, height: float, label: str, marks: Content) -> Markup:
    chart = tag("svg", marks, viewBox=f"0 0 {width} {height}", role="img", aria_label=label)
    return tag("div", chart, class_="chart wide" if width > 600 else "chart")
