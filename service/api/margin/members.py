"""Totals by member."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from service.api.portfolios.schemas import Portfolio

Row = dict[str, Any]


def named(portfolio: Portfolio) -> Row:
    """How an account's result starts."""
    return {"id": portfolio.id} | ({"member": portfolio.member} if portfolio.member else {})


def by_member(results: Sequence[Row]) -> dict[str, list[Row]]:
    """Empty if no account names its member. One that names none is a member of its own."""
    members: dict[str, list[Row]] = defaultdict(list)
    for result in results if any("member" in result for result in results) else ():
        members[result.get("member") or result["id"]].append(result)
    return members


def totals(rows: Sequence[Row], *fields: str) -> Row:
    return {field: math.fsum(row[field] for row in rows) for field in fields}


def member_margins(results: Sequence[Row]) -> Row:
    members = [
        {"id": member, "accounts": [row["id"] for row in rows]}
        | totals(rows, "initial_margin", "option_value")
        | {"requirement": math.fsum(max(row["requirement"], 0.0) for row in rows)}
        for member, rows in by_member(results).items()
    ]
    return {"members": members} if members else {}
