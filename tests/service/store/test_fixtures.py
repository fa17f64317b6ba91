"""What each release stored still opens. The expected figures are those that the release itself gave."""

import json

import pytest

from service.store.formats import RECORD_VERSION
from tests.service.processes import wait_for_job
from tests.service.store.make_fixture import API_KEYS, DESK, FIXTURES, restore

FIGURES = ("value", "var", "es", "initial_margin")


def figures(results):
    return [result[name] for result in results for name in FIGURES if name in result]


def test_the_present_format_has_a_fixture():
    assert (FIXTURES / f"format-{RECORD_VERSION}.json").exists()


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.json")), ids=lambda path: path.stem)
def test_histories_recipes_and_jobs_open(redis_server, make_client, path):
    fixture = json.loads(path.read_text())
    restore(redis_server.client, fixture["redis"])
    client = make_client(
        api_keys=API_KEYS, worker_in_serve=True, job_retention_seconds=1e10, record_retention_seconds=1e10
    )
    client.headers.update(DESK)
    history = f"/v1/histories/{fixture['history']['id']}"

    assert client.get(history).json().items() >= fixture["history"].items()
    assert fixture["history"]["id"] in client.get("/v1/histories").text
    assert len(client.get("/v1/jobs").json()["items"]) == 4
    # Blocks are priced afresh, by numerics that may have improved.
    for case in fixture["requests"]:
        results = client.post(case["path"], json=case["request"]).raise_for_status().json()["results"]
        assert figures(results) == pytest.approx(figures(case["results"]), rel=1e-4)
    assert [job["status"] for job in fixture["ended_jobs"]] == ["done", "failed", "cancelled"]
    for job in fixture["ended_jobs"]:
        assert client.get(f"/v1/jobs/{job['id']}").json().items() >= job.items()
    results = wait_for_job(client, fixture["waiting_job"]["id"])["result"]["results"]
    assert figures(results) == pytest.approx(figures(fixture["waiting_job"]["results"]), rel=1e-4)
    assert client.delete(history, headers={"Authorization": "Bearer other-key"}).status_code == 403
    assert client.delete(history).status_code == 204
    elsewhere = make_client(api_keys=API_KEYS)
    for case in fixture["requests"]:
        assert elsewhere.post(case["path"], json=case["request"], headers=DESK).status_code == 200
