"""Every route and job gives the released figures, ids and refusals."""

import gzip
import json

import pytest

from tests.golden.caller import OTHER, redis_server, refusal, service
from tests.golden.comparison import assert_kept, recording
from tests.golden.inputs import BOOKS, DATES
from tests.golden.route_cases import ANSWERED, EXPLICIT, HOLDINGS, JOBS, MARGIN, REFUSED, Case

ANSWERS = recording("answers")
REFUSALS = recording("refusals")


@pytest.fixture(scope="module")
def caller():
    with redis_server() as url, service(url) as caller:
        yield caller


@pytest.mark.parametrize("name", ANSWERS)
def test_answers(caller, name):
    response = caller.send(ANSWERED[name])
    assert response.status_code == ANSWERS[name]["status"], response.text
    assert_kept(ANSWERS[name]["answer"], response.json(), ANSWERED[name].precision)


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(caller, name):
    assert_kept(REFUSALS[name], refusal(caller.send(REFUSED[name])))


@pytest.mark.parametrize(("kind", "name"), JOBS.items())
def test_jobs(caller, kind, name):
    accepted = caller.submit(kind, ANSWERED[name])
    assert_kept({"kind": kind, "status": "queued", "progress": 0.0, "warnings": []}, accepted)
    job = caller.ended(accepted["id"])
    assert (job["status"], job["progress"]) == ("done", 1), job
    assert_kept(ANSWERS[name]["answer"], job["result"], ANSWERED[name].precision)
    path = f"/v1/jobs/{job['id']}"
    assert caller.http.delete(path).json()["status"] == "done"
    assert caller.http.delete(path, params={"forget": True}).is_success
    assert caller.http.get(path).status_code == 404


@pytest.mark.parametrize(
    ("path", "case"),
    [
        ("/v1/histories", Case("/v1/histories", {"dates": DATES[:3], "prices": {"AAA": [10, 11, 12]}})),
        ("/v1/matrices", Case("/v1/matrices", HOLDINGS | {"scenarios": EXPLICIT | {"horizon_days": 3}})),
        (
            "/v1/margin/matrices",
            Case("/v1/margin", MARGIN | {"portfolios": BOOKS[:1], "policy": {"buffer": 0.3}}),
        ),
    ],
    ids=("history", "matrix", "margin"),
)
def test_only_the_owner_deletes(caller, path, case):
    answer = caller.answer(case)
    stored = f"{path}/{answer.get('matrices_id') or answer['id']}"
    statuses = [caller.http.delete(stored, headers=headers).status_code for headers in (OTHER, {}, {})]
    assert statuses == [403, 204, 404]


def test_headers(caller):
    path, body, precision = ANSWERED["vanilla"]
    packed = gzip.compress(json.dumps(body).encode())
    response = caller.http.post(
        path, content=packed, headers={"Content-Encoding": "gzip", "X-Request-ID": "mine"}
    )
    assert_kept(ANSWERS["vanilla"]["answer"], response.json(), precision)
    assert response.headers["X-Request-ID"] == "mine"
    assert caller.http.post(path, content=packed, headers={"Content-Encoding": "br"}).status_code == 415
    assert caller.http.post(path, json=body, headers={"Authorization": "Bearer wrong"}).status_code == 401


def test_the_demo_is_a_margin_request(caller):
    demo = caller.answer(Case("/v1/demo"))
    assert demo.keys() >= {"request", "warnings"}
    request = demo["request"] | {"portfolios": demo["request"]["portfolios"][:1]}
    assert caller.answer(Case("/v1/margin", request))["results"][0]["initial_margin"] > 0


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages(caller, path):
    assert caller.http.get(path).status_code == 200


def test_monitoring(caller):
    caller.answer(ANSWERED["margin"])
    assert caller.http.get("/health/ready").status_code == 200
    metrics = caller.http.get("/metrics").text
    assert [name for name in recording("names")["metrics"] if f"# TYPE {name} " not in metrics] == []
