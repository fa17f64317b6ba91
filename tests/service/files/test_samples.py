"""Small files in vendors' layouts, with invented names and amounts. cases.json has what each gives."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from pricing.errors import InputError
from service.files import File, read_book, read_history
from service.files.option_table import read_option_table
from service.files.positions.reader import read_positions

SAMPLES = Path(__file__).parent / "samples"
CASES = json.loads((SAMPLES / "cases.json").read_text())


def cases(kind):
    return pytest.mark.parametrize("case", [c for c in CASES if c["kind"] == kind], ids=lambda c: c["file"])


def data_of(case):
    return (SAMPLES / case["file"]).read_bytes()


@cases("positions")
def test_positions(case):
    if case.get("or_a_refusal_naming") == "trade":
        with pytest.raises(InputError, match="trades"):
            read_book(SAMPLES / case["file"], SAMPLES / "prices.csv")
        return
    held = Counter()
    for position in read_positions(data_of(case)).positions:
        held[position.contract.name] += position.quantity
    assert held == case["right"]["positions"]
    book = read_book(SAMPLES / case["file"], SAMPLES / "prices.csv", deliverables={"ALFA1": 100})
    assert sum(book.request["portfolios"][0]["positions"].values()) == held.total()


@cases("history")
def test_histories(case):
    read, right = read_history(data_of(case), underlying=case.get("underlying")), case["right"]
    for name, closes in right.get("closes", {}).items():
        assert read.prices[name].tolist() == closes
    for name, returns in right.get("returns", {}).items():
        assert read.prices[name][1:] / read.prices[name][:-1] - 1 == pytest.approx(
            np.array(returns), abs=1e-6
        )
        assert read.spots[name] == right["last_close"][name]
    assert bool(read.warnings) == right.get("warning", False)
    name = next(iter(read.prices))
    files = (
        File(name="p.csv", data=f"symbol,qty\n{name},1".encode()),
        File(name="ALFA.csv", data=data_of(case)),
    )
    assert read_book(*files).request["market"]["underlyings"] == [{"id": name, "spot": read.spots[name]}]


@cases("chain")
def test_chains(case):
    book = read_book(*(SAMPLES / case[part] for part in ("file", "positions", "history")), rate=0.04)
    found, right = {item["id"]: item["volatility"] for item in book.request["instruments"]}, case["right"]
    assert found.items() >= right.get("volatilities", {}).items()
    assert all(
        low <= found[name] <= high for name, (low, high) in right.get("volatility_between", {}).items()
    )
    assert bool(book.warnings) == right.get("warning", "999" in case["file"])
    assert right.get("warning_mentions", "") in " ".join(book.warnings)


def test_options_to_price():
    assert (
        read_option_table((SAMPLES / "price_column_ignored.csv").read_bytes()).options[0]["dividend_yield"]
        == 0.06
    )
    with pytest.raises(InputError, match="no options"):
        read_option_table((SAMPLES / "price_headings_only.csv").read_bytes())


@pytest.mark.parametrize(
    "column", ["borrow,0.02", "foreign_rate,3%", "kind,european", "is_american,no", "iv,0.4"]
)
def test_a_column_that_might_change_a_price_is_refused(column):
    heading, value = column.split(",")
    table = "right,spot,strike,expiry,rate,vol,qty,{}\ncall,100,95,1,0.04,0.25,7," + value
    with pytest.raises(InputError, match=heading):
        read_option_table(table.format(heading).encode())
    assert not read_option_table(table.format(f"#{heading}").encode()).warnings
