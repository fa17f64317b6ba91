"""A store that the release wrote opens whole. Its recipes and queued jobs mean methodology 1."""

from contextlib import contextmanager

import pytest

from tests.golden.caller import OTHER, redis_server, service
from tests.golden.comparison import assert_kept, recording
from tests.golden.inputs import HISTORIES
from tests.golden.route_cases import ANSWERED, JOBS
from tests.golden.store_dump import restore

STORE = recording("store")
ANSWERS = {name: each["answer"] for name, each in recording("answers").items()}
IDS = {name: answer.get("matrices_id") or answer.get("id") for name, answer in ANSWERS.items()}


@contextmanager
def reopened(**options):
    with redis_server() as url:
        restore(url, STORE["redis"])
        with service(url, **options) as caller:
            caller.ids = IDS
            yield caller


@pytest.fixture(scope="module")
def caller():
    with reopened() as caller:
        yield caller


@pytest.mark.parametrize("name", HISTORIES)
def test_histories(caller, name):
    found = caller.http.get(f"/v1/histories/{IDS[name]}").raise_for_status().json()
    assert_kept(HISTORIES[name], found)


def _reads_a_stored_recipe(case):
    body = case.body or {}
    by_id = isinstance(body, dict) and ("matrices_id" in body or isinstance(body.get("matrix"), str))
    return by_id or case.path.startswith("/v1/matrices/")


@pytest.mark.parametrize("name", [name for name in ANSWERS if _reads_a_stored_recipe(ANSWERED[name])])
def test_requests_by_id(caller, name):
    assert_kept(ANSWERS[name], caller.answer(ANSWERED[name]), ANSWERED[name].precision)


@pytest.mark.parametrize(
    "name",
    [name for name in ANSWERS if ANSWERED[name].path == "/v1/margin" and "market" in ANSWERED[name].body],
)
def test_margin_recipes_keep_their_policy(caller, name):
    case = ANSWERED[name]
    asked = {
        field: case.body[field] for field in ("portfolios", "explain", "distribution") if field in case.body
    }
    found = caller.answer(case._replace(body=asked | {"matrices_id": IDS[name]}))
    assert_kept(ANSWERS[name], found, case.precision)
    assert found.get("methodology", 1) == 1


@pytest.mark.parametrize("job", STORE["ended_jobs"], ids=lambda job: f"{job['kind']} {job['status']}")
def test_ended_jobs(caller, job):
    assert_kept(job, caller.ended(job["id"]))
    assert caller.http.get(f"/v1/jobs/{job['id']}", headers=OTHER).status_code == 404


@pytest.mark.parametrize(("kind", "id"), STORE["queued_jobs"].items(), ids=list(STORE["queued_jobs"]))
def test_queued_jobs_run_as_they_were_meant(caller, kind, id):
    job = caller.ended(id)
    assert job["status"] == "done", job
    assert_kept(ANSWERS[JOBS[kind]], job["result"], ANSWERED[JOBS[kind]].precision)


def test_owners_keep_their_claims():
    with reopened(worker=False) as caller:
        delete = caller.http.delete
        for path in (
            f"/v1/margin/matrices/{IDS['margin']}",
            f"/v1/matrices/{IDS['matrix, filtered']}",
            f"/v1/histories/{IDS['upload long.csv']}",
        ):
            assert [delete(path, headers=key).status_code for key in (OTHER, {}, {})] == [403, 204, 404], path
        stored_by_both = f"/v1/histories/{IDS['upload continental.csv']}"
        assert delete(stored_by_both).status_code == 204
        assert caller.http.get(stored_by_both).status_code == 200
        assert delete(stored_by_both, headers=OTHER).status_code == 204
        assert caller.http.get(stored_by_both).status_code == 404
        assert delete(f"/v1/jobs/{STORE['queued_jobs']['margin']}").json()["status"] == "cancelled"
