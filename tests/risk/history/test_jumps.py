import csv
from datetime import date

import numpy as np
import pytest

from risk.api import Action, History
from risk.market.estimation import daily_volume, last_close
from tests.risk.builders import option
from tests.risk.history.books import DATES, TODAY, box, margin, notice, walk
from tests.shared_files import shared_file

LONG, SHORT = [{"A": 1}], [{"A": -1}]


def after_a_move(ratio, days_ago=0):
    prices = walk(1, 0.01)
    prices[: -1 - days_ago] /= ratio
    return prices


def test_a_jump_is_taken_once_and_methodology_1_warns():
    prices = after_a_move(1.6)
    once, scaled = (margin({"A": prices}, SHORT, methodology=each) for each in (2, 1))
    assert once.initial_margin[0] < 65 and scaled.initial_margin[0] > 500
    assert notice(scaled, "jump_scaled").severity == "serious" and not notice(once, "jump_scaled")
    assert margin({"A": prices}, SHORT, methodology=1, jumps="once").initial_margin[0] < 65
    assert not notice(margin({"A": walk(1)}, SHORT, methodology=1), "jump_scaled")


@pytest.mark.parametrize("days_late", [1, 3])
def test_a_spot_after_the_history_gives_what_appending_it_gives(days_late):
    prices = {"A": after_a_move(0.865), "NEW": walk(2, days=40)}
    names, books = {"A": {}, "NEW": {"proxy": "A"}}, [{"A": 1}, {"put": -1}, {"NEW": 1}]
    for each in prices.values():
        each[-days_late:-1] = np.nan
    before = History.of(
        dates=DATES[:-days_late], prices={name: each[:-days_late] for name, each in prices.items()}
    )
    appended, live = (margin(each, books, names, [option(is_american=False)]) for each in (prices, before))
    assert live.initial_margin == pytest.approx(appended.initial_margin, rel=1e-6)
    assert live.initial_margin[0] > 1.1 * margin({"A": walk(1, 0.01)}, LONG).initial_margin[0]


@pytest.mark.parametrize("methodology", [1, 2])
def test_a_spot_far_from_the_last_close_is_serious(methodology):
    found = margin({"A": walk(1)}, LONG, {"A": {"spot": 10.0}}, methodology=methodology)
    assert (notice(found, "far_spot").severity, notice(found, "far_spot").subjects) == ("serious", ("A",))


@pytest.mark.parametrize("methodology", [1, 2])
@pytest.mark.parametrize("size", [{"split": 1.25}, {"dividend": 0.15}])
def test_with_actions_plain_prices_give_the_margin_of_adjusted_ones(size, methodology):
    plain = after_a_move(0.8 if "split" in size else 0.85, days_ago=2)
    size = {"dividend": 0.15 * plain[-4]} if "dividend" in size else size
    history = History.of(dates=DATES, prices={"A": plain})
    actions = History.of(dates=[], actions=[Action(underlying="A", date=DATES[-3].item(), **size)])
    histories = {"A": walk(1, 0.01)}, History.joined([history, actions, actions]), history
    adjusted, listed, unlisted = (margin(each, LONG, methodology=methodology) for each in histories)
    assert listed.initial_margin == pytest.approx(adjusted.initial_margin, rel=1e-6)
    assert not listed.warnings and notice(unlisted, "suspect_jump").subjects == ("A",)


def test_a_split_today_is_no_crash():
    plain, split = 7 * walk(1, 0.01), [Action(underlying="A", date=TODAY, split=7)]
    volumes = {"A": np.full(len(DATES) - 1, 10.0)}
    history = History.of(dates=DATES[:-1], prices={"A": plain[:-1]}, volumes=volumes, actions=split)
    found = margin(history, LONG)
    assert found.initial_margin == pytest.approx(margin({"A": walk(1, 0.01)}, LONG).initial_margin, rel=1e-6)
    assert not found.warnings and daily_volume(history, "A", TODAY) == 70
    assert last_close(history, "A", DATES[-2].item())[1] == plain[-2]


def test_apples_actions_take_its_splits_out_of_its_returns():
    closes, actions = (
        [row for row in csv.DictReader(shared_file(f"data/{name}.csv").open()) if row["symbol"] == "AAPL"]
        for name in ("us_unadjusted_daily", "us_actions")
    )
    history = History.of(
        dates=[row["date"] for row in closes],
        prices={"A": [row["close"] for row in closes]},
        actions=[
            Action(
                underlying="A", date=date.fromisoformat(row["ex_date"]), **{row["kind"]: float(row["value"])}
            )
            for row in actions
        ],
    )
    # Another vendor's adjusted closes.
    other = {
        row["Date"]: row["AAPL"]
        for row in csv.DictReader(shared_file("data/us20_adjclose_1990_2022.csv").open())
    }
    ends = [history.price_on("A", day) for day in (date(2012, 1, 3), date(2021, 3, 31))]
    assert ends[1][1] / ends[0][1] == pytest.approx(
        float(other["2021-03-31"]) / float(other["2012-01-03"]), rel=2e-3
    )


def test_what_history_shows_as_riskless_has_a_minimum():
    options, boxed = box(0.01, "PEG")
    prices = {"PEG": np.full(len(DATES), 100.0), "A": walk(1), "TWIN": walk(1)}
    books = [{"PEG": 1}, {"PEG": -1}, {"A": 1, "TWIN": -1}, {"A": 1}, boxed]
    found = margin(prices, books, instruments=options)
    long, short, twins, alone, _ = found.initial_margin
    assert [long, short] == pytest.approx([2, 2]) and 0.15 * alone < twins < 0.35 * alone
    assert found.components["minimum"][3:] == pytest.approx([0, 0], abs=1e-3)
    assert margin(prices, books[:3], minimum=False).initial_margin == pytest.approx([0, 0, 0])
