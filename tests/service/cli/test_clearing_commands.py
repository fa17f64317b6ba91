"""The commands of the clearing day, each against `margin` or the API's arithmetic."""

import json
import re
from pathlib import Path

import pytest

from tests.service.processes import ROOT

MARKET = "--history examples/prices --rate 0.04"
TODAY = f"examples/day/today.csv {MARKET}"


def margins(command, line):
    return {each["id"]: each["initial_margin"] for each in command.json(f"margin {line}")["results"]}


DAY = re.findall(r"^\$ clearrisk (.*)\n((?:[^$`].*\n)*)", (ROOT / "docs/day.md").read_text("utf-8"), re.M)


@pytest.mark.parametrize(("line", "shown"), DAY, ids=[line.split()[0] for line, _ in DAY])
def test_the_manuals_day_prints_what_it_shows(command, line, shown):
    printed = " ".join(command.run(line).stdout.split())
    for row in shown.splitlines():
        assert " ".join(row.split()) in printed


def test_attribution_runs_from_yesterdays_margin_to_todays(command):
    found = command.json(f"attribution {TODAY} --before examples/day/yesterday.csv --account Pairs")
    before = margins(command, f"examples/day/yesterday.csv {MARKET} --valuation-date 2026-01-01")
    (pairs,) = found["results"]
    assert (pairs["before"], pairs["after"]) == pytest.approx(
        (before["Pairs"], margins(command, TODAY)["Pairs"])
    )
    assert [name for name, part in pairs["causes"].items() if part] == ["trades", "spot", "scenarios"]


def test_yesterdays_own_prices_take_the_place_of_todays(command):
    Path("held.csv").write_text("symbol,quantity\nALFA,100\n")
    Path("old.csv").write_text("\n".join(Path("examples/prices/stocks.csv").read_text().splitlines()[:-3]))
    found = command.json(f"attribution held.csv {MARKET} --before held.csv old.csv")
    assert found["before_date"] == "2025-12-30"
    assert [found["results"][0]["before"]] == pytest.approx([*margins(command, "held.csv old.csv").values()])


def test_the_fund_looks_back_over_its_own_answers(command):
    earlier = command.json(f"default-fund {TODAY} --shock crash:spot.CHRL=-0.9")
    assert earlier["scenario"] == "crash"
    Path("earlier.json").write_text(json.dumps(earlier))
    found = command.json(f"default-fund {TODAY} --look-back earlier.json --fund-buffer 0.1")
    assert found["size"] == pytest.approx(1.1 * earlier["size"])
    assert "--shock takes" in command.run(f"stress {TODAY} --shock crash", code=2).output


def test_a_saved_request_runs_as_it_is(command):
    line = f"what-if {TODAY} --trades examples/day/trades.csv"
    assert "one --account" in command.run(line, code=2).output
    found = command.json(f"{line} --account Volatility --save-request body.json")
    assert [each["id"] for each in found["results"]] == ["Buy calls", "Sell puts"]
    assert json.loads(command.run("run what_if body.json").stdout)["results"] == found["results"]
