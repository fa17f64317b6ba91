"""The report's sections."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import PurePath
from string import Template

from pricing.notices import distinct
from service.api.policy.schemas import Policy
from service.cli.exits import with_flags
from service.files.notes import counted
from service.report import charts
from service.report.describing import margin_method, policy_of
from service.report.markup import Content, Markup, markup, tag
from service.report.tables import (
    COMPONENTS,
    Answer,
    Column,
    Table,
    amount,
    contributors,
    margin_table,
    percent,
    plain,
    scenario_name,
    scenarios_table,
)

MOST_ACCOUNTS = 20
"""How many accounts, the largest, get a section of their own."""


def report_page(request: Answer, answer: Answer, details: Sequence[Answer], stress: Answer) -> str:
    """`details` and `stress` are of the largest accounts, explained and with their distributions."""
    policy = policy_of(request)
    title = f"Initial margin on {answer['valuation_date']}"
    warnings = list(distinct([*answer["warnings"], *stress["warnings"]]))
    body = [
        tag(
            "header", tag("p", "clearrisk", class_="brand"), tag("h1", title), tag("p", margin_method(policy))
        ),
        tag("p", answer["notice"], class_="notice") if "notice" in answer else "",
        _overview(request, answer, stress, len(warnings)),
        _warnings(warnings),
        (
            _account(result, stressed, stress["grid"], policy)
            for result, stressed in zip(details, stress["results"], strict=True)
        ),
        _inputs(request, answer, policy),
        tag(
            "footer",
            f"Engine {answer['engine_version']}. A loss is positive, and amounts are in one currency.",
        ),
    ]
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.substitute(title=markup(title), body=markup(body))


def _overview(request: Answer, answer: Answer, stress: Answer, warnings: int) -> Markup:
    table = margin_table(answer["results"], "")
    total = math.fsum(row["initial_margin"] for row in table.rows)
    positions = sum(len(portfolio["positions"]) for portfolio in request["portfolios"])
    largest = table.rows[0]
    tiles = _tiles(
        (
            "Total initial margin",
            _whole(total),
            f"{counted(len(table.rows), 'account')}, {counted(positions, 'position')}",
        ),
        ("Largest account", _whole(largest["initial_margin"]), largest["id"]),
        ("Market value", _whole(math.fsum(row["value"] for row in table.rows)), "of all positions"),
        ("Cover 2", _whole(stress["cover_2"]["amount"]), "on the stress grid")
        if len(table.rows) <= MOST_ACCOUNTS
        else ("Warnings", str(warnings), "listed below"),
    )
    shown = table.rows[:MOST_ACCOUNTS]
    used = [part for part in COMPONENTS if any(row["components"].get(part) for row in shown)]
    bars = [(row["id"], {part: row["components"][part] for part in used}) for row in shown]
    legend = (tag("span", tag("i", class_=part), COMPONENTS[part]) for part in used)
    rest = f"The chart and the sections below show the {MOST_ACCOUNTS} largest accounts."
    return tag(
        "section",
        tiles,
        tag("h2", "Margin by account"),
        tag("p", legend, class_="legend"),
        charts.stacked_bars(bars, "Initial margin by account and component"),
        _table(replace(table, caption=rest if len(table.rows) > len(shown) else "")),
    )


def _warnings(warnings: Sequence[str]) -> Content:
    return tag("section", tag("h2", "Warnings"), _list(warnings), class_="warnings") if warnings else ""


def _account(result: Answer, stressed: Answer, grid: Answer, policy: Policy) -> Markup:
    margin, level = result["initial_margin"], f"{100 * policy.confidence:g}%"
    tiles = _tiles(
        ("Initial margin", _whole(margin), ""),
        (f"ES at {level}", _whole(result["es"]), ""),
        (f"VaR at {level}", _whole(result["var"]), ""),
        ("Market value", _whole(result["value"]), ""),
    )
    levels = {"VaR": result["var"], "ES": result["es"], "Margin": margin}
    if same := next((name for name in ("ES", "VaR") if levels[name] == margin), None):
        levels[f"Margin = {same}"] = levels.pop("Margin")
        del levels[same]
    losses = _figure(
        f"Losses in {len(result['distribution']):,} scenarios",
        charts.histogram(result["distribution"], levels, result["var"], "Histogram of losses"),
        "Heights are square roots of counts, so that the tail shows.",
    )
    parts = _figure(
        "Largest contributors",
        charts.signed_bars(contributors(result), "Contributions to ES by position"),
        "Each position's mean loss in the account's tail. They add up to ES.",
    )
    heat = _figure(
        "Stress test",
        charts.heat_map(
            grid["spot"], grid["volatility"], stressed["grid"], margin, "Losses by spot and volatility"
        ),
        "The loss if all spots and implied volatilities change at once. Outlined: beyond the margin.",
    )
    return tag(
        "section",
        tag("h2", result["id"]),
        tag("p", _reason(result, policy)),
        tiles,
        tag("div", losses, parts, class_="pair"),
        _figure("Worst scenarios", _table(scenarios_table(result)), ""),
        heat,
        class_="account",
    )


def _reason(result: Answer, policy: Policy) -> str:
    """What sets the margin, in a sentence or two."""
    parts = result["components"]
    measure = "expected shortfall" if policy.measure == "es" else "VaR"
    added = [
        f"{_whole(size)} for the {COMPONENTS[name].lower()}"
        for name, size in parts.items()
        if size and name != "base"
    ]
    if not result["initial_margin"]:
        return f"The account needs no margin: its {measure} is not a loss."
    text = f"The margin is the {measure} of {_whole(parts['base'])}" + (
        f", plus {' and '.join(added)}." if added else "."
    )
    if parts.get("floor") and "floor_scenario" in result:
        text += f" The floor is the loss on the moves of {scenario_name(result['floor_scenario'])}."
    name, share = max(result["contributions"]["underlyings"].items(), key=lambda pair: pair[1])
    if len(result["contributions"]["underlyings"]) > 1 and share > 0:
        text += f" Of the underlyings, {name} adds most to ES: {_whole(share)}."
    return text


def _inputs(request: Answer, answer: Answer, policy: Policy) -> Markup:
    market, dates = request["market"], request["history"]["dates"]
    columns = [
        Column("id", "Underlying"),
        Column("spot", "Spot", amount),
        Column("dividend_yield", "Dividend yield", percent),
    ]
    underlyings = [{"dividend_yield": 0.0} | underlying for underlying in market["underlyings"]]
    facts = [
        f"The base is {margin_method(policy)}, with every position revalued in full.",
        *_policy_facts(policy),
        f"The history has {len(dates):,} dates, from {dates[0]} to {dates[-1]}.",
        f"The interest rate is {percent(market['rate'])}.",
        *answer.get("inferred", ()),
    ]
    return tag(
        "section",
        tag("h2", "Method and inputs"),
        _list(facts),
        _table(Table("", columns, underlyings)),
        map(_file, answer.get("files", ())),
        class_="inputs",
    )


def _policy_facts(policy: Policy) -> Iterator[str]:
    shocks = policy.volatility_shocks.model if policy.volatility_shocks else "spot_linked"
    sources = {
        "spot_linked": "move with the spot",
        "history": "move as their history did",
        "none": "stay as they are",
    }
    yield f"Implied volatilities {sources.get(shocks, 'move as given')}."
    if policy.stress_period:
        yield f"A stress period has a weight of {policy.stress_period.weight:.0%}."
    if policy.floor:
        yield f"The floor is the unfiltered VaR over up to {policy.floor_days:,} days."
    if policy.offset_cap is not None:
        yield f"{policy.offset_cap:.0%} of the offsets between underlyings are credited."
    if policy.buffer:
        yield f"A buffer of {policy.buffer:.0%} is added."
    if minimum := policy.short_option_minimum:
        share = (
            f" plus {percent(minimum.share_of_notional)} of its notional" if minimum.share_of_notional else ""
        )
        yield f"A short option contract needs at least {amount(minimum.per_contract)}{share}."
    if policy.concentration:
        yield f"Positions are closed at {policy.concentration.participation:.0%} of the daily volume."


def _file(file: Answer) -> Markup:
    columns = [Column("line", "Line", plain), Column("reason", "Left out as"), Column("text", "Row")]
    return tag(
        "div",
        tag("h3", PurePath(file["name"]).name, tag("small", file["kind"])),
        tag("p", with_flags(" ".join(file["inferred"])), class_="hint"),
        _table(Table("", columns, file["left_out"]))
        if file["kind"] == "positions" and file["left_out"]
        else "",
        tag("p", f"Left out {counted(len(file['left_out']), 'row')}.", class_="hint")
        if file["kind"] != "positions" and file["left_out"]
        else "",
    )


def _whole(value: float) -> str:
    return (f"{value:z,.0f}" if abs(value) >= 1000 else amount(value)).replace("-", "−")


def _tiles(*tiles: tuple[str, str, str]) -> Markup:
    cells = (
        tag("div", tag("span", name), tag("strong", figure), tag("small", note))
        for name, figure, note in tiles
    )
    return tag("div", cells, class_="tiles")


def _figure(title: str, content: Content, hint: str) -> Markup:
    return tag("figure", tag("h3", title), content, tag("figcaption", hint, class_="hint") if hint else "")


def _list(items: Iterable[str]) -> Markup:
    return tag("ul", (tag("li", with_flags(item)) for item in items))


def _table(table: Table) -> Markup:
    def row(cell: str, texts: Iterable[str]) -> Markup:
        pairs = zip(table.columns, texts, strict=True)
        return tag("tr", (tag(cell, text, class_="number" if column.show else "") for column, text in pairs))

    def texts(values: Answer) -> Iterator[str]:
        return (column.text(values) for column in table.columns)

    drawn = tag(
        "table",
        tag("thead", row("th", (column.heading for column in table.columns))),
        tag("tbody", (row("td", texts(values)) for values in table.rows)),
        tag("tfoot", row("td", texts(table.total))) if table.total else "",
    )
    return tag("div", drawn, tag("p", table.caption, class_="hint") if table.caption else "", class_="table")
