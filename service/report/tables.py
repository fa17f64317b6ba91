"""Answers as tables, for the terminal, for CSV and for the report alike."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

Answer = dict[str, Any]

_LABELS = {
    "short_option_minimum": "Short-option minimum",
    "spot": "Prices",
    "rate": "Interest rates",
    "rates": "Rates",
    "wrong_way": "Wrong-way",
    "dividend": "Dividends",
    "fx": "Exchange rates",
    "cross": "Moving together",
    "add_ons": "Add-ons",
}
_GREEKS = ("delta", "gamma", "vega", "theta", "rho")
_MOST_CONTRIBUTORS = 8
_MOST_SCENARIOS = 5
_MOST_MOVES = 3


def printable(text: str) -> str:
    """A name from a file must not move the cursor, recolour the screen or reverse the text."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def label(name: str) -> str:
    """A margin component or a kind of risk factor, in words."""
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def amount(value: float) -> str:
    return f"{value:z,.2f}"


def percent(value: float) -> str:
    return f"{value:z.2%}"


def whole_percent(value: float) -> str:
    return f"{value:z.0%}"


def signed_percent(value: float) -> str:
    return f"{value:+z.1%}"


def precise(value: float) -> str:
    return f"{value:z,.6f}"


def plain(value: float) -> str:
    return f"{value:z,.10g}"


@dataclass(frozen=True)
class Column:
    key: str
    """The heading in CSV."""
    heading: str
    show: Callable[[Any], str] | None = None
    """None for text, which is set flush left."""

    def text(self, row: Answer) -> str:
        value = row.get(self.key)
        return "" if value is None else (self.show or str)(value)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Answer]
    total: Answer | None = None
    """A last row, for people and not for CSV."""
    caption: str = ""


def amounts(*keys: str) -> list[Column]:
    return [Column(key, label(key), amount) for key in keys]


_ACCOUNT = Column("account", "Account")
_DATE = Column("date", "Date")
_UNDERLYING = Column("underlying", "Underlying")
_MEASURES = (Column("value", "Value", amount), Column("var", "VaR", amount), Column("es", "ES", amount))


def margin_table(results: Sequence[Answer], title: str) -> Table:
    """The largest margin first."""
    rows = [
        {"account": result["id"]} | result | result["components"]
        for result in sorted(results, key=lambda result: -result["initial_margin"])
    ]
    margins = ("initial_margin", *rows[0]["components"])
    total = {"account": "Total"} | {key: math.fsum(row[key] for row in rows) for key in ("value", *margins)}
    columns = [_ACCOUNT, *amounts(*margins), *_MEASURES]
    if any(row.get("option_value") for row in rows):
        columns += amounts("requirement")
    return Table(title, columns, rows, total if len(rows) > 1 else None)


def members_table(members: Sequence[Answer]) -> Table:
    ranked = sorted(members, key=lambda member: -member["initial_margin"])
    rows = [member | {"member": member["id"], "accounts": len(member["accounts"])} for member in ranked]
    columns = [Column("member", "Member"), Column("accounts", "Accounts", plain)]
    return Table("By member", columns + amounts("initial_margin", "option_value", "requirement"), rows)


def greeks_table(result: Answer) -> Table:
    """Of the underlyings that weigh most in the margin."""
    risks = result["margin_contributions"]["underlyings"]
    names = sorted(result["greeks"], key=lambda name: -abs(risks.get(name, 0)))[:_MOST_CONTRIBUTORS]
    columns = [_UNDERLYING, *amounts(*_GREEKS)]
    caption = "Delta is in units of the underlying. Vega and rho are per 1.00, and theta is per year."
    rows = [{"underlying": name} | result["greeks"][name] for name in names]
    return Table(f"{result['id']}: net Greeks", columns, rows, caption=caption)


def risk_table(results: Sequence[Answer], title: str) -> Table:
    rows = [
        {"account": result["id"]}
        | result
        | {f"{key}_standard_error": error for key, error in result.get("sampling_error", {}).items()}
        for result in sorted(results, key=lambda result: -result["es"])
    ]
    errors = [Column("var_standard_error", "VaR ±", amount), Column("es_standard_error", "ES ±", amount)]
    caption = "A loss is positive. ± is the standard error that comes of the number of scenarios."
    return Table(title, [_ACCOUNT, *_MEASURES, *errors], rows, caption=caption)


def largest(parts: dict[str, float]) -> list[tuple[str, float]]:
    """The parts that weigh most, either way, and then the rest together."""
    shares = sorted(parts.items(), key=lambda pair: -abs(pair[1]))
    named = sorted(shares[:_MOST_CONTRIBUTORS], key=lambda pair: -pair[1])
    rest = [share for _, share in shares[_MOST_CONTRIBUTORS:]]
    return named + ([(f"{len(rest):,} more", math.fsum(rest))] if rest else [])


def risk_factors(result: Answer) -> list[tuple[str, float]]:
    parts = result["margin_contributions"]["risk_factors"]
    return [(label(kind), part) for kind, part in parts.items() if round(part, 2)]


def risk_factors_table(result: Answer) -> Table:
    rows = [{"kind": kind, "share": share} for kind, share in risk_factors(result)]
    columns = [Column("kind", "Risk"), Column("share", "Part of margin", amount)]
    return Table(f"{result['id']}: kinds of risk", columns, rows)


def contributors_table(result: Answer) -> Table:
    """Of the margin where there is one, and else of ES."""
    is_margin = "margin_contributions" in result
    name, total = ("Margin", result["initial_margin"]) if is_margin else ("ES", result["es"])
    parts = result["margin_contributions" if is_margin else "contributions"]["positions"]
    rows = [{"position": position, "share": share} for position, share in largest(parts)]
    columns = [
        Column("position", "Position"),
        Column("share", f"Part of {'margin' if is_margin else 'ES'}", amount),
    ]
    return Table(f"{result['id']}: largest contributors", columns, rows, {"position": name, "share": total})


def scenarios_table(result: Answer) -> Table:
    rows = [
        {"when": scenario_name(scenario), "loss": scenario["loss"], "moves": _moves(scenario)}
        for scenario in result["worst_scenarios"][:_MOST_SCENARIOS]
    ]
    columns = [Column("when", "Scenario"), *amounts("loss"), Column("moves", "Moves that matter most")]
    return Table(f"{result['id']}: worst scenarios", columns, rows)


def scenario_name(scenario: Answer) -> str:
    dates = scenario.get("dates")
    if not dates:
        return f"No. {scenario['scenario']}"
    return ", ".join(dates) if len(dates) <= 2 else f"{dates[0]} … {dates[-1]}"


def _moves(scenario: Answer) -> str:
    """Ranked by what they cost the account, since a small move in a large holding matters most."""
    risks = scenario["underlyings"]
    names = sorted(scenario["returns"], key=lambda name: -abs(risks.get(name, 0)))[:_MOST_MOVES]
    volatilities = scenario.get("volatility_returns") or {}
    logs = [(name, scenario["returns"][name]) for name in names]
    logs += [(f"{name} vol", volatilities[name]) for name in names if name in volatilities][:1]
    logs += (scenario.get("fx_returns") or {}).items()
    rates = [
        f"{name} rates {1e4 * shift:+z.0f} bp" for name, shift in (scenario.get("rate_shifts") or {}).items()
    ]
    return ", ".join([*(f"{name} {signed_percent(math.expm1(move))}" for name, move in logs), *rates])


def backtest_table(answer: Answer) -> Table:
    rows = [
        result
        | {
            "account": result["id"],
            "kupiec_p": result["kupiec"]["p_value"],
            "independence_p": result["christoffersen"]["independence"]["p_value"],
        }
        for result in answer["results"]
    ]
    columns = [
        _ACCOUNT,
        Column("breaches", "Breaches", plain),
        Column("breach_rate", "Rate", percent),
        Column("kupiec_p", "Kupiec p", "{:.3f}".format),
        Column("independence_p", "Independence p", "{:.3f}".format),
        Column("traffic_light", "Basel zone"),
        Column("traffic_light_corrected", "For overlap"),
        Column("peak_to_trough", "Peak/trough", amount),
        Column("largest_five_day_rise", "5-day rise", whole_percent),
    ]
    title = f"Backtest of {answer['observations']:,} days, {answer['first']} to {answer['last']}"
    caption = (
        f"A breach is a {answer['horizon_days']}-day loss above the margin; "
        f"{percent(answer['expected_breach_rate'])} are allowed. Kupiec's test fails too few as well."
    )
    return Table(title, columns, rows, caption=caption)


def backtest_days_table(answer: Answer) -> Table:
    rows = [
        {"account": result["id"], "date": day, "margin": margin, "loss": loss, "breach": int(loss > margin)}
        for result in answer["results"]
        for day, margin, loss in zip(answer["dates"], result["margins"], result["losses"], strict=True)
    ]
    columns = [_ACCOUNT, _DATE, *amounts("margin", "loss"), Column("breach", "Breach", plain)]
    return Table("Margin and loss by date", columns, rows)


def surface_table(history: Answer) -> Table:
    rows = []
    for name, pivots in history["surfaces"].items():
        series = {f"{each['days']:g}d_{100 * each['delta']:g}": each["volatilities"] for each in pivots}
        for place, day in enumerate(history["dates"]):
            rows.append({"date": day, "underlying": name} | {key: row[place] for key, row in series.items()})
    headings = dict.fromkeys(key for row in rows for key in list(row)[2:])
    columns = [_DATE, _UNDERLYING, *(Column(key, key, percent) for key in headings)]
    return Table("Implied volatility by days and call delta", columns, rows)


def vanilla_table(options: Sequence[Answer], names: Sequence[str], results: Sequence[Answer]) -> Table:
    """Prices or implied volatilities beside the options' terms. Columns that no row fills are left out."""
    rows = [
        option | ({"name": name} if name else {}) | result | result.get("greeks", {})
        for option, name, result in zip(options, names, results, strict=True)
    ]
    is_implied = any("price" in option for option in options)
    columns = [
        Column("name", "Name"),
        Column("right", "Right"),
        Column("exercise", "Exercise"),
        Column("spot", "Spot", plain),
        Column("strike", "Strike", plain),
        Column("expiry", "Expiry", str),
        Column("rate", "Rate", plain),
        Column("dividend_yield", "Yield", plain),
        Column("volatility", "Volatility", precise if is_implied else plain),
        Column("price", "Price", plain if is_implied else precise),
        Column("method", "Method"),
        *(Column(greek, greek.title(), precise) for greek in _GREEKS),
        Column("reason", "Why there is none"),
    ]
    filled = [column for column in columns if any(column.key in row for row in rows)]
    return Table("Implied volatilities" if is_implied else "Prices", filled, rows)


def exotic_table(answer: Answer) -> Table:
    low, high = answer["confidence_interval"]
    columns = [
        Column("price", "Price", precise),
        Column("standard_error", "Standard error", precise),
        Column("low", "95% from", precise),
        Column("high", "to", precise),
        Column("european", "European", precise),
        Column("method", "Method"),
    ]
    return Table("Price", columns, [answer | {"low": low, "high": high}])
