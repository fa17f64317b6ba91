from tests.service import samples
from tests.service.processes import submit_job

BOB = {"Authorization": "Bearer bob-secret"}


def listed(client, path, **options):
    """The ids of every page."""
    ids, query = [], {"limit": 2}
    while True:
        page = client.get(path, params=query, **options).raise_for_status().json()
        ids += [item["id"] for item in page["items"]]
        if "next_cursor" not in page:
            return ids
        query["cursor"] = page["next_cursor"]


def test_each_key_lists_what_it_has_stored_and_deleting_that_frees_all_of_it(make_client):
    client = make_client(api_keys="alice:alice-secret,bob:bob-secret")
    client.headers["Authorization"] = "Bearer alice-secret"
    histories = [client.post("/v1/histories", json=samples.history(seed=n)).json()["id"] for n in range(5)]
    stored = {
        "/v1/histories": sorted(histories),
        "/v1/matrices": [client.post("/v1/matrices", json=samples.matrix()).json()["id"]],
        "/v1/margin/matrices": [client.post("/v1/margin", json=samples.margin()).json()["matrices_id"]],
        "/v1/jobs": [submit_job(client, "vanilla", samples.PRICE) for _ in range(4)],
    }

    assert {path: listed(client, path) for path in stored} == stored
    assert not any(listed(client, path, headers=BOB) for path in stored)
    used = sum(item["bytes"] for path in stored for item in client.get(path).json()["items"])
    assert client.get("/v1/jobs").json()["stored_bytes"] == used
    assert f'clearrisk_stored_bytes{{key="alice"}} {used}.0' in client.get("/metrics").text

    for path, ids in stored.items():
        assert all(client.delete(f"{path}/{id}?forget=true").is_success for id in ids)
    assert client.get("/v1/histories").json().items() >= {"items": [], "stored_bytes": 0}.items()


def test_a_bad_page_size_is_refused(client):
    assert client.get("/v1/jobs?limit=0").json()["errors"][0]["loc"] == ["query", "limit"]
