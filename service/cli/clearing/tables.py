"""The clearing day's answers as tables."""

import math
from collections.abc import Sequence
from dataclasses import replace

from service.report.tables import Answer, Column, Table, amount, amounts, label, printable, whole_percent

_LEVELS = {"account": "results", "member": "members"}
_WORST = Column("scenario", "Worst scenario")


def _table(
    title: str, who: str, rows: Sequence[Answer], columns: Sequence[Column], caption: str = ""
) -> Table:
    named = [row | {who: row["id"]} for row in rows]
    return Table(title, [Column(who, label(who)), *columns], named, caption=caption)


def _levels(answer: Answer) -> list[tuple[str, Sequence[Answer]]]:
    return [(who, answer[key]) for who, key in _LEVELS.items() if key in answer]


def what_if_table(answer: Answer, account: str) -> Table:
    title = f"{account}: the margin of {amount(answer['initial_margin'])} after each trade"
    return _table(title, "trade", answer["results"], amounts("initial_margin", "change"))


def attribution_tables(answer: Answer) -> list[Table]:
    columns = amounts("before", "after", "change", *answer["results"][0]["causes"])
    period = f"from {answer['before_date']} to {answer['valuation_date']}"
    tables = []
    for who, rows in _levels(answer):
        title = f"The change in each {who}'s margin {period}"
        tables.append(_table(title, who, [row | row["causes"] for row in rows], columns))
    return tables


def stress_tables(answer: Answer) -> list[Table]:
    names = list(answer["results"][0]["losses"])
    rows = [
        row | row["worst"] | {f"loss in {name}": loss for name, loss in row["losses"].items()}
        for row in answer["results"]
    ]
    named = [Column(f"loss in {name}", name, amount) for name in names]
    columns = [*amounts("initial_margin"), _WORST, *amounts("loss", "loss_beyond_margin"), *named]
    return [
        _table(f"Stress losses on {answer['valuation_date']}", "account", rows, columns),
        _table(
            "By member",
            "member",
            answer["members"],
            [_WORST, *amounts("loss_beyond_margin")],
            _covers(answer),
        ),
    ]


def fund_table(answer: Answer) -> Table:
    rows = sorted(answer["members"], key=lambda member: -member["contribution"])
    columns = [*amounts("contribution", "initial_margin", "loss", "loss_beyond_margin"), _WORST]
    counts = answer["scenarios"]
    lines = [
        _covers(answer),
        f"Searched {counts['history']:,} past moves, {counts['single_name']:,} single-name shocks and "
        f"{counts['given']:,} of your own.",
    ]
    if "look_back_date" in answer:
        lines.append(f"The size is that of {answer['look_back_date']}.")
    if reverse := answer.get("reverse"):
        multiple = f"{reverse['multiple']:.2f} times" if "multiple" in reverse else "No multiple up to 20 of"
        lines.append(f"{multiple} the scenario {reverse['scenario']} exhausts {amount(reverse['amount'])}.")
    title = f"Default fund on {answer['valuation_date']}: {amount(answer['size'])}"
    total = {"member": "Total", "contribution": math.fsum(row["contribution"] for row in rows)}
    return replace(_table(title, "member", rows, columns, "\n".join(map(printable, lines))), total=total)


def _covers(answer: Answer) -> str:
    own, same = answer["cover_2"], answer["cover_2_same_scenario"]
    if not own["members"]:
        return "The margin covers every loss."
    return printable(
        f"Cover 2 is {amount(own['amount'])}, for {' and '.join(own['members'])}. "
        f"In one scenario it is {amount(same['amount'])} ({same['scenario']})."
    )


def simulation_tables(answer: Answer) -> list[Table]:
    peaks = [
        *amounts("margin_today", "highest_margin", "total_loss", "largest_call", "peak_cash"),
        Column("peak_date", "On"),
    ]
    rises = [Column(key, label(key), whole_percent) for key in ("margin_rise", "volatility_rise")]
    period, tables = f"{answer['dates'][0]} to {answer['dates'][-1]}", []
    for who, rows in _levels(answer):
        summed = [
            row
            | {
                "margin_today": row["margins"][0],
                "highest_margin": max(row["margins"]),
                "total_loss": math.fsum(row["losses"]),
            }
            for row in rows
        ]
        title = f"Calls on each {who}, if {period} began tomorrow"
        tables.append(_table(title, who, summed, [*peaks, *(rises if who == "account" else ())]))
    return tables


def simulation_days_table(answer: Answer) -> Table:
    rows = [
        {"id": result["id"], "date": day, "margin": margin, "loss": loss, "call": call}
        for result in answer["results"]
        for day, margin, loss, call in zip(
            answer["dates"], result["margins"], result["losses"], result["calls"], strict=True
        )
    ]
    return _table("By date", "account", rows, [Column("date", "Date"), *amounts("margin", "loss", "call")])
