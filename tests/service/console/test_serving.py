"""The console's files, which need no browser."""

import re
from pathlib import Path

import service.console

STATIC = Path(service.console.__file__).parent / "static"


def test_the_page_and_its_files_need_no_key(make_client):
    client = make_client(api_keys="desk:secret")
    page = client.get("/")
    assert page.headers["content-type"].startswith("text/html")
    assert client.get("/v1/demo").status_code == 401
    for address in re.findall(r'(?:src|href)="([^"#]+)"', page.text):
        assert client.get(f"/{address}").status_code == 200, address
    assert client.get("/console/main.js").headers["content-type"].startswith("text/javascript")


def test_the_content_policy_allows_nothing_but_the_service_itself(client):
    for address in ("/", "/console/icon.svg"):
        directives = [
            each.split() for each in client.get(address).headers["content-security-policy"].split(";")
        ]
        assert ["default-src", "'none'"] in directives
        assert {source for _, *sources in directives for source in sources} == {
            "'none'",
            "'self'",
            "'script'",
        }


def test_a_missing_file_is_a_problem_like_any_other(client):
    for address in ("/console/missing.js", "/console/", "/console/%2e%2e/__init__.py", "/console/%00"):
        response = client.get(address)
        assert response.status_code == 404, address
        assert response.headers["content-type"] == "application/problem+json"


def test_the_vendored_library_is_the_version_that_its_note_names():
    folder = STATIC / "vendor" / "chart.js"
    version = re.search(r"Chart\.js v(\S+)", (folder / "chart.umd.min.js").read_text("utf-8"))[1]
    assert f"Chart.js {version}" in (folder / "README.md").read_text()
