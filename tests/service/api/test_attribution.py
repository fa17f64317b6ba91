"""Why the margin changed. The expected figures come from stepping through /v1/margin."""

import copy
import itertools

import pytest

from tests.service.risk_requests import HISTORY, PORTFOLIOS, PUT, answer, margin_request, refusal

PATH = "/v1/margin/attribution"
YESTERDAY, TODAY = HISTORY["dates"][-2:]


def run(day=TODAY, **fields):
    request = margin_request(**fields)
    request["market"]["valuation_date"] = day
    request["instruments"][2] = PUT | {"expiry": "2012-09-21"}
    return copy.deepcopy(request)


def margins(client, request):
    return {
        result["id"]: result["initial_margin"] for result in answer(client, "/v1/margin", request)["results"]
    }


def causes(client, before, after):
    """Those that are not zero, by account, once they are seen to add up to the change in /v1/margin."""
    results, ends = answer(client, PATH, {"before": before, "after": after})["results"], []
    for side in (before, after):
        ends.append(margins(client, side))
    for result in results:
        assert [result["before"], result["after"]] == pytest.approx(
            [end.get(result["id"], 0) for end in ends]
        )
        assert sum(result["causes"].values()) == pytest.approx(result["change"], abs=1e-9)
    return {each["id"]: {name: part for name, part in each["causes"].items() if part} for each in results}


CHANGES = {
    "trades": lambda request: request["portfolios"][0]["positions"].update(put=-60),
    "spot": lambda request: request["market"]["underlyings"][0].update(spot=90),
    "volatility": lambda request: request["instruments"][2].update(volatility=0.4),
    "rates": lambda request: request["market"].update(rate=0.06),
    "time": lambda request: request["market"].update(valuation_date="2012-04-25"),
    "scenarios": lambda request: request["history"]["prices"]["A"].__setitem__(-5, 10),
    "policy": lambda request: request.update(policy={"buffer": 0.25}),
}


def changed(*names):
    request = run()
    for name in names:
        CHANGES[name](request)
    return request


@pytest.mark.parametrize("cause", CHANGES)
def test_a_single_change_is_the_only_cause(client, cause):
    found = causes(client, run(), changed(cause))
    assert list(found["mixed"]) == [cause]
    assert set(found["long"]) <= {cause} & {"policy", "time"}


def test_causes_are_the_mean_over_every_order_and_reverse_with_the_runs(client):
    names = "trades", "spot", "volatility"
    steps = {
        frozenset(some): margins(client, changed(*some))["mixed"]
        for count in range(4)
        for some in itertools.combinations(names, count)
    }
    expected = dict.fromkeys(names, 0.0)
    for order in itertools.permutations(names):
        for place, name in enumerate(order):
            expected[name] += (steps[frozenset(order[: place + 1])] - steps[frozenset(order[:place])]) / 6
    assert causes(client, run(), changed(*names))["mixed"] == pytest.approx(expected)
    assert causes(client, changed(*names), run())["mixed"] == pytest.approx(
        {n: -x for n, x in expected.items()}
    )


def test_series_and_accounts_come_and_go(client):
    before, after = run("2012-04-20"), run()
    before["instruments"].append(PUT | {"id": "weekly", "strike": 100, "expiry": "2012-04-21"})
    after["instruments"] += [
        PUT | {"id": "listed", "price": 3.0},
        {"id": "C", "type": "stock", "underlying": "C"},
    ]
    after["market"]["underlyings"].append({"id": "C", "spot": 10, "volatility": 0.2})
    after["history"]["prices"]["C"] = HISTORY["prices"]["B"]
    held = {"expiring": {"A": 10, "weekly": 10}, "rolling": {"put": -5}, "buying": {"B": 1}, "gone": {"A": 1}}
    before["portfolios"] = [{"id": id, "positions": positions} for id, positions in held.items()]
    held = {"expiring": {"A": 10}, "rolling": {"listed": -5}, "buying": {"B": 1, "C": 9}, "new": {"put": -1}}
    after["portfolios"] = [{"id": id, "positions": positions} for id, positions in held.items()]
    found = causes(client, before, after)
    assert set(found["expiring"]) == {"time", "scenarios"} and found["expiring"]["time"] > 0
    assert set(found["rolling"]) == {"trades", "time", "scenarios"}
    assert set(found["buying"]) == {"trades", "scenarios"}
    assert list(found["gone"]) == list(found["new"]) == ["trades"]


def test_either_side_may_be_an_update_and_members_get_totals(client):
    request = run()
    request["market"] |= {"fx": {"EURUSD": 1.1}}
    request["market"]["underlyings"][1]["currency"] = "EUR"
    portfolios = [portfolio | {"member": "Bank"} for portfolio in PORTFOLIOS]
    side = {"matrices_id": answer(client, "/v1/margin", request)["matrices_id"], "portfolios": portfolios}
    before, after = side | {"updates": {"spots": {"A": 95}}}, side | {"updates": {"fx": {"USDEUR": 0.8}}}
    found = causes(client, before, after)
    assert set(found["mixed"]) == {"spot", "fx"} and list(found["long"]) == ["fx"]
    (bank,) = answer(client, PATH, {"before": before, "after": after})["members"]
    assert bank["causes"]["fx"] == pytest.approx(found["mixed"]["fx"] + found["long"]["fx"])


def test_a_split_is_no_cause(client):
    before, after = run(YESTERDAY), run()
    after["history"]["prices"]["A"][-1] /= 4
    after["history"]["actions"] = [{"underlying": "A", "date": TODAY, "split": 4}]
    after["market"]["underlyings"][0]["spot"] /= 4
    after["instruments"][2]["strike"] /= 4
    after["portfolios"][0]["positions"] |= {"A": 40, "put": -120}
    found, without = causes(client, before, after)["mixed"], causes(client, before, run())["mixed"]
    assert {name: part for name, part in found.items() if abs(part) > 1e-3} == pytest.approx(
        without, abs=1e-3
    )


def test_a_policy_that_the_other_run_has_no_history_for_is_the_cause(client):
    before = run(policy={"scenarios": {"model": "monte_carlo", "count": 1000}, "floor": False})
    del before["history"]
    assert list(causes(client, before, run())["long"]) == ["policy"]


def test_a_fault_is_located_in_its_run(client):
    after = run(portfolios=[{"id": "x", "positions": {"nothing": 1}}])
    assert refusal(client, PATH, {"before": run(), "after": after})[0][:2] == ["after", "portfolios"]
    assert refusal(client, PATH, {"before": {"portfolios": []}, "after": run()})[0] == ["before", "market"]
