import pytest

from service.server import settings_for_address
from service.settings import Settings
from tests.service.samples import PRICE

OPEN_PATHS = ["/health/live", "/health/ready", "/docs", "/openapi.json"]


def test_every_route_but_health_needs_a_key(make_client):
    client = make_client(api_keys="desk:secret")
    paths = client.get("/openapi.json").json()["paths"]
    guarded = [(method, path) for path in paths.keys() - OPEN_PATHS for method in paths[path]]

    assert ("get", "/metrics") in guarded
    for method, path in guarded:
        response = client.request(method, path)
        assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer"), path
    assert [client.get(path).status_code for path in OPEN_PATHS] == [200] * len(OPEN_PATHS)


def test_only_a_whole_key_under_the_bearer_scheme_is_taken(make_client):
    client = make_client(api_keys="desk:secret, audit:with:colons")

    def status(authorization):
        headers = {"Authorization": authorization}
        return client.post("/v1/price/vanilla", json=PRICE, headers=headers).status_code

    assert {status(value) for value in ("Bearer secret", "bearer secret", "Bearer with:colons")} == {200}
    wrong = (
        "Bearer secre",
        "Bearer secrets",
        "Bearer desk",
        "Bearer ",
        "secret",
        "Basic secret",
        b"Bearer \xff",
    )
    assert set(map(status, wrong)) == {401}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://127.0.0.1:8000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "other.example@127.0.0.1"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
    ],
)
def test_without_keys_a_foreign_host_or_origin_is_refused(client, headers, status):
    assert client.post("/v1/price/vanilla", json=PRICE, headers=headers).status_code == status


def test_a_host_can_be_allowed_by_name(make_client):
    client = make_client(allowed_hosts="Risk.example")

    assert client.get("/health/live", headers={"Host": "risk.example"}).status_code == 200
    assert client.get("/health/live", headers={"Host": "other.example"}).status_code == 403


@pytest.mark.parametrize(("listed", "status"), [((), 200), (("localhost",), 403)])
def test_an_address_that_is_opened_on_purpose_takes_any_host_unless_some_are_listed(
    make_client, listed, status
):
    opened = settings_for_address(Settings(allow_unauthenticated=True, allowed_hosts=listed), "0.0.0.0")
    client = make_client(allowed_hosts=opened.allowed_hosts)

    assert client.get("/health/live", headers={"Host": "risk.example"}).status_code == status
